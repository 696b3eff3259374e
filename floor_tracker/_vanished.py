"""The table of vanished people (section 5.3): who sat down, or stepped where nothing is sensed."""

import math
from dataclasses import dataclass

import numpy as np

from floor_tracker.settings import FloorSettings
from roomtrack_core.arrays import Records
from roomtrack_core.estimation.identities import Identities

_BESIDE_THE_FLOOR = 15.0
"""Seconds for which someone who stepped off into the rest of the room is expected back there."""
_NARROWER = 1.5
"""Divides the return distance at the floor's edge, where other people enter too."""
_WHEELS_REACH = 2.0
"""Multiplies the return distance for a wheeled body."""
_AT_THE_SPOT = 6.0
"""The log odds that someone who appears just where another vanished is that person."""
_AWAITED = 0.7
"""The share of `return_distance` within which a first footfall is likely someone's return."""


@dataclass(frozen=True)
class Vanished:
    """Where someone was last sensed."""

    place: complex
    stepped_off: bool
    rolls: bool


class VanishedTable(Identities[Vanished]):
    """Issues the floor tracker's ids, and remembers who may return."""

    def __init__(self, settings: FloorSettings) -> None:
        super().__init__(settings.remembered_for)
        self._reach = settings.return_distance

    def awaits(self, t: float, footfalls: Records) -> None:
        """Marks the footfalls that lie where someone vanished in mid-floor."""
        if places := [
            one.place for one in self.remembered(t) if not (one.stepped_off or one.rolls)
        ]:
            apart = np.abs((footfalls["x"] + 1j * footfalls["y"])[:, None] - places)
            footfalls["awaited"] = apart.min(axis=1) < _AWAITED * self._reach

    def claim(self, t: float, place: complex, start: complex, entered: bool, rolls: bool) -> int:
        """The id of whoever has returned at `place` from `start`, or zero. They leave the table."""

        def odds(entry: Vanished, seconds: float) -> float:
            apart = abs(start - entry.place)
            if entry.rolls != rolls or (entry.stepped_off and seconds > _BESIDE_THE_FLOOR):
                return -math.inf
            if rolls:  # wheeled bodies are rare, so a wider gate is safe
                apart /= _WHEELS_REACH
            elif entry.stepped_off:
                apart = _NARROWER * apart if entered else math.inf
            else:
                apart = min(abs(place - entry.place), apart) * (2 if entered else 1)
            return _AT_THE_SPOT * (1 - (apart / max(self._reach, 1e-9)) ** 2)

        return self.recall(t, odds)
