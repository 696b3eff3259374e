"""When a scanner's beams were really taken, which shows as its turn rate changes.

A `LaserScan` says that its beams follow its stamp, in their order. But many drivers list a clockwise
sweep backwards, or stamp it at its end.
"""

import math
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Floats, Points
from roomtrack_sensing.laser._scan_matching import Pose2, SurfaceMap
from roomtrack_sensing.laser._segments import cut_segments

_TELLING, _OLDEST = 0.03, 3.0
"""Radians by which two sweeps' turns must differ to show their direction; and seconds between them."""
_REMATCH = 0.1, 0.1
"""Metres and radians by which the step between them may be off."""
_REVERSED, _SETTLED = 0.25, 2.0
"""Thresholds on the summed relative lead in matched returns: the deficit at which the sweep's direction
is reversed, and the lead at which testing stops."""
_PRIOR = 0.02
"""The weight of the prior that the lag is zero, as a sum of squared changes of turn rate in (rad/s)²."""
_LONGEST_LAG, _MOST_SLIP = 0.3, 0.1
"""The greatest lag in seconds, and the radians of error from which a step is a localisation jump."""


class Sweep(NamedTuple):
    """One scan in the scanner's frame, with its beams' seconds after the stamp as they are stated."""

    t: float
    bearings: Floats
    ranges: Floats
    delays: Floats
    pose: Pose2
    velocity: Pose2


def deskewed(bearings: Floats, ranges: Floats, delays: Floats, velocity: Pose2) -> Points:
    """The returns, as from where the sweep began; NaN where there is none."""
    lengths = np.where(np.isfinite(ranges), ranges, np.nan)
    return lengths * np.exp(1j * (bearings + velocity.yaw * delays)) + velocity.place * delays


class Timing:
    """Estimates one scanner's sweep direction, and the lag of its stamps."""

    def __init__(self) -> None:
        self._is_reversed, self._lead = False, 0.0
        self._earlier: Sweep | None = None
        self._rate: float | None = None
        self._products, self._squares = 0.0, _PRIOR

    @property
    def lag(self) -> float:
        """Seconds by which a sweep begins before its stamp."""
        return min(max(self._products / self._squares, -_LONGEST_LAG), _LONGEST_LAG)

    def delays(self, stated: Floats, the_other_way: bool = False) -> Floats:
        """Each beam's seconds after the sweep's beginning."""
        return stated.max() - stated if self._is_reversed != the_other_way else stated

    def skews(self, sweep: Sweep) -> bool:
        """Whether the scanner turns enough during a sweep for its timing to matter."""
        return bool(abs(sweep.velocity.yaw) * np.ptp(sweep.delays) > _TELLING)

    def reverses(self, sweep: Sweep) -> bool:
        """Matches a sweep to an earlier one, assuming each direction. True if the estimate has just
        flipped."""
        earlier = self._earlier
        if earlier is None or not 0 < sweep.t - earlier.t < _OLDEST:
            self._earlier = sweep
            return False
        change = abs(sweep.velocity.yaw - earlier.velocity.yaw) * np.ptp(sweep.delays)
        if change < _TELLING or self._lead > _SETTLED:
            return False
        own, other = (self._support(earlier, sweep, way) for way in (False, True))
        self._earlier, self._lead = sweep, self._lead + (own - other) / max(own, other, 1.0)
        if self._lead > -_REVERSED:
            return False
        self._is_reversed, self._lead = not self._is_reversed, -self._lead
        self._products, self._squares, self._rate = 0.0, _PRIOR, None
        return True

    def in_time(self, told: Pose2, seconds: float) -> Pose2:
        """The robot's step between two stamps, corrected for the lag."""
        if self._rate is None or not seconds:
            return told
        return Pose2(told.place, told.yaw - self.lag * (told.yaw / seconds - self._rate))

    def learn_lag(self, told: float, matched: float, seconds: float) -> None:
        """Updates the lag by least squares from one step's turn in radians, by the robot and by the scans."""
        rate, before = told / seconds, self._rate
        self._rate = rate if abs(told - matched) < _MOST_SLIP else None
        if before is not None and self._rate is not None:
            self._products += (told - matched) * (rate - before)
            self._squares += (rate - before) ** 2

    def _support(self, earlier: Sweep, later: Sweep, the_other_way: bool) -> float:
        old, new = (
            deskewed(one.bearings, one.ranges, self.delays(one.delays, the_other_way), one.velocity)
            for one in (earlier, later)
        )
        surfaces, step = SurfaceMap(), math.fabs(earlier.bearings[1] - earlier.bearings[0])
        surfaces.learn(0.0, 0j, old, cut_segments(old, earlier.ranges, step))
        guess = earlier.pose.step_to(later.pose)
        return surfaces.match(0.0, new, np.isfinite(later.ranges), guess, *_REMATCH)[0]
