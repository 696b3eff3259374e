"""Queues readings for a worker thread: ordered by stamp, grouped by moment, and dropped if stale."""

import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from roomtrack_io.sensors import Stream
from roomtrack_io.streams.clock import SAME_MOMENT
from roomtrack_io.streams.readings import Reading
from roomtrack_wiring.stages.window import Window

_PATIENCE = 0.05
"""Seconds for which a reading waits for other sensors' readings with earlier stamps."""
_STALE = 0.15
"""Seconds of waiting after which a reading is dropped, if its stream has a newer one."""
_SILENT = 1.0
"""Seconds without a reading after which a stream is no longer waited for."""
_MOST_WAITING = 30
"""Readings that one stream may have in the queue."""


@dataclass
class _Queue:
    waiting: deque[tuple[float, Reading]] = field(default_factory=deque)
    arrived: float = -math.inf
    stamp: float = -math.inf
    interval: float = 0.0

    @property
    def due(self) -> float:
        """The earliest that its next stamp is likely to be."""
        return self.stamp + 0.98 * self.interval

    def is_alive(self, now: float) -> bool:
        return now - self.arrived < min(3 * self.interval + _PATIENCE, _SILENT)


class Inbox:
    """Safe to fill from one thread while another takes."""

    def __init__(self, dropped: Callable[[Stream], None]) -> None:
        self._dropped = dropped
        self._changed = threading.Condition()
        self._queues: dict[Stream, _Queue] = {}
        self._closed = False

    def put(self, reading: Reading) -> None:
        """Adds a reading, unless it repeats its stream's last stamp."""
        with self._changed:
            queue = self._queues.setdefault(reading.stream, _Queue())
            if reading.t == queue.stamp:
                return
            step = reading.t - queue.stamp
            if 0 < step < _SILENT:  # a lost frame says nothing about the rate
                queue.interval = min(step, 1.2 * queue.interval or step)
            queue.stamp = reading.t
            queue.arrived = time.monotonic()
            queue.waiting.append((queue.arrived, reading))
            if len(queue.waiting) > _MOST_WAITING:
                self._dropped(queue.waiting.popleft()[1].stream)
            self._changed.notify()

    def take(self, window: float = 0.0) -> list[Reading]:
        """Waits for the readings of the next moment. Returns none once closed.

        Readings within `window` seconds are included, until some stream would appear twice.
        """
        with self._changed:
            while not self._closed:
                now = time.monotonic()
                filled = [queue.waiting for queue in self._queues.values() if queue.waiting]
                for waiting in filled:
                    while len(waiting) > 1 and now - waiting[0][0] > _STALE:
                        self._dropped(waiting.popleft()[1].stream)
                if not filled:
                    self._changed.wait()
                    continue
                t = min(waiting[0][1].t for waiting in filled)
                end = max(_end_of(Window(window), filled), t)  # stamps may be out of order
                left = min(waiting[0][0] for waiting in filled) + _PATIENCE + window - now
                if left > 0 and self._expects_more(t, end, now):
                    self._changed.wait(left)
                    continue
                taken = [w.popleft()[1] for w in filled if w[0][1].t <= end + SAME_MOMENT]
                return sorted(taken, key=lambda reading: reading.t)
            return []

    def take_all(self) -> list[Reading]:
        """Waits for a reading, and returns all that are waiting, as they came. Returns none once closed."""
        with self._changed:
            self._changed.wait_for(
                lambda: self._closed or any(q.waiting for q in self._queues.values())
            )
            waiting = [item for queue in self._queues.values() for item in queue.waiting]
            for queue in self._queues.values():
                queue.waiting.clear()
            waiting.sort(key=lambda item: item[0])
            return [] if self._closed else [reading for _, reading in waiting]

    def close(self) -> None:
        """Releases the worker."""
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _expects_more(self, t: float, end: float, now: float) -> bool:
        """Whether a stream with an empty queue is due by `end`, and before another stream repeats."""
        queues = self._queues.values()
        second = min((q.due for q in queues if q.waiting and q.interval), default=math.inf)
        end = max(min(end, second), t) - SAME_MOMENT
        return any(not q.waiting and q.is_alive(now) and q.due < end for q in queues)


def _end_of(window: Window, filled: list[deque[tuple[float, Reading]]]) -> float:
    """The last stamp that belongs in the window opened by the earliest waiting reading."""
    heads = (reading for waiting in filled for _, reading in itertools.islice(waiting, 2))
    first, *later = sorted(heads, key=lambda reading: reading.t)
    window.open(first.t, [first.stream])
    refused = next((one.t for one in later if not window.admits(one.t, [one.stream])), math.inf)
    return max(min(first.t + window.seconds, refused - 2 * SAME_MOMENT), first.t)
