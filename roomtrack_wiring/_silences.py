"""Finds the sensors of a recording that fall silent. Live, the diagnostics do that."""

import math
from collections import defaultdict
from collections.abc import Iterable

from roomtrack_core.watched import Pulse
from roomtrack_io.streams.health import SILENT_AFTER

_TEXT = "fell silent, and its floor was unwatched; check its driver and its link"


class Silences:
    """Of all sensors."""

    def __init__(self) -> None:
        self.first: dict[str, tuple[float, str]] = {}
        """By sensor, when it first did, and the warning."""
        self._pulses: dict[str, Pulse] = defaultdict(Pulse)
        self._looked = -math.inf

    def note(self, t: float, heard: Iterable[str]) -> None:
        """Takes the sensors of one moment."""
        if abs(t - self._looked) > SILENT_AFTER / 10:
            self._looked = t
            for name, pulse in self._pulses.items():
                if t - pulse.last > SILENT_AFTER and pulse.is_silent(t):
                    self.first.setdefault(name, (pulse.last, _TEXT))
        for name in heard:
            self._pulses[name].note(t)
