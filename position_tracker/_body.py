"""One person, as a Gaussian over place and velocity."""

import math
from collections import deque

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.kalman import update_vector
from roomtrack_core.estimation.life_cycle import Life
from roomtrack_core.estimation.motion import advance
from roomtrack_core.tracks import Track

PLACE = np.eye(4)[:2]
"""The measurement matrix of a position."""
_AGILITY, _MEMORY = 1.0, 4.0
"""Process noise in (m/s)^2 a second, and the time constant in seconds of the velocity's decay."""
_SPEED = 1.0
"""Metres a second: the standard deviation of a newcomer's velocity."""
_LATELY = 0.35
"""Seconds for which a sensor counts as seeing it, at least."""
_SIDEWAYS = 0.25
"""Metres a second of error across a velocity."""


class Body(Life):
    """Its state is x, y, vx and vy."""

    def __init__(self, t: float, place: Floats, covariance: Floats, name: str = "") -> None:
        super().__init__(t)
        self.t, self.name, self.id = t, name, 0
        self.mean, self.cov = np.array([*place, 0.0, 0.0]), _SPEED**2 * np.eye(4)
        self.cov[:2, :2] = covariance
        self.start = self.last_place = self.mean[:2].copy()
        """Where it was first, and last, measured."""
        self.measured: deque[tuple[float, Floats]] = deque(maxlen=2)
        """The last positions that locators gave."""
        self.odds = 0.0
        """The log odds, from radar evidence, that it is a person."""
        self.is_still = False
        """Whether it has stopped in a radar's field, where it gives few or no points."""
        self.lasting = 0.0
        """The variance of the error that its measurements share, and which averaging does not remove."""
        self.sensors: dict[str, float] = {}
        """By sensor, the time until which that sensor counts as observing it."""
        self.awaited = t
        """The time until which it is kept for a slow source's next report."""

    def predict(self, t: float) -> None:
        """Predicts the state at `t`, unless it is still."""
        for axis in () if self.is_still else (0, 1):
            advance(self.mean, self.cov, axis, axis + 2, t - self.t, _AGILITY, _MEMORY)
        self.t = t

    def absorb(self, slopes: Floats, measured: Floats, noise: Floats) -> None:
        """The Kalman update."""
        update_vector(self.mean, self.cov, slopes, measured, noise)

    def see(self, sensor: str, interval: float) -> None:
        """Records a measurement now, by a sensor that reports every `interval` seconds."""
        self.seen, self.sensors[sensor] = self.t, self.t + max(_LATELY, 1.5 * interval)
        self.last_place = self.mean[:2].copy()
        self.awaited = max(self.awaited, self.t + 3 * interval)

    def to_track(self) -> Track:
        """The track, whose yaw is the direction of motion."""
        x, y, vx, vy = self.mean.tolist()
        sources = tuple(sorted(name for name, until in self.sensors.items() if self.t <= until))
        return Track(
            t=self.t,
            id=self.id,
            x=x,
            y=y,
            z=0.0,
            yaw=math.atan2(vy, vx),
            vx=vx,
            vy=vy,
            position_covariance=self.cov[:2, :2] + self.lasting * np.eye(2),
            velocity_covariance=self.cov[2:, 2:].copy(),
            yaw_sigma=min(_SIDEWAYS / (math.hypot(vx, vy) + 1e-3), math.pi),
            observed=bool(sources),
            semi_axes=(0.25, 0.25),
            sources=sources,
            name=self.name,
        )
