"""Brings together a bag's messages whose stamps a `time_offset` brings together.

An offset that cures a sensor's clock leaves its messages where they belong in the bag. One that
cures a delay, or the clock of a machine whose own bag was merged in, does not: they lie seconds or
hours from their neighbours in time. Such topics are read from another place in the bag.
"""

import heapq
import itertools
import statistics
from collections.abc import Iterator
from typing import Any

from roomtrack_io.recordings.bags import Bag
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import absolute

_STEP = 0.25
"""Seconds to which shifts are rounded, so that few places are read; sorting mends the rest."""
_SLACK = 0.5
"""Seconds by which the delays of two sound sensors may differ."""
_PROBED_MESSAGES = 5
"""Enough for a median that a stale first message does not spoil."""

Aligned = tuple[float, str, float, Any]
"""When it would have been received without the offset's cause; its topic, its receipt, and itself."""


def aligned_messages(bag: Bag, inputs: Inputs) -> Iterator[Aligned]:
    """The messages that `inputs` needs."""
    shifts = _shifts(bag, inputs)
    groups: dict[float, list[str]] = {}
    for topic in inputs.types:
        groups.setdefault(shifts.get(topic, 0.0), []).append(topic)

    def read(shift: float) -> Iterator[Aligned]:
        for topic, received, message in bag.messages(groups[shift], separately=shift != 0):
            yield received + shift, topic, received, message

    return heapq.merge(*map(read, groups), key=lambda aligned: aligned[0])


def _shifts(bag: Bag, inputs: Inputs) -> dict[str, float]:
    """By topic, the seconds to add to its times of receipt."""
    streams = {topic: own[0] for topic, own in inputs.streams.items() if own[0].kind != "frame"}
    offsets = {topic: stream.time_offset for topic, stream in streams.items()}
    if len(set(offsets.values())) < 2:
        return {}
    lags = {topic: lag for topic in streams if (lag := _lag(bag, inputs, topic)) is not None}
    base = min(lags, key=lambda topic: abs(offsets[topic]), default="")
    shifts = {}
    for topic, lag in lags.items():
        shift, offset = lags[base] - lag, offsets[topic] - offsets[base]
        # What the offset does not explain is a wrong clock, and is left to be noticed as one.
        if offset and min(offset, 0) - _SLACK <= shift <= max(offset, 0) + _SLACK:
            shifts[topic] = round(shift / _STEP) * _STEP
    for topic, shift in list(shifts.items()):
        if info := inputs.placements[streams[topic]].info_topic:
            shifts[absolute(info)] = min(shift, shifts.get(absolute(info), shift))
    static = (stream.tf_topics[1] for stream in inputs.placements)
    return shifts | dict.fromkeys(static, min([0.0, *shifts.values()]))


def _lag(bag: Bag, inputs: Inputs, topic: str) -> float | None:
    """Seconds by which its first messages were received after their corrected stamps."""
    lags = [
        received - inputs.stamp(inputs.streams[topic][0], message, received)
        for _, received, message in itertools.islice(bag.messages([topic]), _PROBED_MESSAGES)
    ]
    return statistics.median(lags) if lags else None
