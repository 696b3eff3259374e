"""Finds foreground that is only a bulge in a long surface, such as a curtain that moves."""

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers

_FOLD, _LONG = 0.05, 1.5
"""Metres: returns that step by less than the first are one surface, and no body is as long as the second."""
_ROOM = 0.15
"""The share of such a surface that must be background. Someone who lies is foreground throughout."""
_CELL, _REMEMBERED = 0.25, 10.0
"""The size in metres of the cells that are remembered as curtain, and for how many seconds."""


class Drapes:
    """Remembers where one fixed scanner has seen such surfaces."""

    def __init__(self) -> None:
        self._seen: dict[complex, float] = {}

    def update(self, t: float, groups: list[Integers], bearings: Floats, ranges: Floats) -> Flags:
        """Which groups of beams are such bulges."""
        found = np.zeros(len(groups), bool)
        if not groups:
            return found
        self._seen = {
            cell: seen for cell, seen in self._seen.items() if abs(t - seen) < _REMEMBERED
        }
        places = np.where(np.isfinite(ranges), ranges, np.nan) * np.exp(1j * bearings)
        steps = np.abs(np.diff(places, prepend=np.nan))
        surfaces = np.cumsum(~(steps < _FOLD + ranges * abs(bearings[1] - bearings[0])))
        is_room = np.ones(len(ranges), bool)
        is_room[np.concatenate(groups)] = False
        for row, group in enumerate(groups):
            middle = group[len(group) // 2]
            surface = places[surfaces == surfaces[middle]]
            is_the_rooms = is_room[surfaces == surfaces[middle]].mean() > _ROOM
            if is_the_rooms and abs(surface[-1] - surface[0]) > _LONG:
                near = surface[np.abs(surface - places[middle]) < _LONG]
                found[row] = True
                self._seen |= dict.fromkeys(np.round(near / _CELL).tolist(), t)
            elif (cell := complex(np.round(places[middle] / _CELL))) in self._seen:
                found[row], self._seen[cell] = True, t
        return found
