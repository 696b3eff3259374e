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
    """Classifies stamps. When a bag loops, each sensor jumps back in turn, but only one restart results."""

    def __init__(self) -> None:
        self.now = -math.inf
        self._latest: dict[Hashable, float] = {}
        self._yet_to_jump: set[Hashable] = set()

    def judge(self, sensor: Hashable, t: float) -> Timing:
        """Takes in one stamp. A camera's colour and depth may be far apart, so each needs its own key."""
        jumped = t < self._latest.get(sensor, -math.inf) - JUMP
        self._latest[sensor] = t
        if sensor in self._yet_to_jump:
            if not jumped and t > self.now + JUMP:
                return Timing.DROP
            self._yet_to_jump.remove(sensor)
        elif jumped:
            self.now = t
            self._yet_to_jump = set(self._latest) - {sensor}
            return Timing.RESTART
        self.now = max(self.now, t)
        return Timing.DROP if t < self.now - _LATE else Timing.USE
