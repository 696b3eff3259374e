"""Who is in the room: each body's chance of existing, its identity, and its mixture of states."""

import cmath
import enum
import math
from dataclasses import dataclass, field

import numpy as np

from occlusion_tracker.model._colour import Appearance
from occlusion_tracker.model._mixtures import about_leaders
from occlusion_tracker.model._records import COMPONENT, HEIGHT, SIZE, STATE, VX, VY, YAW, X, Y
from roomtrack_core.arrays import Flags, Floats, Record, Records
from roomtrack_core.tracks import Track

_LOST = 2.5
"""Metres of standard deviation beyond which a body could be anywhere."""
_INFLATION, _CROWDED_INFLATION = 1.1, 1.5
"""Factors on a reported covariance: always, and added for a body that shares all its angles."""
_SUPERSEDED = 0.1
"""The greatest existence probability of a lost body whose id has gone to another."""
_RESTS_WITHIN, _RESTS_AFTER = 0.3, 1.0
"""A body is resting once it has stayed within this many metres for this many seconds."""
_LATELY = 1.0
"""Seconds before a body's last sighting within which a sensor counts among its `witnesses`."""


class Whereabouts(enum.Enum):
    """What, other bodies aside, keeps the sensors from seeing a body."""

    IN_VIEW = enum.auto()
    PASSING = enum.auto()
    """It is behind something like a pillar, and is expected to come out."""
    WALLED = enum.auto()
    """It is behind something that may hide the way out."""
    OUTSIDE = enum.auto()
    """It is in no sensor's field."""


@dataclass
class Nature:
    """The evidence that a body is a person and not an object."""

    chance: float = 1.0
    """The probability that it is a person, given that it exists."""
    odds: float = math.nan
    """A moving average of `latest_odds`."""
    latest_odds: float = -math.inf
    """The logit of the best score among its angles in this update."""
    extent: float = math.nan
    """Metres: its longest side, less foreshortening. NaN until a camera has shown it whole, and
    infinite once another kind of sensor has seen it."""
    origin: tuple[float, float] | None = None
    """Where it was first seen."""
    travelled: float = 0.0
    """The greatest distance from `origin` at which it has been seen, in metres."""
    sure: float = 0.0
    """Seconds for which `odds` has been high."""
    in_the_open: float = 0.0
    """Seconds for which it has been seen with no wall in the way."""
    is_walled: bool = False
    """Whether its last sighting was through a wall."""
    judged: float = -math.inf
    """The time of that sighting."""


@dataclass(eq=False)
class Body:
    """All that is known of a body besides its state."""

    existence: float = 0.0
    """The probability that it exists."""
    sightings: float = 0.0
    """The number of confident angles that held it. Those in quick succession count for less than one."""
    alone: float = 0.0
    """How many of those it had to itself."""
    id: int | None = None
    """Given when it is first reported."""
    seen: dict[str, float] = field(default_factory=dict)
    """When it last touched an edge, by sensor."""
    last_seen: float = -math.inf
    """The latest of those."""
    touched: dict[str, int] = field(default_factory=dict)
    """The edges it touched in the latest frame of each sensor that had it in an angle."""
    appearance: Appearance = field(default_factory=Appearance)
    nature: Nature = field(default_factory=Nature)
    denied: bool = False
    """Whether a trusted sensor has its place in view, and does not see it."""
    withdrawn: bool = False
    """Whether its track has been dropped. It is reported again only once a sensor sees it."""
    unwatched: float = 0.0
    """Seconds for which it has been kept only because no sensor could detect it."""
    learnt_by: dict[str, float] = field(default_factory=dict)
    """The sensors whose background may include it, and when each had last seen it."""
    overlooked_by: set[str] = field(default_factory=set)
    """The sensors that had it in plain sight, and missed it, while others saw it rest: it may lie
    below their beams."""
    rest: tuple[float, tuple[float, float]] = (math.inf, (math.inf, math.inf))
    """Since when it has been seen at one place, and that place."""
    whereabouts: Whereabouts = Whereabouts.IN_VIEW
    may_have_left: bool = False
    """Whether it has been walled or outside since it last touched an edge."""
    born: float = math.nan
    walked_in: bool = False
    """Whether it was born at an entrance."""
    last_place: tuple[float, float] = (math.nan, math.nan)
    """Where it was when a sensor last had it in an angle."""
    seen_at: tuple[float, float] = (math.nan, math.nan)
    """Where it was when it last touched an edge."""
    measured_height: bool = False
    is_carrier: bool = False
    """Whether it is the robot on which a sensor rides."""
    crowding: float = 0.0
    """The share of its recent angles that held others too."""
    eclipsed_in: set[str] = field(default_factory=set)
    """The cameras that last had it behind another body, in a silhouette that one could fill."""
    eclipsed_for: float = 0.0
    """Metres that it has walked so in every view that had it, less those that it has walked otherwise."""

    def start_over(self) -> None:
        """Resets a body whose id has gone to another, so that it must be confirmed again."""
        self.existence = min(self.existence, _SUPERSEDED)
        self.id, self.sightings, self.alone = None, 0, 0
        self.born = math.nan

    def note_seen_at(self, x: float, y: float) -> None:
        """Records its position in an update in which it touches an edge."""
        self.seen_at, self.may_have_left = (x, y), False
        if math.dist(self.rest[1], self.seen_at) > _RESTS_WITHIN:
            self.rest = self.last_seen, self.seen_at
            self.learnt_by, self.overlooked_by = {}, set()

    @property
    def is_resting(self) -> bool:
        """Whether it was stationary when it was last seen."""
        return self.last_seen - self.rest[0] >= _RESTS_AFTER

    @property
    def witnesses(self) -> list[str]:
        """The sensors that saw it last."""
        return [name for name, seen in self.seen.items() if seen > self.last_seen - _LATELY]

    @property
    def lost(self) -> bool:
        """Whether no sensor had it in its latest frame."""
        return not self.touched


class Population:
    """The bodies, and their components in one array, ordered by body and heaviest first."""

    def __init__(self, model: Record) -> None:
        self._semi_axes = model["axes"].tolist()
        self.bodies: list[Body] = []
        self.components: Records = np.zeros(0, COMPONENT)

    def leading(self, name: str) -> Records:
        """One field of each body's heaviest component."""
        firsts = self.components["body"].searchsorted(np.arange(len(self.bodies)))
        return self.components[name][firsts]

    def drop_lost(self) -> None:
        """Forgets bodies that could be anywhere by now."""
        cov = self.leading("cov")
        self.keep((cov[:, X, X] + cov[:, Y, Y] < 2 * _LOST**2) & np.isfinite(cov).all(axis=(1, 2)))

    def keep(self, kept: Flags) -> None:
        """Forgets the other bodies."""
        if not kept.all():
            self.bodies = [body for body, keep in zip(self.bodies, kept, strict=True) if keep]
            self.components = self.components[kept[self.components["body"]]]
            self.components["body"] = (np.cumsum(kept) - 1)[self.components["body"]]

    def displace(self, row: int, turn: complex, shift: complex) -> None:
        """Turns one body about the origin, by a factor, and then shifts it."""
        rotation = np.eye(STATE)
        for x in (X, VX):
            rotation[x : x + 2, x : x + 2] = [[turn.real, -turn.imag], [turn.imag, turn.real]]
        for component in (
            self.components[at] for at in np.flatnonzero(self.components["body"] == row)
        ):
            component["mean"] = rotation @ component["mean"]
            component["mean"][[X, Y, YAW]] += shift.real, shift.imag, cmath.phase(turn)
            component["cov"] = rotation @ component["cov"] @ rotation.T
        body = self.bodies[row]
        last, seen = (turn * complex(*place) + shift for place in (body.last_place, body.seen_at))
        body.last_place, body.seen_at = (last.real, last.imag), (seen.real, seen.imag)

    def estimates(self) -> tuple[Floats, Floats]:
        """Each body's most likely state, and the covariance of its whole mixture about that."""
        means, covs = about_leaders(self.components, len(self.bodies))
        # Bodies in one angle have correlated errors, which separate mixtures leave out. The factor
        # makes up for that; it is set so that 95% ellipses hold the truth in simulated crowds.
        factors = np.array(
            [_INFLATION + _CROWDED_INFLATION * body.crowding for body in self.bodies]
        )
        return means, covs * factors[:, None, None]

    def track(
        self,
        t: float,
        body: Body,
        posture: int,
        mean: list[float],
        cov: Floats,
        position_covariance: Floats,
        sources: tuple[str, ...],
    ) -> Track:
        """The report of one body that has an id."""
        assert body.id is not None
        long, short = self._semi_axes[posture]
        return Track(
            t=t,
            id=body.id,
            x=mean[X],
            y=mean[Y],
            z=0.0,
            yaw=math.remainder(mean[YAW], math.pi),
            vx=mean[VX],
            vy=mean[VY],
            position_covariance=position_covariance,
            velocity_covariance=cov[VX : VY + 1, VX : VY + 1],
            yaw_sigma=math.sqrt(abs(cov[YAW, YAW])),
            observed=bool(sources),
            semi_axes=(mean[SIZE] * long, mean[SIZE] * short),
            height=mean[HEIGHT] if body.measured_height else math.nan,
            sources=sources,
            confidence=body.existence * body.nature.chance,
            kind="robot" if body.is_carrier else "person",
        )
