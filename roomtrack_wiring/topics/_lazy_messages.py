"""What a tracker's own outputs are made from."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

from roomtrack_core.room import Grid
from roomtrack_core.tracks import Track
from roomtrack_io.messages.encoding import Fields
from roomtrack_products.paths import Paths

LazyMessages = Iterator[tuple[str, Callable[[], Fields]]]
"""Relative topics, each with a function that builds its message on demand."""


@dataclass(frozen=True)
class TrackerUpdate:
    """One update of one tracker."""

    tracker: Any
    tracks: list[Track]
    stamped: Fields
    """The header."""
    grid: Grid | None
    first: bool
    periodic: bool
    """Whether the outputs that are limited to about 10 Hz are due."""
    paths: Paths | None = None
    """The predicted paths of fusion's people."""
    oncoming: Collection[int] = ()
    """The ids of those who walk towards a robot along its route."""
