"""A reading that has been found but not yet decoded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from roomtrack_core.observations import Observation
from roomtrack_io.streams.stream import Stream


@dataclass(frozen=True)
class Reading:
    """Decoding is deferred, so that a skipped or dropped reading costs little."""

    t: float
    stream: Stream
    decode: Callable[[], Observation]


Counted = tuple[int, Iterator[Reading]]
"""About how many readings there will be, and the readings in time order."""
