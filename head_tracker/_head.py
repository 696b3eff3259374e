"""One head's state: a Gaussian over position and velocity, and a histogram over yaw."""

import cmath
import functools
import math

import numpy as np

from head_tracker._particles import YAWS
from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.kalman import update_vector
from roomtrack_core.estimation.life_cycle import Life
from roomtrack_core.estimation.motion import advance
from roomtrack_core.jit import kernel

_POINTERS = np.exp(1j * YAWS)
_OFFSETS = np.subtract.outer(range(len(YAWS)), range(len(YAWS))) % len(YAWS)
_PLACE, _VELOCITY = np.eye(3, 6), np.eye(3, 6, k=3)
_AGILITY = 1.5, 1.5, 0.4
"""Growth of the velocity's variance along each axis, per second."""
_TURNING = 0.9
"""Growth of the yaw's variance, per second."""
_LEAST_NOISE = 0.011**2
"""The least variance (m^2) of a measured position."""
_TRUST = 0.4
"""Scales the depth log odds, since the errors of neighbouring samples are correlated."""
_SAME_HEAD, _FARTHEST_STEP = 0.25, 1.0
"""Metres within which a search has found a known head: at least, and at most."""
_WALKING = 0.35
"""Metres a second above which a head tends to face the way it moves."""
_GLANCE, _GLANCE_TIME = 0.3, 0.25
"""Radians by which it looks aside, and the seconds for which that lasts."""
_KNOWN = 0.65
"""The mean resultant length below which a yaw is a guess: a standard deviation of 53 degrees."""
_FIRST_SPREAD = np.array([0.02, 0.02, 0.02, 0.9, 0.9, 0.3])
"""Standard deviations of a new head's place and velocity."""
_LEAST_REACH, _REACH_SIGMAS, _MOST_REACH, _MOST_RISE = 0.045, 1.6, 0.3, 0.12
"""The particles' radius: a base (m) plus so many standard deviations, limited horizontally and
vertically (m)."""
_LEAST_YAW_SIGMA = 0.15
"""The least standard deviation of a reported yaw, in radians."""
_COARSENESS = 0.015
"""The share of the particles' own variance that is added to a measurement's, since they are few."""
_OVERDUE, _COMPARED_EVERY = 0.09, 0.3
"""Seconds unseen after which every camera weighs a head, and between any one camera's checks."""


class Head(Life):
    """Particles are drawn afresh for each frame, and their weights folded back in."""

    def __init__(self, t: float, place: Floats) -> None:
        super().__init__(t)
        self.t = self._faced = t
        self.mean = np.concatenate([place, np.zeros(3)])
        self.cov = np.diag(_FIRST_SPREAD**2)
        self.facing: Floats = np.full(len(YAWS), 1 / len(YAWS))
        self.id, self.finds = 0, 1
        self.sensors: dict[str, float] = {}
        self.looks: dict[str, tuple[float, float]] = {}
        """By camera, when it last looked, and the log odds that it gave."""

    def needs(self, camera: str, best: int) -> bool:
        """Whether this camera should weigh the head now. Usually only the `best` few cameras do."""
        if not self.id or self.t - self.seen > _OVERDUE:
            return True
        recent = {k: odds for k, (t, odds) in self.looks.items() if self.t - t < _COMPARED_EVERY}
        return camera not in recent or recent[camera] >= min(sorted(recent.values())[-best:])

    def predict(self, t: float) -> None:
        """Moves on to `t`."""
        seconds, self.t = float(min(t - self.t, 10.0)), t
        for axis, agility in enumerate(_AGILITY):
            advance(self.mean, self.cov, axis, 3 + axis, seconds, agility, math.inf)
        self.facing = np.maximum(_blur(seconds) @ self.facing, 1e-5)

    def move_to(self, place: Floats) -> None:
        """Puts it elsewhere, with its speed over the floor kept."""
        self.mean[:3], self.mean[5] = place, 0.0

    def reach(self, ahead: float) -> tuple[float, float, float]:
        """The radii of where it may be within `ahead` seconds."""
        x, y, _, vx, vy, _ = self.cov.diagonal().tolist()
        radius = min(
            _LEAST_REACH + _REACH_SIGMAS * math.sqrt(x + y + ahead**2 * (vx + vy)), _MOST_REACH
        )
        return radius, radius, min(radius, _MOST_RISE)

    def distance(self, t: float, place: Floats) -> float:
        """How far a place at time `t` is from where it is expected, as a share of how far it may be."""
        x, y, z, vx, vy, vz = self.mean.tolist()
        ago, (xx, yy, zz) = self.t - t, self.cov.diagonal()[:3].tolist()
        across = math.dist(place[:2], (x - ago * vx, y - ago * vy))
        across /= min(_SAME_HEAD + 2 * math.sqrt(xx + yy), _FARTHEST_STEP)
        return math.hypot(across, (place[2] - z + ago * vz) / (_SAME_HEAD + 3 * math.sqrt(zz)))

    def absorb(self, t: float, centre: Floats, noise: Floats) -> None:
        """Takes in a measurement of its place at time `t`, which may be past."""
        look = _PLACE + (t - self.t) * _VELOCITY
        update_vector(self.mean, self.cov, look, np.array(centre, float), noise)

    def face(self, logs: Floats) -> None:
        """Takes in the log likelihoods of its particles' yaws, and the way that it walks."""
        logs = logs[: len(YAWS)]
        seconds, self._faced = min(self.t - self._faced, _GLANCE_TIME), self.t
        vx, vy = self.mean[3:5].tolist()
        if (speed := math.hypot(vx, vy)) > _WALKING:
            variance = _GLANCE**2 + (self.cov[3, 3] + self.cov[4, 4]) / 2 / speed**2
            sharpness = seconds / _GLANCE_TIME / variance
            logs = logs + sharpness * np.cos(YAWS - math.atan2(vy, vx))
        facing = self.facing * np.exp(logs - logs.max())
        self.facing = facing / facing.sum()

    @property
    def yaw(self) -> tuple[float, float]:
        """Its circular mean and standard deviation; NaN and pi while it is not known."""
        pointer = complex(self.facing @ _POINTERS / self.facing.sum())
        if abs(pointer) < _KNOWN:
            return math.nan, math.pi
        spread = math.sqrt(-2 * math.log(min(abs(pointer), 1)))
        return cmath.phase(pointer), math.hypot(spread, _LEAST_YAW_SIGMA)


@functools.lru_cache(1)
def _blur(seconds: float) -> Floats:
    """The matrix that diffuses the yaw histogram for `seconds`. All heads share it."""
    spectrum = np.exp(-0.5 * _TURNING * seconds * np.arange(len(YAWS) // 2 + 1) ** 2)
    return np.fft.irfft(spectrum).take(_OFFSETS)


@kernel
def moments(places: Floats, depth: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """The particles' weighted mean, and its covariance as a measurement."""
    count = len(places)
    weights, centre, noise = np.empty(count), np.zeros(3), np.zeros((3, 3))
    peak = -math.inf
    for odds in depth:
        peak = max(peak, odds)
    total = middle = spread = 0.0
    for i in range(count):
        weights[i] = math.exp(_TRUST * (depth[i] - peak)) * (prior[i] + 1e-3)
        total += weights[i]
        middle += places[i, 0] / count
    for i in range(count):
        weights[i] /= total
        spread += (places[i, 0] - middle) ** 2 / count
        for a in range(3):
            centre[a] += weights[i] * places[i, a]
    for a in range(3):
        for b in range(a + 1):
            total = _LEAST_NOISE + _COARSENESS * spread if a == b else 0.0
            for i in range(count):
                total += weights[i] * (places[i, a] - centre[a]) * (places[i, b] - centre[b])
            noise[a, b] = noise[b, a] = total
    return centre, noise
