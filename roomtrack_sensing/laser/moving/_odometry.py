"""Follows the scanner's motion by laying each scan on a map of the surfaces around it.

The map has a frame of its own, which never jumps as a robot's localisation does.
"""

import math

from roomtrack_core.arrays import Flags, Points
from roomtrack_sensing.laser._scan_matching import Pose2, SurfaceMap

_LEAST_SUPPORT = 12.0
"""Returns that must fit for a match to count."""
_SLIP, _ACCELERATION = (0.1, 0.15), (1.0, 4.0)
"""Standard deviations of a guessed shift and turn: as shares of the step with odometry, and as m/s² and
rad/s² without."""
_COASTING = 0.5
"""Seconds in which the velocity fades while nothing is matched."""
_LEAST_COASTING_ERROR, _LEAST_SLIP = 0.02, 0.01
"""Metres or radians by which even the shortest step may be off: without odometry, and with it."""
_JITTER, _FASTEST = 0.05, 2.5
"""The longest real step: metres or radians, plus this many a second. More is a localisation jump."""


class Odometry:
    """The scanner's pose in the map."""

    def __init__(self) -> None:
        self.map = SurfaceMap()
        self.pose = self.velocity = Pose2(0j, 0.0)
        self.support = 0.0
        """How many returns of the last scan fitted the map."""
        self.is_known = False
        """Whether the last step was measured, by a match or by the robot."""

    def update(
        self, t: float, seconds: float, told: Pose2 | None, points: Points, static: Flags
    ) -> None:
        """Matches the `static` points. `told` is the step by the robot's own pose, which may have jumped."""
        seconds = max(seconds, 1e-3)
        coasted = self.velocity.times(seconds)
        uncertainty = (
            _LEAST_COASTING_ERROR + _ACCELERATION[0] * seconds**2,
            _LEAST_COASTING_ERROR + _ACCELERATION[1] * seconds**2,
        )
        guesses = [(coasted, *uncertainty)]
        if told is not None:
            slip = _LEAST_SLIP + _SLIP[0] * abs(told.place), _LEAST_SLIP + _SLIP[1] * abs(told.yaw)
            surprise = coasted.step_to(told)
            is_smooth = (
                abs(surprise.place) < 2 * uncertainty[0] and abs(surprise.yaw) < 2 * uncertainty[1]
            )
            guesses = [(told, *slip)] if is_smooth else [(coasted, *uncertainty), (told, *slip)]
        fits = [
            self.map.match(t, points, static, self.pose.then(step), *rest)
            for step, *rest in guesses
        ]
        support, pose = max(fits, key=lambda fit: fit[0])
        self.support = support
        self.is_known = support >= _LEAST_SUPPORT or told is not None
        if support >= _LEAST_SUPPORT:
            step = self.pose.step_to(pose)
        elif told is not None and _is_possible(told, seconds):
            step = told
        else:
            step = coasted.times(math.exp(-seconds / _COASTING))
        self.pose, self.velocity = self.pose.then(step), step.times(1 / seconds)

    @property
    def is_matched(self) -> bool:
        """Whether the last step was measured by a match."""
        return self.support >= _LEAST_SUPPORT


def _is_possible(step: Pose2, seconds: float) -> bool:
    longest = _JITTER + _FASTEST * seconds
    return abs(step.place) < longest and abs(step.yaw) < longest
