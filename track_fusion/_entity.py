"""One person or robot, as the trackers together have it."""

import math
from dataclasses import dataclass, field

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track

_AGILITY = 1.0
_OFF_CENTRE = 0.03**2 * np.eye(2)
"""Trackers see different parts of a body."""


@dataclass(eq=False)
class Entity:
    """Its state is worked out afresh from its members each time, so nothing is counted twice."""

    t: float
    place: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros(2))
    members: dict[str, Track] = field(default_factory=dict)
    """By tracker, its latest track of this body."""
    id: int = 0
    belief: float = 0.0
    """From -1 to 1: how much of late the trackers that should see it have done so."""
    in_plain_view: float = 0.0
    """The share of late for which one tracker has had it in several sensors."""
    robot: str = ""
    supported: float = 0.0
    covariances: Floats = field(default_factory=lambda: np.array([np.eye(2)] * 2))
    """Of the position and of the velocity."""

    def move_to(self, t: float) -> None:
        """Covariance intersection of the members, which holds whatever their errors share."""
        seconds = t - self.t
        self.t = t
        if not self.members:
            self.place = self.place + self.velocity * seconds * (t - self.supported < 1)
            self.covariances = self.covariances + _AGILITY * seconds * np.eye(2) * [[[0.2]], [[1]]]
            return
        self.supported = t
        tracks = list(self.members.values())
        ages = np.array([t - track.t for track in tracks])[:, None, None]
        means = np.array([[(track.x, track.y), (track.vx, track.vy)] for track in tracks])
        covs = (
            np.array([(track.position_covariance, track.velocity_covariance) for track in tracks])
            + _OFF_CENTRE
        )
        means[:, 0] += ages[:, 0] * means[:, 1]
        covs[:, 0] += ages**2 * covs[:, 1]
        shares = 1 / np.trace(covs, axis1=2, axis2=3)
        weights = np.linalg.inv(covs) * (shares / shares.sum(axis=0))[..., None, None]
        self.covariances = np.linalg.inv(weights.sum(axis=0))
        self.place, self.velocity = (self.covariances @ (weights @ means[..., None]).sum(axis=0))[
            ..., 0
        ]

    def to_track(self) -> Track:
        """Height and facing come from the member that knows them best."""
        tracks = sorted(self.members.values(), key=lambda track: -track.z)
        height = next((track.height for track in tracks if math.isfinite(track.height)), math.nan)
        facing = next((track.facing for track in tracks if math.isfinite(track.facing)), math.nan)
        x, y = self.place.tolist()
        vx, vy = self.velocity.tolist()
        speed = math.hypot(vx, vy)
        sources = tuple(sorted(name for name, track in self.members.items() if track.observed))
        yaw = facing if speed < 0.3 and math.isfinite(facing) else math.atan2(vy, vx)
        return Track(
            self.t,
            self.id,
            x,
            y,
            0.0,
            yaw,
            vx,
            vy,
            self.covariances[0],
            self.covariances[1],
            0.6 if yaw == facing else min(0.25 / (speed + 1e-3), math.pi),
            bool(sources),
            (0.25, 0.25),
            height,
            sources,
            "robot" if self.robot else "person",
            self.robot,
            facing,
            (1 + self.belief) / 2,
        )
