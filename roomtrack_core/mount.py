"""Detects whether a sensor is moving, as opposed to fixed with a pose that jitters or is corrected."""

import math

import numpy as np

from roomtrack_core.pose import Pose

KEEPS_MOVING = (
    "keeps moving, though its pose is fixed; take out its `pose` if TF follows the robot that carries it, "
    "and else give it `moving: true`"
)
_STEP = 0.03
"""Metres or radians: smaller changes are jitter."""
_STEPS, _DRIVE, _PAUSE = 3, 8, 2.0
"""Consecutive pose changes that mean "has moved" and "is driving", and the seconds of pause that
restart the count."""


class Mount:
    """The pose history of one sensor."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._changed, self._steps = -math.inf, 0
        self._has_moved = False

    @property
    def is_driving(self) -> bool:
        """Whether it has been moving for a while, and has not paused since."""
        return self._steps >= _DRIVE

    def moves(self, t: float, pose: Pose) -> bool:
        """Records a pose, and returns whether the sensor has ever moved: a parked robot may drive
        on."""
        self._pose = self._pose or pose
        self._steps *= t - self._changed < _PAUSE
        if differ(self._pose, pose, _STEP):
            self._pose, self._changed, self._steps = pose, t, self._steps + 1
        self._has_moved |= self._steps >= _STEPS
        return self._has_moved


def differ(one: Pose, other: Pose, by: float) -> bool:
    """Whether two poses differ by more than `by` metres or radians."""
    return one is not other and bool(
        max(
            np.abs(one.position - other.position).max(), np.abs(one.rotation - other.rotation).max()
        )
        > by
    )
