"""One head's belief: a Gaussian over place and velocity, and a weight for each of a comb of yaws."""

import math

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.particles import normalise

YAWS = np.linspace(-math.pi, math.pi, 64, endpoint=False)
_AGILITY = np.array([1.5, 1.5, 0.4])
_DRIFT, _JOLTS = np.eye(6, k=3), np.tile(np.diag(_AGILITY), (2, 2))
_POWERS = np.kron([[3, 2], [2, 1]], np.ones((3, 3)))
_TURNING = 0.9
"""Growth of the yaw's variance, per second."""
_LEAST_NOISE = 0.011**2
_TRUST = 0.4
"""Neighbouring samples err together, so their log odds count for this much."""


class Head:
    """Particles are drawn afresh for each frame, and their weights folded back in."""

    def __init__(self, t: float, place: Floats) -> None:
        self.t = self.seen = self.born = t
        self.mean = np.concatenate([place, np.zeros(3)])
        self.cov = np.diag([0.02**2] * 3 + [0.9**2, 0.9**2, 0.3**2])
        self.facing: Floats = np.full(len(YAWS), 1 / len(YAWS))
        self.id, self.sightings = 0, 0
        self.sensors: dict[str, float] = {}

    def predict(self, t: float) -> None:
        """Moves on to `t`."""
        seconds = min(t - self.t, 10.0)
        self.t = t
        step = np.eye(6) + seconds * _DRIFT
        noise = _JOLTS * seconds**_POWERS / _POWERS
        self.mean, self.cov = step @ self.mean, step @ self.cov @ step.T + noise
        spectrum = np.fft.rfft(self.facing) * np.exp(
            -0.5 * _TURNING * seconds * np.arange(len(YAWS) // 2 + 1) ** 2
        )
        self.facing = np.fft.irfft(spectrum).clip(1e-5)

    def move_to(self, place: Floats) -> None:
        """Puts it elsewhere, with its speed over the floor kept."""
        self.mean[:3], self.mean[5] = place, 0.0

    def particles(self, ball: Floats, ahead: float) -> Floats:
        """Points of a unit `ball`, spread over where it may be within `ahead` seconds, with yaws."""
        spread = self.cov[0, 0] + self.cov[1, 1] + ahead**2 * (self.cov[3, 3] + self.cov[4, 4])
        radius = min(0.045 + 1.6 * math.sqrt(spread), 0.3)
        return np.column_stack(
            [self.mean[:3] + ball * [radius, radius, min(radius, 0.12)], np.resize(YAWS, len(ball))]
        )

    def absorb(
        self, t: float, places: Floats, depth: Floats, colour: Floats, prior: Floats
    ) -> None:
        """Takes in one camera's weights for particles at `places` at time `t`, which may be past."""
        weights = np.empty(len(places))
        normalise(_TRUST * depth + np.log(prior + 1e-3), weights)
        centre = weights @ places
        noise = (places - centre).T * weights @ (places - centre) + (
            _LEAST_NOISE + 0.015 * places[:, 0].var()
        ) * np.eye(3)
        look = np.hstack([np.eye(3), (t - self.t) * np.eye(3)])
        gain = self.cov @ look.T @ np.linalg.inv(look @ self.cov @ look.T + noise)
        self.mean = self.mean + gain @ (centre - look @ self.mean)
        self.cov = self.cov - gain @ look @ self.cov
        self.cov = (self.cov + self.cov.T) / 2
        facing = self.facing * np.exp(colour[: len(YAWS)] - colour.max())
        self.facing = facing / facing.sum()

    @property
    def yaw(self) -> tuple[float, float]:
        """Its circular mean and standard deviation; NaN and pi while colour says nothing."""
        pointer = complex(self.facing @ np.exp(1j * YAWS) / self.facing.sum())
        if abs(pointer) < 0.3:
            return math.nan, math.pi
        return math.atan2(pointer.imag, pointer.real), math.hypot(
            math.sqrt(-2 * math.log(min(abs(pointer), 1))), 0.15
        )
