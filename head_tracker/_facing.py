"""One camera's evidence for each head's yaw, and how far its colours can be trusted for that.

Side light, hoods and bald heads all mislead the skin's evidence. People mostly look where they walk, so
each camera's colours are checked against its walkers, and count only once they have agreed.
"""

import math

import numpy as np

from head_tracker._close_up import close_ups
from head_tracker._shoulders import shoulder_line
from head_tracker._skin import facing_odds
from roomtrack_core.arrays import Floats, Pixels, read_only
from roomtrack_core.jit import kernel
from roomtrack_sensing.depth.segmenter import SegmentedDepth

_LEAST_DEPTH_ODDS = 5.0
"""Depth log odds above which a head's yaw is estimated."""
_WALKING = 0.5
"""Metres a second above which a head is expected to face the way it moves."""
_AGREEING = 0.7
"""Radians within which colour agrees with that; by chance it would in 22% of frames."""
_TRUSTED = 0.6, 0.8
"""The shares of agreement between which colour comes to count in full."""
_PRIOR_SECONDS, _MEMORY = 0.5, 30.0
"""Seconds of walking: the weight of the prior of 50% agreement, and the memory."""
_SHOULDER_ERROR, _SHOULDER_TIME = 0.45, 0.4
"""Radians between a face and its chest, and the seconds for which that error lasts."""


class Facing:
    """Computes the yaw likelihoods of one camera."""

    def __init__(self) -> None:
        self._agreed = self._walked = 0.0

    @property
    def trust(self) -> float:
        """From 0 to 1, the weight of colour."""
        share = (self._agreed + _PRIOR_SECONDS / 2) / (self._walked + _PRIOR_SECONDS)
        return min(max((share - _TRUSTED[0]) / (_TRUSTED[1] - _TRUSTED[0]), 0.0), 1.0)

    def weigh(
        self,
        image: Pixels | None,
        metres: Floats,
        seen: SegmentedDepth,
        particles: Floats,
        depth_odds: Floats,
        velocities: Floats,
        seconds: float,
    ) -> Floats:
        """By head and particle, the log likelihood of its yaw. `seconds` is since the last frame."""
        grid, logs = seen.grid, np.zeros(depth_odds.shape)
        centres = _centres(particles, depth_odds)
        shown = np.flatnonzero(~np.isnan(centres[:, 0]))
        sharpness = min(seconds / _SHOULDER_TIME, 1.0) / (2 * _SHOULDER_ERROR) ** 2
        pixels = None if image is None else read_only(image, np.uint8)
        for head, close in zip(shown.tolist(), close_ups(grid.camera, centres[shown]), strict=True):
            yaws, odds = particles[head, :, 3], logs[head]
            if pixels is not None and facing_odds(pixels, metres, close, centres[head], yaws, odds):
                self._check(float(yaws[odds.argmax()]), velocities[head], seconds)
                odds *= self.trust
            line = shoulder_line(seen.metres, seen.mask, grid.rays, grid.origin, grid.stride, close)
            _add_square_to(sharpness * line, yaws, odds)
        return logs

    def _check(self, yaw: float, velocity: Floats, seconds: float) -> None:
        vx, vy, _ = velocity.tolist()
        if math.hypot(vx, vy) > _WALKING:
            kept = math.exp(-seconds / _MEMORY)
            agrees = abs(math.remainder(yaw - math.atan2(vy, vx), math.tau)) < _AGREEING
            self._agreed = kept * self._agreed + seconds * agrees
            self._walked = kept * self._walked + seconds


@kernel
def _centres(particles: Floats, depth_odds: Floats) -> Floats:
    """Where its weights put each head; NaN for one that does not show."""
    centres = np.full((len(particles), 3), np.nan)
    for head in range(len(particles)):
        best = _LEAST_DEPTH_ODDS
        for odds in depth_odds[head]:
            best = max(best, odds)
        if best == _LEAST_DEPTH_ODDS:
            continue
        total = x = y = z = 0.0
        for i, odds in enumerate(depth_odds[head]):
            weight, place = math.exp(0.5 * (odds - best)), particles[head, i]
            total += weight
            x, y, z = x + weight * place[0], y + weight * place[1], z + weight * place[2]
        centres[head, 0], centres[head, 1], centres[head, 2] = x / total, y / total, z / total
    return centres


@kernel
def _add_square_to(line: complex, yaws: Floats, odds: Floats) -> None:
    """Favours the two yaws at right angles to a line, which is given by twice its direction."""
    for i, yaw in enumerate(yaws):
        odds[i] -= line.real * math.cos(2 * yaw) + line.imag * math.sin(2 * yaw)
