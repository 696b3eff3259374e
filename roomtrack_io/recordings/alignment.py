"""Orders a bag's messages by their stamps after `time_offset` is applied.

An offset that corrects a sensor's clock leaves the bag's order right. One that corrects a delay, or
the clock of a machine whose bag was merged in, does not: messages of the same moment are then seconds
or hours apart in the bag. Such topics are read with a separate, shifted reader.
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
"""Seconds to which shifts are rounded, so that few readers are needed. Later sorting fixes the rest."""
_SLACK = 0.5
"""Seconds by which the delays of two healthy sensors may differ."""
_PROBED_MESSAGES = 5
"""Enough for a median that a stale first message does not spoil."""

Aligned = tuple[float, str, float, Any]
"""The shifted receipt time, the topic, the recorded receipt time, and the message."""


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
