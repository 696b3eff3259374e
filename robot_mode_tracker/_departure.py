"""A robot that was parked in the first frame, until it has left its place.

It is a part of the background, so its foreground is at first a few slivers, and then holds the ghost
that it leaves. What has changed in the last moments is the robot alone, and all of it.
"""

import math

import numpy as np

from robot_mode_tracker._frames import Frames
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Mode

_FIRST_REACH = 0.03
"""The share of the picture's width about the start in which a first change is looked for."""
_GROWTH = 0.8
"""Sizes from its middle within which further changes are its own."""
_CLEAR = 0.9
"""Sizes by which it must have moved to be clear of its ghost."""
_PATIENCE = 3.0
"""Seconds in which the confidence fades, while it says that it drives and nothing changes."""
_MEMORY = 0.3
"""Seconds over which the size, the velocity and the confidence are averaged."""


class Departure:
    """Has the attributes of a `RobotFilter`, in whose place it stands."""

    def __init__(self, place: Floats) -> None:
        self._start = self.place = place
        self.size: Floats = np.zeros(2)
        self.velocity: Floats = np.zeros(2)
        self.spread: Floats = np.eye(2)
        self.confidence, self.match = 1.0, 0.0
        self.template = None

    @property
    def is_clear(self) -> bool:
        """Whether a filter can take over."""
        return bool(
            self.size.all() and math.hypot(*(self.place - self._start) / self.size) > _CLEAR
        )

    def update(self, frames: Frames, mode: Mode | None) -> None:
        """While it says that it stands, what changes there is someone else."""
        if mode == Mode.STOP or frames.seconds == 0:
            self.velocity = np.zeros(2)
            return
        reach = np.maximum(_GROWTH * self.size, _FIRST_REACH * frames.size[0])
        box = frames.changed(self.place - reach, self.place + reach)
        self.match = float(box is not None)
        if box is None:
            self.confidence *= math.exp(-frames.seconds / _PATIENCE) if mode else 1.0
            return
        rate = 1 - math.exp(-frames.seconds / _MEMORY)
        self.size = np.maximum(box[2:], self.size + rate * (box[2:] - self.size))
        step = (box[:2] - self.place) * min(3 * rate, 1.0) * (box[2:] / self.size).prod()
        self.place = self.place + step
        self.velocity = self.velocity + rate * (step / frames.seconds - self.velocity)
        self.confidence += rate * (1 - self.confidence)
