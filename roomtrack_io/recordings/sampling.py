"""The first few readings of each stream, with each stream's faults kept apart from the others'."""

import itertools
from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path

from roomtrack_core import InputError
from roomtrack_core.observations import Observation
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import STREAMS, Stream, read_file
from roomtrack_io.streams.feed import first_frames
from roomtrack_io.streams.readings import Reading
from roomtrack_io.streams.sample import Sample as Sample

_READINGS = 5
"""Readings taken of each stream, unless its checks need more."""
_SECONDS = 10.0
"""Seconds of a bag that are read after the last stream has begun, to wait for calibration."""


def take_into(sample: Sample, observation: Observation) -> None:
    """Adds an observation to a sample, which keeps it if the checks of its stream kind need it."""
    kind = STREAMS[sample.stream.kind]
    sample.take(observation)
    if kind.sampled and kind.holds_anything(observation):
        sample.keep(observation, kind.sampled)


def sample_streams(
    streams: Sequence[Stream], frame: str, bag: Path | None, uncalibrated: Collection[str] = ()
) -> list[Sample]:
    """Samples each stream. With no bag, streams on topics have only what the room file says of them.

    The cameras in `uncalibrated` are read even if no calibration comes.
    """
    samples = [Sample(stream) for stream in streams]
    inputs: dict[Stream, Inputs] = {}
    for sample in samples:
        # Each stream has its own, so that a fault in its calibration is reported with it.
        same_sensor = [stream for stream in streams if stream.sensor == sample.stream.sensor]
        try:
            inputs[sample.stream] = Inputs(same_sensor, frame, uncalibrated)
        except InputError as error:
            sample.problem = str(error)
    readings: dict[Stream, list[Reading]] = {stream: [] for stream in streams}
    if bag is not None:
        with closing(Bag(bag)) as opened:
            _listen(opened, [sample for sample in samples if not sample.problem], inputs, readings)
    for sample in (sample for sample in samples if sample.stream in inputs):
        stream, own = sample.stream, inputs[sample.stream]
        sample.lens = own.placements[stream].lens
        try:
            if stream.source.file and (bag or own.types.keys() <= own.streams.keys()):
                rows = read_file(stream, own.placements[stream])[1]
                readings[stream] = list(itertools.islice(rows, _wanted(stream)))
                sample.problem = "" if readings[stream] else f"{stream.source.file} has no readings"
            elif stream.source.is_feed and not own.types:
                frames = first_frames(str(stream), stream.source, _READINGS)
                readings[stream] = [own.frame(stream, pixels, t) for t, pixels in frames]
            for reading in [] if sample.problem else readings[stream]:
                observation = reading.decode()
                if reading.stream is stream:
                    take_into(sample, observation)
            sample.is_carried = own.placements[stream].is_carried
        except InputError as error:
            sample.problem = str(error)
    return samples


def _wanted(stream: Stream) -> int:
    return max(_READINGS, STREAMS[stream.kind].sampled)


def _listen(
    bag: Bag,
    samples: list[Sample],
    inputs: dict[Stream, Inputs],
    readings: dict[Stream, list[Reading]],
) -> None:
    for sample in samples:
        try:
            inputs[sample.stream].require_topics(bag, sample.stream)
        except InputError as error:
            sample.problem = str(error)
    usable = [sample for sample in samples if not sample.problem]
    topics = {
        topic
        for sample in usable
        for topic, types in inputs[sample.stream].types.items()
        if topic in bag.topics and bag.topics[topic].type in types
    }
    begun, seconds = None, max([_SECONDS, *(STREAMS[s.stream.kind].watched for s in usable)])
    for topic, received, message in bag.messages(topics):
        for sample in usable:
            try:
                heard = inputs[sample.stream].receive(topic, message, received)
            except InputError as error:
                sample.problem = str(error)
                heard = []
            # A depth frame is checked against its camera's colour, so that is decoded with it.
            for reading in (
                r for r in heard if r.stream is sample.stream or r.stream.kind == "image"
            ):
                taken = [r.t for r in readings[sample.stream] if r.stream is reading.stream]
                wanted = _wanted(reading.stream)
                pause = STREAMS[reading.stream.kind].watched / wanted * (len(taken) > 1)
                if len(taken) < wanted and not (taken and 0 < reading.t - taken[-1] < pause):
                    readings[sample.stream].append(reading)
                if reading.stream is sample.stream:
                    sample.lags.append(received - reading.t)
        if begun is None and all(s.lags or s.problem or not s.stream.source.topic for s in usable):
            begun = received
        if begun is not None and received > begun + seconds:
            return
    for sample in usable:
        if sample.stream.source.topic and not sample.lags:
            sample.problem = sample.problem or "none of its messages could be decoded"
