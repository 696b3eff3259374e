"""A recording: every stream of a room, from files and a bag, merged by time and never held whole."""

import heapq
import itertools
import logging
import math
from collections.abc import Collection, Generator, Iterator
from pathlib import Path

from roomtrack_core.errors import InputError
from roomtrack_core.observations import Observation
from roomtrack_io.recordings.alignment import aligned_messages
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import HELD, Stream, read_file
from roomtrack_io.sensors.camera.streams import CAMERA_MOVES
from roomtrack_io.streams.clock import JUMP, SAME_MOMENT
from roomtrack_io.streams.readings import Counted, Reading
from roomtrack_io.streams.repeats import with_repeats
from roomtrack_wiring.recordings.checklist import Checklist
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.stages.sensing import Decoding

_HOLD = 0.5
"""Seconds for which a bag's messages are held, to be put in the order of their stamps."""
_MOST_HELD = 400
_PATIENCE = 30.0
"""Seconds of a stream with nothing usable in it, after which the run stops and says why."""
_log = logging.getLogger("roomtrack")


class Recording:
    """Opens and checks the streams that a room's trackers use. Use it in a `with` block."""

    def __init__(
        self,
        room_file: RoomFile,
        bag: str | Path | None = None,
        only: Collection[str] | None = None,
        reduced: bool = False,
    ) -> None:
        """With `reduced`, JPEG pictures that no tracker needs whole are decoded at a smaller size."""
        streams = room_file.streams_for(*room_file.select(only))
        for feed in (one for one in streams if one.source.is_feed):
            raise InputError(
                f"{feed} is a live camera; use `roomtrack live`, or give a recording's `file`"
            )
        uncalibrated = room_file.may_lack_calibration(*room_file.select(only))
        reductions = room_file._reductions() if reduced else None
        self._inputs = Inputs(streams, room_file.frame, uncalibrated, reductions)
        self.checklist = Checklist(room_file, streams)
        self._decoders = {stream: Decoding(stream, self.checklist.take) for stream in streams}
        self.health = {stage.name: stage.health for stage in self._decoders.values()}
        """By stream, as in `cameras.north.image`."""
        self.passed = 0
        """Readings gone through so far."""
        sources = [read_file(s, self._inputs.placements[s]) for s in streams if s.source.file]
        self._bag: Bag | None = None
        if self._inputs.streams or any(
            p.needs_tf or p.info_topic for p in self._inputs.placements.values()
        ):
            if bag is None:
                raise InputError(
                    f"the room file reads topics ({', '.join(self._inputs.types)}); give a bag too"
                )
            self._bag = Bag(Path(bag))
            try:
                sources.append(self._read_bag(self._bag))
            except InputError:
                self._bag.close()
                raise
        elif bag is not None:
            raise InputError(f"every stream of the room is a file, so leave the bag {bag} out")
        self.total = sum(count for count, _ in sources)
        """About how many readings there are."""
        merged = heapq.merge(*(readings for _, readings in sources), key=lambda reading: reading.t)
        self._readings = with_repeats(merged, (s for s in streams if s.is_silent_when_unchanged))

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bag:
            self._bag.close()

    def moments(
        self, start: float | None = None, end: float | None = None
    ) -> Generator[list[Observation], None, None]:
        """The observations of each stamp from `start` to `end`. It can be iterated only once."""
        start = -math.inf if start is None else start
        end = math.inf if end is None else end
        earliest, latest = math.inf, -math.inf
        held: list[Reading] = []
        for readings in self._grouped():
            t = readings[-1].t
            earliest = min(earliest, t)
            latest = max(latest, t)
            self.passed = self.passed + len(readings)
            if t > end + SAME_MOMENT:
                break
            if t < start - SAME_MOMENT:
                held = list(
                    {r.stream: r for r in (*held, *readings) if r.stream.kind in HELD}.values()
                )
                continue
            observations = self._decode([*held, *readings])
            held = []
            if observations:
                yield observations
        if not any(health.used or health.dropped for health in self.health.values()):
            span = f"; it has timestamps from {earliest:.3f} on" if earliest <= latest else ""
            raise InputError(f"the recording has no readings in the time asked for{span}")
        for name, health in self.health.items():
            if health.dropped and not health.used:
                raise InputError(f"{name}: {health.problem}")
            if not health.used:
                _log.warning("%s: it has no readings in the time that was tracked", name)
            if health.dropped:
                _log.warning("%s: %d readings dropped: %s", name, health.dropped, health.problem)

    def _grouped(self) -> Iterator[list[Reading]]:
        group: list[Reading] = []
        for reading in self._readings:
            if group and abs(reading.t - group[0].t) > SAME_MOMENT:
                yield group
                group = []
            group.append(reading)
        if group:
            yield group

    def _decode(self, readings: list[Reading]) -> list[Observation]:
        observations = []
        for reading in {reading.stream: reading for reading in readings}.values():
            decoder = self._decoders[reading.stream]
            health = decoder.health
            if decoded := decoder.update([reading], reading.t):
                observations += decoded
            elif health.problem == CAMERA_MOVES or (
                not health.used
                and reading.stream.kind not in HELD  # a robot may be localised late
                and reading.t - (health.first or 0.0) > _PATIENCE
            ):
                raise InputError(f"{reading.stream}: {health.problem}")
        return observations

    def _read_bag(self, bag: Bag) -> Counted:
        inputs = self._inputs
        inputs.require_topics(bag)
        count = sum(
            bag.topics[topic].count * len(streams) for topic, streams in inputs.streams.items()
        )
        return count, self._in_stamp_order(bag)

    def _in_stamp_order(self, bag: Bag) -> Iterator[Reading]:
        held: list[tuple[float, int, float, Reading]] = []
        latest: dict[Stream, float] = {}
        order = itertools.count()
        heard = (
            (now, self._inputs.receive(topic, message, received))
            for now, topic, received, message in aligned_messages(bag, self._inputs)
        )
        for now, readings in self.checklist.skews.aligned_ahead(heard, _HOLD, _MOST_HELD):
            for reading in readings:
                if reading.t < latest.get(reading.stream, -math.inf) - JUMP:
                    yield from (item[-1] for item in sorted(held))
                    held = []
                latest[reading.stream] = reading.t
                heapq.heappush(held, (reading.t, next(order), now, reading))
            while held and (held[0][2] < now - _HOLD or len(held) > _MOST_HELD):
                yield heapq.heappop(held)[-1]
        yield from (item[-1] for item in sorted(held))
