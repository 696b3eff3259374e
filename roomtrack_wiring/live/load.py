"""Whether a process has too much to do."""

import math
from collections import deque

_BAD_SECONDS, _WITHIN = 3, 10.0
"""Overload is drops in 3 separate seconds of the last 10, so that one stall does not count."""


class Load:
    """The times of recent drops, by the steady clock. Any thread may use it."""

    def __init__(self) -> None:
        self._bad = deque([-math.inf] * _BAD_SECONDS, _BAD_SECONDS)

    def note_drop(self, now: float) -> None:
        """Records that a reading was dropped because it waited too long."""
        if now - self._bad[-1] >= 1.0:
            self._bad.append(now)

    def is_too_high(self, now: float) -> bool:
        """Whether the least useful work should be shed."""
        return now - self._bad[0] < _WITHIN
