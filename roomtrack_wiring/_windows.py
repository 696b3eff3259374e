"""Gathers the inputs of sensors that are not in step, so that one update weighs them together.

A window opens with a reading, and closes when its time is up or a sensor in it reads again. The
update is stamped with its last reading. Fusion gathers the trackers' lists likewise, so that its rate
does not grow with their number. Live, a node's inbox does the same.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from roomtrack_io.streams.clock import SAME_MOMENT
from roomtrack_wiring._halves import Sensed, Tracking

Item = TypeVar("Item")


class _AngleWindow:
    """Of one tracker that has front ends."""

    def __init__(self, tracker: str, seconds: float) -> None:
        self._tracker, self._seconds = tracker, seconds
        self._closes = -math.inf
        self.holder: Sensed | None = None
        """The moment that has all the angles of the open window."""

    def take(self, sensed: Sensed) -> None:
        """Moves the open window's angles on to `sensed`, if it has some that belong with them."""
        if sensed.restarted or sensed.t > self._closes:
            self.holder = None
        if not (angles := sensed.angles.get(self._tracker)):
            return
        earlier = self.holder.angles[self._tracker] if self.holder else []
        if earlier and {one.sensor for one in earlier}.isdisjoint(one.sensor for one in angles):
            angles[:0] = earlier
            earlier.clear()
        else:
            self._closes = min(one.t for one in angles) + self._seconds + SAME_MOMENT
        self.holder = sensed


class _ListWindow:
    """Of fusion."""

    def __init__(self, gives_lists: Callable[[Sensed], bool], seconds: float) -> None:
        self._gives_lists, self._seconds = gives_lists, seconds
        self._closes = -math.inf
        self.holder: Sensed | None = None
        """The latest moment of the open window in which a tracker reports."""

    def take(self, sensed: Sensed) -> None:
        """Puts off the update of the open window to `sensed`, if a tracker reports then too."""
        if sensed.restarted or sensed.t > self._closes:
            self.holder = None
        sensed.fuses = self._gives_lists(sensed)
        if not sensed.fuses:
            return
        if self.holder:
            self.holder.fuses = False
        else:
            self._closes = sensed.t + self._seconds + SAME_MOMENT
        self.holder = sensed


def gathered(
    items: Iterable[Item], tracking: Tracking, sensed_of: Callable[[Item], Sensed]
) -> Iterator[Item]:
    """The same items, with the inputs of each window left to the last that had any."""
    waiting = [one for one in tracking.wired if one.window > 0]
    angles = [_AngleWindow(one.name, one.window) for one in waiting if one.front_ends]
    lists = [
        _ListWindow(tracking.gives_lists, one.window) for one in waiting if one.kind.reads_trackers
    ]
    return _through(_through(items, angles, sensed_of), lists, sensed_of)


def _through(
    items: Iterable[Item],
    windows: Sequence[_AngleWindow | _ListWindow],
    sensed_of: Callable[[Item], Sensed],
) -> Iterator[Item]:
    waiting: deque[Item] = deque()
    for item in items:
        waiting.append(item)
        for window in windows:
            window.take(sensed_of(item))
        holders = [id(window.holder) for window in windows if window.holder]
        while waiting and id(sensed_of(waiting[0])) not in holders:
            yield waiting.popleft()
    yield from waiting
