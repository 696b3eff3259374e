"""Repeats the last reading of a sensor that reports only changes, at a steady rate."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from typing import Any

from roomtrack_io.streams.readings import Reading
from roomtrack_io.streams.stream import Stream

REPEAT_EVERY = 0.1
"""Seconds."""
_LONGEST = 600.0
"""Seconds of a gap in a recording that are filled. A longer one may be a wrong stamp."""


def repeated(reading: Reading, t: float) -> Reading:
    """A copy of a reading with the stamp `t`."""
    return Reading(t, reading.stream, functools.partial(_restamped, reading, t))


def with_repeats(readings: Iterable[Reading], streams: Iterable[Stream]) -> Iterator[Reading]:
    """All the readings in their order, with the gaps of those streams filled."""
    latest: dict[Stream, tuple[Reading, int] | None] = dict.fromkeys(streams)
    for reading in readings:
        due = []
        for stream, known in latest.items():
            if known is not None:
                last, done = known
                gap = min(
                    reading.t - last.t - REPEAT_EVERY / 2 * (stream is reading.stream), _LONGEST
                )
                steps = range(done + 1, int(gap / REPEAT_EVERY) + 1)
                due += [repeated(last, last.t + step * REPEAT_EVERY) for step in steps]
                latest[stream] = last, done + len(steps)
        yield from sorted(due, key=lambda one: one.t)
        if reading.stream in latest:
            latest[reading.stream] = reading, 0
        yield reading


def _restamped(reading: Reading, t: float) -> Any:
    observation: Any = reading.decode()
    return dataclasses.replace(observation, t=t)
