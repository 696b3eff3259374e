"""The table of vanished people (section 5.3): who sat down, or stepped where nothing is sensed."""

import math
from dataclasses import dataclass

import numpy as np

from floor_tracker.settings import FloorSettings
from roomtrack_core.arrays import Records

_BESIDE_THE_FLOOR = 15.0
"""Seconds for which someone who stepped off into the rest of the room is expected back there."""
_NARROWER = 1.5
"""How much nearer they must come back, as others use the edge too."""
_WHEELS_REACH = 2.0
"""How much farther a wheeled body may come back."""
_MOST = 1000
_AWAITED = 0.7
"""The share of `return_distance` within which a first footfall is likely someone's return."""


@dataclass(frozen=True)
class Vanished:
    """When and where someone was last sensed."""

    id: int
    t: float
    place: complex
    stepped_off: bool
    rolls: bool


class VanishedTable:
    """Oldest first."""

    def __init__(self, settings: FloorSettings) -> None:
        self._settings = settings
        self._entries: list[Vanished] = []

    def add(self, entry: Vanished) -> None:
        """Remembers someone."""
        self._entries = [*self._entries[-_MOST:], entry]

    def awaits(self, footfalls: Records) -> None:
        """Marks the footfalls that lie where someone vanished in mid-floor."""
        if places := [
            entry.place for entry in self._entries if not (entry.stepped_off or entry.rolls)
        ]:
            apart = np.abs((footfalls["x"] + 1j * footfalls["y"])[:, None] - places)
            footfalls["awaited"] = apart.min(axis=1) < _AWAITED * self._settings.return_distance

    def claim(
        self, t: float, place: complex, start: complex, entered: bool, rolls: bool
    ) -> int | None:
        """The id of whoever has returned at `place` from `start`, if anyone; they leave the table."""
        longest = self._settings.remembered_for
        self._entries = [
            entry
            for entry in self._entries
            if t - entry.t <= min(longest, _BESIDE_THE_FLOOR if entry.stepped_off else math.inf)
        ]

        def distance(entry: Vanished) -> float:
            if entry.rolls or rolls:  # few things have wheels, so they are known from afar
                return (
                    abs(start - entry.place) / _WHEELS_REACH if entry.rolls == rolls else math.inf
                )
            if entry.stepped_off:
                return _NARROWER * abs(start - entry.place) if entered else math.inf
            return min(abs(place - entry.place), abs(start - entry.place)) * (2 if entered else 1)

        nearest = min(self._entries, key=distance, default=None)
        if nearest is None or distance(nearest) > self._settings.return_distance:
            return None
        self._entries.remove(nearest)
        return nearest.id
