"""A robot's self-reported position, extrapolated between poses. Positions are complex numbers."""

import math

from roomtrack_core import RobotPose

_SMOOTHING = 0.3
"""Seconds over which its velocity is averaged."""
_LEAST_JUMP, _MOST_STEP = 0.02, 1.0
"""Metres from the predicted pose: a smaller deviation is always motion, and the excess over the
larger is always a localisation jump."""
_SURPRISE = 1.0
"""Metres a second by which a robot may depart from its course."""
_UNSENT = 0.3
"""Metres that a robot may drive without sending a pose: AMCL sends one each 0.25 m."""
_LOST = 100.0
"""Upper limit in metres on the reported standard deviation."""
_LONGEST_GAP = 1.0
"""Seconds without a pose after which a robot has stopped."""


class Localisation:
    """A pose holds until the next, since a robot that stands may send none."""

    def __init__(self, pose: RobotPose) -> None:
        self._pose = pose
        self._velocity = 0j
        self._interval = self._step = 0.0

    @property
    def sigma(self) -> float:
        """The robot's reported standard deviation in metres; zero if it gives none."""
        return min(self._pose.sigma, _LOST) if self._pose.sigma > 0 else 0.0

    def update(self, pose: RobotPose) -> complex:
        """Stores a pose. Returns the jump in metres if it is a localisation correction, or zero."""
        seconds = pose.t - self._pose.t
        if -_LONGEST_GAP < seconds <= 0:
            return 0j
        step = complex(pose.x - self._pose.x, pose.y - self._pose.y)
        self._pose = pose
        if seconds < 0:  # time has started again
            self._velocity = 0j
            return step
        surprise = step - self._velocity * min(seconds, _LONGEST_GAP)
        drivable = min(_LEAST_JUMP + _SURPRISE * seconds, _MOST_STEP)
        jump = surprise * (1 - drivable / abs(surprise)) if abs(surprise) > drivable else 0j
        self._interval, self._step = seconds, abs(step - jump)
        rate = 1 - math.exp(-seconds / _SMOOTHING)
        self._velocity += rate * ((step - jump) / seconds - self._velocity)
        return surprise if jump else 0j

    def velocity(self, t: float) -> complex:
        """The smoothed velocity in m/s; zero once the next pose is overdue."""
        overdue = abs(t - self._pose.t) > min(2 * self._interval + _SMOOTHING, _LONGEST_GAP)
        return 0j if overdue else self._velocity

    def place(self, t: float) -> complex:
        """The latest pose, moved on to `t` but no further than where the next is due."""
        seconds = min(t - self._pose.t, self._interval + _SMOOTHING / 2)
        return complex(self._pose.x, self._pose.y) + seconds * self.velocity(t)

    def slack(self, t: float) -> float:
        """Metres that the robot may have driven since its last pose without sending another."""
        return min(_SURPRISE * abs(t - self._pose.t), max(self._step, _UNSENT))
