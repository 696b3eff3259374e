"""Whether a process has too much to do."""

import math
from collections import deque

_BAD_SECONDS, _WITHIN = 3, 10.0
"""It has, with drops in so many separate seconds of the last so many. One stall is no overload."""


class Load:
    """Any thread may use it. Times are of the steady clock."""

    def __init__(self) -> None:
        self._bad = deque([-math.inf] * _BAD_SECONDS, _BAD_SECONDS)

    def note_drop(self, now: float) -> None:
        """A reading waited for too long."""
        if now - self._bad[-1] >= 1.0:
            self._bad.append(now)

    def is_too_high(self, now: float) -> bool:
        """Whether the least useful work should be shed."""
        return now - self._bad[0] < _WITHIN
