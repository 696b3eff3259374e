"""A robot's mode from its own speed and turn rate."""

import math
from dataclasses import dataclass

from roomtrack_core.observations import Mode
from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class ModeSettings:
    """Where one mode ends and the next begins."""

    moving_above: float = 0.08
    """Metres a second at which a robot starts to move; it stops again below half of that."""
    curving_above: float = 0.25
    """Radians a second at which it starts to curve; it is straight again below half of that."""
    settle: float = 0.15
    """Seconds for which a new mode must last before it is announced."""

    def __post_init__(self) -> None:
        require_between(self, moving_above=(1e-4, 100), curving_above=(1e-4, 100), settle=(0, 60))


class ModeDetector:
    """Turning on the spot is a stop: a camera sees the robot go nowhere."""

    def __init__(self, settings: ModeSettings | None = None) -> None:
        self._settings = settings or ModeSettings()
        self._mode: Mode | None = None
        self._next, self._since = Mode.STOP, -math.inf

    def update(self, t: float, speed: float, turn_rate: float) -> Mode:
        """The mode at `t`. A reading that is not a number changes nothing."""
        settings, now = self._settings, self._mode
        if not (math.isfinite(speed) and math.isfinite(turn_rate)):
            return now or Mode.STOP
        curve = Mode.CURVE_LEFT if turn_rate > 0 else Mode.CURVE_RIGHT
        if abs(speed) < settings.moving_above / (1 if now in (Mode.STOP, None) else 2):
            wanted = Mode.STOP
        else:
            wanted = (
                curve
                if abs(turn_rate) > settings.curving_above / (2 if now == curve else 1)
                else Mode.STRAIGHT
            )
        if wanted != self._next or t < self._since:
            self._next, self._since = wanted, t
        self._mode = wanted if now is None or t - self._since >= settings.settle else now
        return self._mode
