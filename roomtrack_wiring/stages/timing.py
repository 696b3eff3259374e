"""Keeps time for the trackers: drops what is late, restarts when a bag loops, and notes silences."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from roomtrack_core.watched import Pulse
from roomtrack_io.sensors import STREAMS
from roomtrack_io.streams.clock import Clock, Timing
from roomtrack_io.streams.health import SILENT_AFTER
from roomtrack_wiring.stages.stage import Stage, Tick

HELD_TYPES = tuple(kind.observation for kind in STREAMS.values() if kind.holds)
"""The observation types that stay valid until the next, and so are never late."""
_SILENT = "fell silent, and its floor was unwatched; check its driver and its link"
_log = logging.getLogger("roomtrack")


class Timekeeping(Stage):
    """It comes first in each chain that has a tracker, and sees every item."""

    is_heavy = True

    def __init__(self) -> None:
        super().__init__("clock", (), ())
        self._clock = Clock()
        self._pulses: dict[str, Pulse] = defaultdict(Pulse)
        self._looked = -math.inf

    def step(self, tick: Tick) -> Iterable[Any]:
        """Sets the tick's time, and takes out of it what is not to be used."""
        timely: list[Any] = []
        for item in tick.items:
            timing = self._judge(item)
            if timing is Timing.RESTART:
                timely = [one for one in timely if isinstance(one, HELD_TYPES)]
                tick.restarted = True
            if timing is Timing.DROP:
                tick.late.append(item.sensor)
            else:
                timely.append(item)
        tick.t, tick.items = self._clock.now, timely
        self._note_silences(tick)
        return ()

    def _judge(self, item: Any) -> Timing:
        if isinstance(item, HELD_TYPES):
            return Timing.USE
        before = self._clock.now
        timing = self._clock.judge((item.sensor, type(item).__name__), item.t)
        if timing is Timing.RESTART:
            text = "time went back from %.3f to %.3f; starting again with new ids"
            _log.warning(text, before, item.t)
        return timing

    def _note_silences(self, tick: Tick) -> None:
        if abs(tick.t - self._looked) > SILENT_AFTER / 10:
            self._looked = tick.t
            for name, pulse in self._pulses.items():
                if tick.t - pulse.last > SILENT_AFTER and pulse.is_silent(tick.t):
                    self._remember(pulse.last, {name: _SILENT})
        for item in tick.items:
            if not isinstance(item, HELD_TYPES):
                self._pulses[item.sensor].note(tick.t)
