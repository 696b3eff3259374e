"""Keeps time by the sensors' stamps, which may be late, repeated, or start again."""

import enum
import math
from collections.abc import Hashable

JUMP = 1.0
"""Seconds by which a sensor's stamp must go back to mean that time has started again."""
SAME_MOMENT = 1e-4
"""Seconds within which stamps count as one."""
_LATE = 0.5


class Timing(enum.Enum):
    """What to do with an observation."""

    USE = enum.auto()
    RESTART = enum.auto()
    """Reset, then use it."""
    DROP = enum.auto()


class Clock:
    """A looping bag restarts every sensor, each at its own moment; this resets once."""

    def __init__(self) -> None:
        self.now = -math.inf
        self._latest: dict[Hashable, float] = {}
        self._yet_to_jump: set[Hashable] = set()

    def judge(self, stream: Hashable, t: float) -> Timing:
        """Takes in one stamp. A camera's colour and depth are two streams, and may be far apart."""
        jumped = t < self._latest.get(stream, -math.inf) - JUMP
        self._latest[stream] = t
        if stream in self._yet_to_jump:
            if not jumped and t > self.now + JUMP:
                return Timing.DROP
            self._yet_to_jump.remove(stream)
        elif jumped:
            self.now = t
            self._yet_to_jump = set(self._latest) - {stream}
            return Timing.RESTART
        self.now = max(self.now, t)
        return Timing.DROP if t < self.now - _LATE else Timing.USE
