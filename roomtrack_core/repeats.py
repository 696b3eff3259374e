"""Tells a duplicate frame, sent to keep up a frame rate, from a new frame of a static scene."""

import math

_LONGEST = 0.3
"""Seconds after the last change beyond which equal frames are a static scene or a frozen sensor."""


class Repeats:
    """Detects the duplicate frames of one stream."""

    def __init__(self) -> None:
        self._changed = -math.inf

    def is_repeat(self, t: float, is_the_same: bool) -> bool:
        """Whether the reading at `t` is a duplicate, given whether it equals the previous one."""
        if not is_the_same:
            self._changed = t
        return is_the_same and 0 < t - self._changed < _LONGEST
