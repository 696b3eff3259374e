"""Tells a reading that was sent again, to fill a frame rate, from one of a scene that does not change."""

import math

_LONGEST = 0.3
"""Seconds. What stays the same for longer is at rest, or frozen."""


class Repeats:
    """Of one stream."""

    def __init__(self) -> None:
        self._changed = -math.inf

    def is_repeat(self, t: float, is_the_same: bool) -> bool:
        """Takes whether a reading equals the one before it."""
        if not is_the_same:
            self._changed = t
        return is_the_same and 0 < t - self._changed < _LONGEST
