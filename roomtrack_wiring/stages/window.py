"""Gathers the inputs of sensors that are not in step, so that one update weighs them together.

Fusion gathers the trackers' lists likewise, so that its rate does not grow with their number.
"""

import math
from collections import deque
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from roomtrack_io.streams.clock import SAME_MOMENT
from roomtrack_wiring.stages.stage import Delaying, Home, Port, Tick


class Window:
    """A time window. A reading opens it, and it closes after `seconds` or when a source repeats.

    It reads no clock: a replay tells it the stamps of later ticks, and a node's inbox those that wait.
    """

    def __init__(self, seconds: float, takes_repeats: bool = False) -> None:
        """With `takes_repeats`, a second reading of the same source does not close it."""
        self.seconds, self.takes_repeats = seconds, takes_repeats
        self._closes = -math.inf
        self._sources: set[Hashable] = set()

    def is_over(self, now: float) -> bool:
        """Whether it is closed by then."""
        return now > self._closes

    def admits(self, now: float, sources: Collection[Hashable]) -> bool:
        """Takes in the readings of one moment, if they belong with those that it has."""
        if self.is_over(now) or not (self.takes_repeats or self._sources.isdisjoint(sources)):
            return False
        self._sources.update(sources)
        return True

    def open(self, t: float, sources: Collection[Hashable]) -> None:
        """Starts anew, with the readings of one moment."""
        self._closes, self._sources = t + self.seconds + SAME_MOMENT, set(sources)


@dataclass(frozen=True, eq=False)
class Gathered:
    """The items of one window. `sensor` is the tracker that they are for."""

    t: float
    sensor: str
    items: list[Any]


class Gathering(Delaying):
    """Gives a window's items in the last tick that had any."""

    def __init__(self, tracker: str, takes: Iterable[Port], window: Window, home: Home) -> None:
        super().__init__(f"{tracker} window", takes, [Port(Gathered, tracker)], home)
        self._tracker, self.window = tracker, window

    def update(self, items: list[Any], t: float) -> list[Gathered]:
        """For items that have been gathered already, or that are not to wait."""
        return [Gathered(t, self._tracker, items)]

    def delayed(self, ticks: Iterable[Tick]) -> Iterator[Tick]:
        """Holds ticks back until it is known which one is the last of the window."""
        window = self.window
        waiting: deque[Tick] = deque()
        gathered: list[Any] = []
        for tick in ticks:
            items = self.own(tick)
            sources = {item.sensor for item in items}
            if not (
                gathered
                and window.seconds
                and not tick.restarted
                and window.admits(tick.t, sources)
            ):
                yield from self._closed(waiting, gathered)
                gathered = []
                if items:
                    window.open(min(item.t for item in items), sources)
            if items:
                yield from _emptied(waiting)
                gathered += items
            waiting.append(tick)
        yield from self._closed(waiting, gathered)

    def _closed(self, waiting: deque[Tick], gathered: list[Any]) -> Iterator[Tick]:
        if gathered:
            waiting[0].items += self.update(gathered, waiting[0].t)
            waiting[0].sources.add(self._tracker)
        return _emptied(waiting)


def _emptied(waiting: deque[Tick]) -> Iterator[Tick]:
    while waiting:
        yield waiting.popleft()
