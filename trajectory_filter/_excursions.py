"""Whether points that leave the path are a fault of the sensor, or the target's own motion.

A radio fix can jump by tens of metres and stay there for seconds. No target covers that distance at its
usual pace. So such points are withheld until the target could have got there, or until they move on as
fast as they left, as something does that has really sped up.
"""

import itertools
import math
from collections import deque

import numpy as np

from roomtrack_core.arrays import Floats

_REACH, _PACE = 20.0, 0.5
"""A point is accepted within this many typical steps of the prediction, plus this many for each
point withheld."""
_ON_THE_PATH = 4.0
"""Typical steps within which a point shows where the path is."""
_BACK = 0.3
"""A point has returned if its distance to the recent path is below this share of its residual."""
_STEADY = 0.75
"""The share of their mean pace that withheld points must keep in their later half, to be a real motion."""
_SPURT, _LONG_SPURT, _LONGEST = 4.0, 20, 40
"""Withheld points are accepted as motion below this multiple of the usual speed, or at any steady
speed after this many points. After the last count they are accepted in any case."""
_HISTORY, _STRETCH = 600, 20
"""Points that are kept, and over which a pace is measured, so that their noise does not count."""


class Excursions:
    """Gates the points of one trajectory, in the points' own unit."""

    def __init__(self) -> None:
        self.withheld: list[Floats] = []
        self.is_following = False
        """Whether far points have proved real, and the path has yet to reach them."""
        self._path: deque[Floats] = deque(maxlen=_HISTORY)

    def judge(self, point: Floats, miss: float, step: float, steps: float) -> None:
        """Accepts or withholds a point `miss` from the prediction, `steps` typical steps after the
        last."""
        run, self.withheld = [*self.withheld, point], []
        if not self._path or miss < step * (_REACH + _PACE * len(run) + 2 * max(steps - 1, 0.0)):
            self.is_following = False
        elif len(run) > _LONGEST or self._is_back(point, miss) or self._is_a_motion(run, step):
            self.is_following = True
        elif not self.is_following:
            self.withheld = run
        if not self._path or miss < _ON_THE_PATH * step:
            self._path.append(point)

    def _is_back(self, point: Floats, miss: float) -> bool:
        """Whether the point is back near the recent path, so that the filter had followed a fault."""
        lately = itertools.islice(reversed(self._path), 2 * _LONGEST)
        return min(math.dist(point, one) for one in lately) < _BACK * miss

    def _is_a_motion(self, run: list[Floats], step: float) -> bool:
        last = self._path[-1]
        later, gone = len(run) // 2, math.dist(run[-1], last)
        pace = (gone - math.dist(run[-1 - later], last)) / max(later, 1)
        is_credible = pace < _SPURT * self._usual_pace(step) or len(run) >= _LONG_SPURT
        return is_credible and pace * len(run) > _STEADY * gone

    def _usual_pace(self, step: float) -> float:
        """The median distance per point while moving. Infinite if the target has not moved yet."""
        gone = np.linalg.norm(np.diff(np.array(self._path)[::-_STRETCH], axis=0), axis=1)
        moving = gone[gone > _STRETCH * step / 4]
        return float(np.median(moving)) / _STRETCH if len(moving) else math.inf
