"""Follows people across changes of id: a new track where one was lost continues that person."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomtrack_core.estimation.assignment import assign
from roomtrack_core.tracks import Track
from roomtrack_core.watched import OUT_OF_REACH, UNWATCHED, WatchedFloor
from roomtrack_products.postures import LYING

_AWAITED, _AWAITED_IF_DOWN = 5.0, 60.0
"""Seconds on watched floor after which a lost person has gone: normally, and after a fall."""
_DECIDING = 1.0
"""Seconds for which a track must coast beside a new one before the new one replaces it."""
_COASTING = 1.2
"""Seconds for which a lost person's position is extrapolated."""
_NEAR, _STRAYING, _TURNING = 1.2, 0.15, 0.5
"""The gate for a new track to continue a lost person: metres, its growth a second, and the metres
that each m/s of difference in velocity counts for."""
_WALKING = 0.4
"""Metres a second above which someone is walking."""


@dataclass(eq=False)
class Visitor:
    """One person, across changes of track id."""

    id: int
    """The id of their latest track."""
    seen: Track
    """Their last observed track."""
    present: float
    """When they last had a track, or might have been there unnoticed."""
    is_down: bool = False
    """Whether they have fallen. They then go nowhere, but are hard to see."""

    @property
    def velocity(self) -> complex:
        """Their last observed velocity; zero after a fall."""
        return 0j if self.is_down else _velocity(self.seen)

    def expected(self, t: float) -> complex:
        """Their extrapolated position at `t`."""
        return complex(self.seen.x, self.seen.y) + min(t - self.seen.t, _COASTING) * self.velocity


class Visitors:
    """The people of one tracker. Robots are left out."""

    def __init__(self, floor: WatchedFloor) -> None:
        self._floor = floor
        self.present: list[Visitor] = []
        self._undecided: dict[int, float] = {}
        """By id, since when a new track has been beside one that coasts."""

    def update(self, t: float, tracks: Sequence[Track]) -> tuple[list[Visitor], list[Visitor]]:
        """Those who are observed now, and those who have gone."""
        people = {o.id: o for o in tracks if o.kind == "person" and math.isfinite(o.x + o.y)}
        known = {visitor.id for visitor in self.present}
        new = [one for one in people.values() if one.id not in known and one.observed]
        self._undecided = {n: since for n, since in self._undecided.items() if n in people}
        if new:
            self._welcome(t, new, people)
        seen, gone = [], []
        for visitor in self.present:
            if _is_observed(visitor, people):
                visitor.seen = people[visitor.id]
                seen.append(visitor)
            if visitor.id in people or self._is_hidden(visitor):
                visitor.present = t
            elif t - visitor.present > self._patience(visitor):
                gone.append(visitor)
        self.present = [one for one in self.present if one not in gone]
        return seen, gone

    def _welcome(self, t: float, new: list[Track], people: dict[int, Track]) -> None:
        """Adds new tracks. One replaces a coasting track only after `_DECIDING`, as that may
        recover."""
        lost = [one for one in self.present if not _is_observed(one, people)]
        fits = [[_fit(t, track, one, one.id in people) for one in lost] for track in new]
        successors = assign(np.array(fits))
        for row, track in enumerate(new):
            if row not in successors:
                self.present.append(Visitor(track.id, track, t))
                continue
            former = lost[successors[row]]
            if former.id not in people or t - self._undecided.setdefault(track.id, t) >= _DECIDING:
                former.id = track.id

    def _is_hidden(self, visitor: Visitor) -> bool:
        """Whether they stand on unwatched floor. Walkers are excluded, or they would accumulate."""
        is_resting = abs(visitor.velocity) <= _WALKING
        return is_resting and self._floor.at(visitor.seen.x, visitor.seen.y) == UNWATCHED

    def _patience(self, visitor: Visitor) -> float:
        """Seconds to wait for a lost person: zero if they walked out of the sensors' reach."""
        if visitor.is_down:
            return _AWAITED_IF_DOWN
        seen, ahead = visitor.seen, visitor.expected(math.inf)
        is_walking = abs(visitor.velocity) > _WALKING
        here, there = self._floor.at(seen.x, seen.y), self._floor.at(ahead.real, ahead.imag)
        return 0.0 if is_walking and here != there == OUT_OF_REACH else _AWAITED


def _is_observed(visitor: Visitor, people: dict[int, Track]) -> bool:
    return visitor.id in people and people[visitor.id].observed


def _fit(t: float, track: Track, lost: Visitor, is_held: bool) -> float:
    """Positive if a new track may continue `lost`. An upright one by a fallen person is a helper."""
    if is_held and lost.is_down and track.posture != LYING:
        return 0.0
    reach = _NEAR + _STRAYING * min(t - lost.seen.t, _AWAITED) * (not lost.is_down)
    apart = abs(complex(track.x, track.y) - lost.expected(t))
    return 1 - math.hypot(apart, _TURNING * abs(_velocity(track) - lost.velocity)) / reach


def _velocity(track: Track) -> complex:
    return complex(np.nan_to_num(complex(track.vx, track.vy)))
