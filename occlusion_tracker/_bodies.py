"""Who is in the room: each body's chance of existing, its identity, and its mixture of states."""

import math
from dataclasses import dataclass, field

import numpy as np

from occlusion_tracker._colour import Appearance
from occlusion_tracker._layout import COMPONENT, HEIGHT, SIZE, UNSEEN, VX, VY, YAW, X, Y
from occlusion_tracker._mixtures import reduce
from occlusion_tracker._scene import Posterior
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Floats, Integers, Records
from roomtrack_core.tracks import Track

_COMPONENTS = 4
_FORGOTTEN = 1e-3
_CERTAIN = 1 - 1e-7
_LOST = 2.5
"""Metres of standard deviation beyond which a body could be anywhere."""


@dataclass(eq=False)
class Body:
    """All that is known of a body besides its state."""

    existence: float = 0.0
    sightings: int = 0
    """Angles it has been in, doubtful ones aside."""
    alone: int = 0
    """How many of those it had to itself."""
    id: int | None = None
    """Given when it is first reported."""
    seen: dict[str, float] = field(default_factory=dict)
    """When it last touched an edge, by sensor."""
    touched: dict[str, int] = field(default_factory=dict)
    """The edges it touched in each sensor's latest frame."""
    appearance: Appearance = field(default_factory=Appearance)
    denied: bool = False
    """Whether a trusted sensor has its place in view, and does not see it."""
    measured_height: bool = False
    crowding: float = 0.0
    """The share of its recent angles that held others too."""

    @property
    def lost(self) -> bool:
        """Whether no sensor had it in its latest frame."""
        return max(self.touched.values(), default=UNSEEN) == UNSEEN


class Population:
    """The bodies, and their components in one array, ordered by body and heaviest first."""

    def __init__(self, settings: BodySettings) -> None:
        self._settings = settings
        self.bodies: list[Body] = []
        self.components: Records = np.zeros(0, COMPONENT)

    @property
    def leading(self) -> Records:
        """Each body's heaviest component."""
        return self.components[
            np.searchsorted(self.components["body"], np.arange(len(self.bodies)))
        ]

    def absorb(self, posterior: Posterior) -> Integers:
        """Takes on an update's outcome, and returns each option's body in it (-1 if dropped)."""
        weight = posterior.components["weight"]
        owner = posterior.options["body"]
        held = np.flatnonzero(weight > 1e-6)
        held = held[np.argsort(-weight[held], kind="stable")]
        total = np.bincount(owner, weight, len(self.bodies)).astype(float)
        heir = self._heirs(posterior, held, total)
        total = np.bincount(heir, total, len(total)).astype(float)
        alive = total > _FORGOTTEN
        number = np.where(alive, np.cumsum(alive) - 1, -1)
        bodies = []
        for index in np.flatnonzero(alive):
            bodies.append(self.bodies[index] if index < len(self.bodies) else Body())
            bodies[-1].existence = min(float(total[index]), _CERTAIN)
        place = number[heir[owner]]
        held = held[place[held] >= 0]
        held = held[np.argsort(place[held], kind="stable")]
        components = posterior.components[held]
        components["body"] = place[held]
        components["weight"] /= np.bincount(place[held], weight[held], 1)[place[held]]
        components = components[: reduce(components, _COMPONENTS)]
        components["mean"][:, SIZE] = np.clip(components["mean"][:, SIZE], 0.5, 1.6)
        self.components = components[np.lexsort((-components["weight"], components["body"]))]
        self.bodies = bodies
        return place

    def _heirs(self, posterior: Posterior, held: Integers, total: Floats) -> Integers:
        """Rival accounts of one place are one body, the best established of them.

        So a body whose state went wrong is mended by the newcomer that explains its edges. One that
        has gone unseen is left to compete instead: the newcomer may really be someone else.
        """
        owner = posterior.options["body"]
        heir = np.arange(len(total))
        known = len(self.bodies)
        if len(total) == known and (total > 0.98).all():
            return heir
        present, first = np.unique(owner[held], return_index=True)
        places = np.zeros((len(total), 2))
        places[:known] = self.leading["mean"][:, :2]
        places[present] = posterior.components["mean"][held[first], :2]
        standing = total.copy()
        standing[:known] += [2 * body.existence + 4 * (body.id is not None) for body in self.bodies]
        standing[:known] *= [body.id is None or not body.lost for body in self.bodies]
        left = np.flatnonzero(standing > 1e-6)
        left = left[np.argsort(-standing[left], kind="stable")]
        members = np.append(owner, -1)[posterior.assignments.chosen]
        long, short = self._settings.semi_axes
        while len(left) > 1:
            index, left = left[0], left[1:]
            apart = np.hypot(*(places[left] - places[index]).T)
            holds = (members == index).any(axis=1)
            for other, distance in zip(
                left[apart < 1.5 * long], apart[apart < 1.5 * long], strict=True
            ):
                also = (members == other).any(axis=1)
                rivals = posterior.probability[holds & also].sum() <= 0.1 * min(
                    total[other], total[index]
                )
                if rivals or (other >= known and distance < short):
                    heir[other] = index
                    holds = holds | also
                    left = left[left != other]
        return heir

    def drop_lost(self) -> None:
        """Forgets bodies that could be anywhere by now."""
        cov = self.leading["cov"]
        kept = (cov[:, X, X] + cov[:, Y, Y] < 2 * _LOST**2) & np.isfinite(cov).all(axis=(1, 2))
        if not kept.all():
            self.bodies = [body for body, keep in zip(self.bodies, kept, strict=True) if keep]
            self.components = self.components[kept[self.components["body"]]]
            self.components["body"] = (np.cumsum(kept) - 1)[self.components["body"]]

    def estimates(self) -> tuple[Floats, Floats]:
        """Each body's most likely state, and the covariance of its whole mixture about that."""
        components, mean = self.components, self.leading["mean"]
        apart = components["mean"] - mean[components["body"]]
        apart[:, YAW] = (apart[:, YAW] + math.pi / 2) % math.pi - math.pi / 2
        moments = components["cov"] + apart[:, :, None] * apart[:, None]
        cov = np.zeros((len(mean), *moments.shape[1:]))
        np.add.at(cov, components["body"], components["weight"][:, None, None] * moments)
        # Bodies in one angle have correlated errors, which separate mixtures leave out. The factor
        # makes up for that; it is set so that 95% ellipses hold the truth in simulated crowds.
        crowding = np.array([body.crowding for body in self.bodies])
        return mean, cov * (1.1 + 1.5 * crowding)[:, None, None]

    def track(
        self, t: float, body: Body, mean: Floats, cov: Floats, sources: tuple[str, ...]
    ) -> Track:
        """The report of one body that has an id."""
        assert body.id is not None
        long, short = (float(mean[SIZE] * axis) for axis in self._settings.semi_axes)
        return Track(
            t=t,
            id=body.id,
            x=float(mean[X]),
            y=float(mean[Y]),
            z=0.0,
            yaw=math.remainder(mean[YAW], math.pi),
            vx=float(mean[VX]),
            vy=float(mean[VY]),
            position_covariance=cov[X : Y + 1, X : Y + 1],
            velocity_covariance=cov[VX : VY + 1, VX : VY + 1],
            yaw_sigma=math.sqrt(abs(cov[YAW, YAW])),
            observed=bool(sources),
            semi_axes=(long, short),
            height=float(mean[HEIGHT]) if body.measured_height else math.nan,
            sources=sources,
            confidence=body.existence,
        )
