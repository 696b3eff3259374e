"""Schedules a detector's runs: by timestamps offline, and live whenever the last run has ended."""

import math
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress

from roomtrack_core.arrays import Floats, Pixels

_OFFLINE_RATE = 10.0
_EARLY = 0.9
"""A frame is due after this fraction of the interval, to allow for jitter in the stamps."""
_NICENESS = 10
_PATIENCE = 0.03
"""Seconds that a frame waits for its own boxes, if the previous run took less than that."""

Search = Callable[[float, Pixels], Floats]
Load = Callable[[], Search]
Answer = tuple[float, Floats]


class _Schedule:
    def __init__(self, rate: float) -> None:
        self._interval, self._last = _EARLY / rate, -math.inf

    def takes(self, t: float) -> bool:
        if 0 <= t - self._last < self._interval:
            return False
        self._last = t
        return True


class ByStamps:
    """Runs at a fixed rate of stamps, for the same boxes on any machine. Loads at the first frame."""

    def __init__(self, load: Load, rate: float | None) -> None:
        self._load, self._schedule = load, _Schedule(rate or _OFFLINE_RATE)
        self._model: Search | None = None

    def __call__(self, t: float, pixels: Pixels) -> Answer | None:
        self._model = self._model or self._load()
        return (t, self._model(t, pixels)) if self._schedule.takes(t) else None


class WhenFree:
    """Runs the model on a low-priority thread, so that frames do not wait for it."""

    def __init__(self, load: Load, rate: float | None) -> None:
        self._thread = ThreadPoolExecutor(1, "detector", _give_way)
        self._model = self._thread.submit(load).result()  # its threads inherit the priority
        self._schedule = _Schedule(rate or math.inf)
        self._running: tuple[float, Future[Floats]] | None = None
        self._took = math.inf

    def __call__(self, t: float, pixels: Pixels) -> Answer | None:
        answer = self._finished()
        if self._running is None and self._schedule.takes(t):
            self._running = t, self._thread.submit(self._run, t, pixels)
            if self._took < _PATIENCE:
                wait([self._running[1]], _PATIENCE)
        return self._finished() or answer

    def _run(self, t: float, pixels: Pixels) -> Floats:
        began = time.monotonic()
        boxes = self._model(t, pixels)
        self._took = time.monotonic() - began
        return boxes

    def _finished(self) -> Answer | None:
        if self._running is None or not self._running[1].done():
            return None
        (t, future), self._running = self._running, None
        return t, future.result()


def _give_way() -> None:
    if sys.platform == "linux":  # elsewhere a priority is the whole process's
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)
