"""Detects falls, and getting up again.

A logistic model weighs how low someone is and how fast they got there. Someone who squats may be as fast
as someone who falls, but stops higher. Someone who lies down on purpose gets as low, but slowly.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from roomtrack_core.tracks import Track
from roomtrack_products.events._visitors import Visitor
from roomtrack_products.events.records import Event, Falls, Zone
from roomtrack_products.postures import Stature

_PAST = np.linspace(-2.0, 0.0, 41)
"""Seconds from the present at which someone's height is looked up."""
_FALLING, _STAYING = 14, 3
"""In steps of `_PAST`: the span over which the drop is measured, and for which they must stay low."""
_FLOOR, _CROUCH = 0.45, 1.15
"""Heights are clipped to this range in metres: outside it, they do not tell a fall from sitting
down."""
_ADULT = 1.5
"""Metres. The heights of someone shorter are scaled up to this."""
_UP, _UP_FOR = 0.6, 0.4
"""Someone has got up who has been above this share of their former height for so many seconds."""
_LEAST_UP = 1.0
"""The least height in metres that counts as up, so that kneeling or sitting on the floor does not."""


class Evidence(NamedTuple):
    """The features of the fall model, in decimetres; or the weight of each."""

    always: float
    """The constant term."""
    low: float
    """How far they are below `_CROUCH`."""
    drop: float
    """How far they have just dropped."""


WEIGHTS = Evidence(-4.98, 0.24, 0.91)
"""A result of `benchmarks/fit.py falls`, which moves by a tenth with small changes to the tracker. The
margin is thin: (-5.12, 0.21, 0.94) misses a fall in the recording `rooms/falls`."""


class Descent:
    """One person's recent heights."""

    def __init__(self) -> None:
        self._heights: deque[tuple[float, float]] = deque()
        self._stature = Stature()
        self.top = math.nan
        """The greatest recent height in metres. It is updated only while they are low."""

    def update(self, track: Track) -> Evidence:
        """Records an observed track that has a height, and returns the features."""
        heights, start = self._heights, track.t + _PAST[0]
        heights.append((track.t, track.height))
        while len(heights) > 1 and heights[1][0] <= start:
            heights.popleft()
        scale = max(_ADULT / self._stature.update(track), 1.0)
        if scale * track.height >= _CROUCH:
            return Evidence(1.0, 0.0, 0.0)
        past = np.interp(track.t + _PAST, *np.transpose(heights))
        self.top, past = float(past.max()), 10 * (scale * past).clip(_FLOOR, _CROUCH)
        low, drop = (
            10 * _CROUCH - past[-1 - _STAYING :].max(),
            past[-1 - _FALLING :].max() - past[-1],
        )
        return Evidence(1.0, low, drop)


@dataclass
class _Fall:
    first: Event
    up_from: float
    """Height in metres above which they are up again."""
    raised: float
    low: float
    """When `fall` was last raised, and when they were last seen to be down."""


class FallWatch:
    """Detects falls among the people of one tracker."""

    def __init__(self, settings: Falls, zones: Sequence[Zone]) -> None:
        self._settings = settings
        self._zones = sorted(zones, key=lambda zone: zone.area.area)
        self._descents: dict[Visitor, Descent] = {}
        self._falls: dict[Visitor, _Fall] = {}

    def see(self, visitor: Visitor) -> Iterator[Event]:
        """Records an observation of a person, and yields any `fall` or `rise`."""
        now = visitor.seen
        if not now.height > 0:
            return
        descent = self._descents.setdefault(visitor, Descent())
        has_fallen = np.dot(WEIGHTS, descent.update(now)) > 0
        if fall := self._falls.get(visitor):
            fall.low = now.t if now.height < fall.up_from else fall.low
            if now.t - fall.low >= _UP_FOR:
                yield self._event(now.t, "rise", visitor)
                visitor.is_down = False
                del self._falls[visitor]
        elif has_fallen:
            zones = [one for one in self._zones if shapely.contains_xy(one.area, now.x, now.y)]
            if not any(zone.is_bed for zone in zones):
                first = Event(now.t, "fall", now.id, zones[0].name if zones else "", now.x, now.y)
                up_from = max(_UP * descent.top, min(_LEAST_UP, 0.9 * descent.top))
                self._falls[visitor], visitor.is_down = _Fall(first, up_from, now.t, now.t), True
                yield first

    def look(self, t: float) -> Iterator[Event]:
        """Repeats `fall` for those still down at `t`, even if they are no longer seen."""
        for visitor, fall in self._falls.items():
            if abs(t - fall.raised) >= self._settings.again_after:
                fall.raised = t
                yield self._event(t, "fall", visitor)

    def part(self, visitor: Visitor) -> None:
        """Forgets a person who has gone."""
        self._descents.pop(visitor, None)
        self._falls.pop(visitor, None)

    def _event(self, t: float, name: str, visitor: Visitor) -> Event:
        first, seen = self._falls[visitor].first, visitor.seen
        return Event(t, name, first.id, first.place, seen.x, seen.y, t - first.t)
