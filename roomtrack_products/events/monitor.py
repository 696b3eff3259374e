"""Follows one tracker's people through zones and over lines, and watches for falls."""

import math
from collections.abc import Iterator, Sequence

from roomtrack_core.tracks import Track
from roomtrack_core.watched import WatchedFloor
from roomtrack_products.events._falls import FallWatch
from roomtrack_products.events._places import Counter, LineCounter, ZoneCounter
from roomtrack_products.events._visitors import Visitor, Visitors
from roomtrack_products.events.records import Count, Event, Falls, Line, Zone

_LOOK_EVERY = 0.19
"""Seconds between checks of what depends on time alone."""


class Monitor:
    """Turns tracks into events and counts. It is online, and draws no random numbers."""

    def __init__(
        self,
        zones: Sequence[Zone] = (),
        lines: Sequence[Line] = (),
        falls: Falls | None = None,
        floor: WatchedFloor | None = None,
    ) -> None:
        """The caller keeps the `floor` up to date. With none, all of it is taken to be watched."""
        self._floor = floor or WatchedFloor(math.inf)
        self._visitors = Visitors(self._floor)
        self._counters: list[Counter] = [*map(ZoneCounter, zones), *map(LineCounter, lines)]
        self._falls = FallWatch(falls, zones) if falls else None
        self._looked = math.nan

    @property
    def counts(self) -> list[Count]:
        """Of the zones, and then of the lines."""
        return [counter.count for counter in self._counters]

    @property
    def unwatched(self) -> list[str]:
        """The places whose counts may be missing people now."""
        return [counter.name for counter in self._counters if counter.is_unwatched]

    def update(self, t: float, tracks: Sequence[Track] | None) -> list[Event]:
        """Takes the tracks at `t`, or None if only time has passed. Returns the new events."""
        events: list[Event] = []
        if tracks is not None:
            seen, gone = self._visitors.update(t, tracks)
            events += (event for visitor in gone for event in self._part(visitor))
            for watcher in filter(None, [*self._counters, self._falls]):
                events += (event for visitor in seen for event in watcher.see(visitor))
        if not abs(seconds := t - self._looked) < _LOOK_EVERY:
            self._looked, seconds = t, seconds if seconds > 0 else 0.0
            for counter in self._counters:
                events += counter.look(t, seconds, self._floor)
            events += self._falls.look(t) if self._falls else ()
        return events

    def reset(self) -> list[Event]:
        """Forgets the time and everyone, who thereby leave their zones. The totals stay."""
        gone, self._visitors.present, self._looked = self._visitors.present, [], math.nan
        return [event for visitor in gone for event in self._part(visitor)]

    def _part(self, visitor: Visitor) -> Iterator[Event]:
        for counter in self._counters:
            yield from counter.part(visitor)
        if self._falls:
            self._falls.part(visitor)
