"""Counts at one zone or line. Someone who lingers on its edge counts once, however their track wavers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track
from roomtrack_core.watched import UNWATCHED, WATCHED, WatchedFloor
from roomtrack_products.events._visitors import Visitor
from roomtrack_products.events.records import Count, Event, Line, Zone

_LINE_MARGIN, _ZONE_MARGIN = 0.2, 0.15
"""Metres from an edge within which someone lingers on it."""
_CONFIRMING = 0.6
"""Seconds for which someone has walked in view before they have a track."""
_SAMPLED = (np.arange(8) + 0.5) / 8
"""Fractions of a line's length, or of a zone's sides, at which coverage is sampled."""
_HIDES = 0.2
"""The share of a place that must be unwatched for its count to be in doubt."""
_LASTING = 1.0
"""Seconds for which a place must be unwatched, watched or too full before that is an event."""


@dataclass
class _Passage:
    """One person's crossings since the last one that was counted."""

    last: Track
    net: int = 0
    """Their crossings inwards, less those outwards."""
    crossed: Track | None = None
    """Their track just after the latest crossing."""
    was_clear: bool = False
    """Whether they have been beyond the edge's margin since the last counted crossing."""


class Counter(ABC):
    """The base class of the counters of zones and lines."""

    _is_eager: bool
    """Whether a crossing from beyond the margin counts at once, or only beyond the other margin."""

    def __init__(self, name: str, shape: shapely.Geometry, samples: Floats, margin: float) -> None:
        self.name, self._samples = name, samples.tolist()
        self._middle: tuple[float, float] = shape.representative_point().coords[0]
        self._edge = getattr(shape, "exterior", shape)
        self._margin = margin
        self._passages: dict[Visitor, _Passage] = {}
        self._entered = self._left = 0
        self._watched, self._unwatched_seconds = 1.0, 0.0
        self.is_unwatched = False
        self._agreed = self._lapsed = math.nan
        """When the coverage last agreed with `is_unwatched`, and when that last became true."""

    @property
    def count(self) -> Count:
        """The current counts."""
        counts = self._entered - self._left, self._entered, self._left
        return Count(self.name, *counts, self._watched, self._unwatched_seconds)

    def see(self, visitor: Visitor) -> Iterator[Event]:
        """Records an observation of a person, and yields any crossing."""
        now = visitor.seen
        passage = self._passages.get(visitor)
        step = self._step(passage.last if passage else None, now)
        passage = self._passages.setdefault(visitor, _Passage(now))
        passage.last = now
        if step:
            passage.net, passage.crossed = passage.net + step, now
        if passage.net or not passage.was_clear:
            is_clear = self._edge.distance(shapely.Point(now.x, now.y)) > self._margin
            if passage.net and (is_clear or (passage.was_clear and self._is_eager)):
                passage.was_clear = False
                yield from self._settle(visitor, passage)
            passage.was_clear |= is_clear

    @abstractmethod
    def part(self, visitor: Visitor) -> Iterator[Event]:
        """Forgets a person who has gone, and yields any last crossing."""

    def look(self, t: float, seconds: float, floor: WatchedFloor) -> Iterator[Event]:
        """Checks the coverage. `seconds` is since the last check, or zero if time has restarted."""
        cells = [floor.at(x, y) for x, y in self._samples]
        self._watched = cells.count(WATCHED) / len(cells)
        is_unwatched = cells.count(UNWATCHED) > _HIDES * len(cells) or not self._watched
        self._unwatched_seconds += seconds * (is_unwatched and self.is_unwatched)
        if is_unwatched == self.is_unwatched or not (seconds and t > self._agreed):
            self._agreed = t
        elif t - self._agreed >= _LASTING:
            since, self._agreed, self.is_unwatched = self._agreed, t, is_unwatched
            if is_unwatched:
                self._lapsed = since
                self._unwatched_seconds += t - since
            name = "unwatched" if is_unwatched else "watched"
            yield Event(since, name, 0, self.name, *self._middle, since - self._lapsed)

    @abstractmethod
    def _step(self, before: Track | None, now: Track) -> int:
        """1 for a crossing inwards, -1 for one outwards, and else 0."""

    @abstractmethod
    def _cross(self, visitor: Visitor, inwards: bool, at: Track) -> Event:
        """The event of a crossing that counts."""

    def _settle(self, visitor: Visitor, passage: _Passage) -> Iterator[Event]:
        if passage.net and passage.crossed:
            inwards, passage.net = passage.net > 0, 0
            self._entered += inwards
            self._left += not inwards
            yield self._cross(visitor, inwards, passage.crossed)


class LineCounter(Counter):
    """Counts crossings of a line segment. Going round its end is not a crossing."""

    _is_eager = True

    def __init__(self, line: Line) -> None:
        points = shapely.line_interpolate_point(line.way, _SAMPLED, normalized=True)
        super().__init__(line.name, line.way, shapely.get_coordinates(points), _LINE_MARGIN)
        self._start, self._end = (complex(*end) for end in line.way.coords)
        self._firsts: dict[Visitor, Track] = {}

    def see(self, visitor: Visitor) -> Iterator[Event]:
        """Also extrapolates a new track backwards, to catch a crossing made before it was confirmed."""
        now = visitor.seen
        if visitor not in self._passages:
            self._firsts[visitor] = now
        elif (first := self._firsts.get(visitor)) and now.t - first.t >= _CONFIRMING:
            del self._firsts[visitor]
            back = _CONFIRMING / (now.t - first.t)
            x, y = first.x - back * (now.x - first.x), first.y - back * (now.y - first.y)
            if step := self._step(replace(first, x=x, y=y), first):
                passage = self._passages[visitor]
                passage.net, passage.crossed = passage.net + step, first
        return super().see(visitor)

    def part(self, visitor: Visitor) -> Iterator[Event]:
        """The side on which they were last seen counts, since a line may be at the edge of sight."""
        self._firsts.pop(visitor, None)
        if passage := self._passages.pop(visitor, None):
            yield from self._settle(visitor, passage)

    def _step(self, before: Track | None, now: Track) -> int:
        if before is None:
            return 0
        way = self._end - self._start
        old, new = ((complex(one.x, one.y) - self._start) / way for one in (before, now))
        step = (new.imag > 0) - (old.imag > 0)
        along = old.real + (new.real - old.real) * old.imag / (old.imag - new.imag) if step else -1
        return step if 0 <= along <= 1 else 0

    def _cross(self, visitor: Visitor, inwards: bool, at: Track) -> Event:
        return Event(at.t, "in" if inwards else "out", at.id, self.name, at.x, at.y)


class ZoneCounter(Counter):
    """Counts the people in a zone. Appearing inside is an entry, and being dropped there an exit."""

    _is_eager = False  # otherwise people who walk along its edge would count as staying

    def __init__(self, zone: Zone) -> None:
        area = zone.area
        low, high = np.reshape(area.bounds, (2, 2))
        lattice = low + (high - low) * np.stack(np.meshgrid(_SAMPLED, _SAMPLED), -1).reshape(-1, 2)
        middle = shapely.get_coordinates(area.representative_point())
        samples = np.vstack([middle, lattice[shapely.contains_xy(area, *lattice.T)]])
        margin = min(_ZONE_MARGIN, area.area / area.length / 2)  # a narrow zone has a middle too
        super().__init__(zone.name, area, samples, margin)
        self._zone = zone
        self._stays: dict[Visitor, Event] = {}
        self._overdue: set[Visitor] = set()
        self._roomy = math.nan
        """When it was last within its capacity; infinite once `too_full` has been raised."""
        shapely.prepare(area)

    def part(self, visitor: Visitor) -> Iterator[Event]:
        """The exit is stamped with the time at which they were last seen."""
        passage = self._passages.pop(visitor, None)
        if passage and visitor in self._stays:
            at = passage.crossed if passage.net < 0 else passage.last
            yield from self._settle(visitor, _Passage(passage.last, -1, at))

    def look(self, t: float, seconds: float, floor: WatchedFloor) -> Iterator[Event]:
        """Also raises `too_full` and `too_long`, for which lost people are not counted."""
        yield from super().look(t, seconds, floor)
        here = [visitor for visitor in self._stays if visitor.present >= t - _LASTING / 2]
        for visitor in here:
            entry, seen = self._stays[visitor], visitor.seen
            if t - entry.t > self._zone.longest_stay and visitor not in self._overdue:
                self._overdue.add(visitor)
                yield Event(t, "too_long", entry.id, self.name, seen.x, seen.y, t - entry.t)
        is_said = self._roomy == math.inf
        if len(self._stays if is_said else here) <= self._zone.capacity or not (seconds or is_said):
            self._roomy = t
        elif t - self._roomy >= _LASTING:
            self._roomy = math.inf
            yield Event(t, "too_full", 0, self.name, *self._middle)

    def _step(self, before: Track | None, now: Track) -> int:
        area = self._zone.area
        was_inside = before is not None and shapely.contains_xy(area, before.x, before.y)
        return int(shapely.contains_xy(area, now.x, now.y)) - int(was_inside)

    def _cross(self, visitor: Visitor, inwards: bool, at: Track) -> Event:
        if inwards:
            self._stays[visitor] = Event(at.t, "enter", at.id, self.name, at.x, at.y)
            return self._stays[visitor]
        entry = self._stays.pop(visitor)
        self._overdue.discard(visitor)
        return Event(at.t, "leave", entry.id, self.name, at.x, at.y, at.t - entry.t)
