"""A floor's log that has a row whenever a tile is pressed or released, in place of whole frames."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from roomtrack_core.arrays import Flags, Integers

Rows = tuple[Integers, Flags]
"""The rows of one stamp: the tiles, and whether each is pressed."""
STAMPS_JUDGED = 300
_LEAST_RELEASES, _ALTERNATING = 10, 0.95
"""An event log has at least this many releases, and this fraction of rows toggles a tile's state."""


def has_releases(stamps: Iterable[Rows]) -> bool:
    """Whether any row is of a tile that is not pressed."""
    return not all(pressed.all() for _, pressed in stamps)


def are_events(stamps: Iterable[Rows]) -> bool:
    """Whether the rows are press and release events. In frames, a pressed tile repeats instead."""
    states: dict[tuple[int, ...], bool] = {}
    releases = repeats = rows = 0
    for tile, pressed in itertools.chain.from_iterable(map(_each, stamps)):
        rows, releases = (
            rows + (tile in states),
            releases + (states.get(tile, False) and not pressed),
        )
        repeats += states.get(tile) == pressed
        states[tile] = pressed
    return releases >= _LEAST_RELEASES and repeats <= (1 - _ALTERNATING) * rows


class TileStates:
    """The tiles that are pressed after the events so far."""

    def __init__(self) -> None:
        self._pressed: dict[tuple[int, ...], None] = {}

    def after(self, rows: Rows) -> Integers:
        """Applies one stamp's events, and returns the pressed tiles."""
        for tile, pressed in _each(rows):
            self._pressed.pop(tile, None)
            if pressed:
                self._pressed[tile] = None
        return np.array(list(self._pressed), int).reshape(-1, 2)


def _each(rows: Rows) -> Iterator[tuple[tuple[int, ...], bool]]:
    return zip(map(tuple, rows[0].tolist()), rows[1].tolist(), strict=True)
