"""Follows a robot that was in the first frame, until it has left its starting place.

Such a robot is part of the background, so its foreground is at first a few slivers, and then
includes the ghost that it leaves. So it is followed by template matching until it has a foreground
region of its own.
"""

import math

import numpy as np

from robot_mode_tracker._frames import Frames
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Mode

_MIDDLE, _FASTEST = 0.015, 0.15
"""Shares of the picture's width: half the patch that is followed, and how far that may go in a second."""
_CLEAR, _CENTRED = 0.9, 0.2
"""In robot sizes: how far it must have moved, and how near its own region's centre must be."""
_MEMORY, _LONGEST = 0.3, 2.5
"""Seconds: the time constant of template, velocity and confidence, and the longest wait for a
region of its own."""
_PATIENCE = 3.0
"""Time constant in seconds of the confidence's decay, while it announces motion but none is seen."""


class Departure:
    """Stands in for a `RobotFilter`, and has the same attributes."""

    def __init__(self, place: Floats, frames: Frames, is_middle: bool) -> None:
        """`is_middle` says that the place is the robot's middle, and not just somewhere on it."""
        self._is_middle = is_middle
        self._start = self.place = place
        self.size: Floats = np.zeros(2)
        self.velocity: Floats = np.zeros(2)
        self.spread: Floats = np.eye(2)
        self.confidence, self.match = 1.0, 0.0
        self.template = None
        self._half = max(round(_MIDDLE * frames.size[0]), 2)
        self._looks = frames.around(place, self._half)
        self._driven = 0.0
        self._sizes: list[Floats] = []
        self.is_clear = False
        """Whether a filter can take over."""

    def update(self, frames: Frames, mode: Mode | None) -> None:
        """Matches the template in a new frame, unless the robot has announced a stop."""
        if mode == Mode.STOP or frames.seconds == 0:
            self.velocity = np.zeros(2)
            return
        reach = math.ceil(_FASTEST * frames.size[0] * frames.seconds)
        step = frames.shift_of(self._looks, self.place, reach)
        rate = 1 - math.exp(-frames.seconds / _MEMORY)
        self.place = np.clip(self.place + step, 0, frames.size)
        self.velocity = self.velocity + rate * (step / frames.seconds - self.velocity)
        self._looks += rate * step.any() * (frames.around(self.place, self._half) - self._looks)
        has_left = math.dist(self.place, self._start) > self._half
        body = frames.body_at(self.place, is_middle=False) if has_left else None
        self.match = float(body is not None)
        if body is None:
            self.confidence *= math.exp(-frames.seconds / _PATIENCE) if mode else 1.0
            return
        (middle, size), self._driven = body, self._driven + frames.seconds
        self._sizes.append(size)
        self.size = np.median(self._sizes[-len(self._sizes) // 2 :], axis=0)
        is_alone = not self._is_middle or (np.abs(middle - self.place) < _CENTRED * size).all()
        if is_alone and math.hypot(*(self.place - self._start) / size) > _CLEAR:
            self.place, self.size, self.is_clear = middle, size, True
        self.is_clear |= self._driven > _LONGEST
        self.confidence += rate * (1 - self.confidence)
