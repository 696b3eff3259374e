"""The table of vanished people (section 5.3): who sat down, or stepped where nothing is sensed."""

import math
from dataclasses import dataclass

import numpy as np

from floor_tracker.settings import FloorSettings
from roomtrack_core.arrays import Records

_STILL_WALKING = 3.5
"""Seconds for which someone who vanished while walking is looked for further along their way."""
_MOST = 1000


@dataclass(frozen=True)
class Vanished:
    """Someone's state when they were last sensed."""

    id: int
    t: float
    x: float
    y: float
    vx: float
    vy: float
    leaving: bool
    """Whether they were walking on, or off the floor, and so are soon forgotten."""


class VanishedTable:
    """Oldest first."""

    def __init__(self, settings: FloorSettings) -> None:
        self._settings = settings
        self._entries: list[Vanished] = []

    def add(self, entry: Vanished) -> None:
        """Remembers someone."""
        self._entries = [*self._entries[-_MOST:], entry]

    def awaits(self, footfalls: Records, t: float) -> None:
        """Marks the fresh footfalls that lie where someone vanished a while ago."""
        places = [
            complex(e.x, e.y) for e in self._entries if not e.leaving and t - e.t > _STILL_WALKING
        ]
        if places:
            fresh = np.flatnonzero(footfalls["onset"] == t)
            apart = np.abs((footfalls["x"] + 1j * footfalls["y"])[fresh, None] - places)
            footfalls["awaited"][fresh] = apart.min(axis=1) < 0.7 * self._settings.return_distance

    def claim(
        self,
        t: float,
        x: float,
        y: float,
        start: tuple[float, float],
        entering: bool,
        recent_only: bool,
    ) -> int | None:
        """The id of whoever has returned at x, y from `start`, if anyone; they leave the table.

        With `recent_only`, it is known to be someone lost a moment ago, who is looked for farther.
        """
        self._entries = [
            e
            for e in self._entries
            if t - e.t <= (_STILL_WALKING if e.leaving else self._settings.remembered_for)
        ]

        def distance(entry: Vanished) -> float:
            gone = t - entry.t
            onward = math.hypot(entry.x + gone * entry.vx - x, entry.y + gone * entry.vy - y)
            stayed = min(math.dist(place, (entry.x, entry.y)) for place in (start, (x, y)))
            if gone < _STILL_WALKING:
                return min(onward, stayed) / (1.5 if recent_only else 1)
            return math.inf if recent_only else stayed * (2 if entering else 1)

        nearest = min(self._entries, key=distance, default=None)
        if nearest is None or distance(nearest) > self._settings.return_distance:
            return None
        self._entries.remove(nearest)
        return nearest.id
