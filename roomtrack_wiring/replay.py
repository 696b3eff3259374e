"""Places a room's stages in a row of processes, and runs a recording through them."""

import math
import sys
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from roomtrack_core.observations import (
    Cloud,
    Depth,
    Image,
    Mask,
    Observation,
    Pressure,
    TrackList,
    VisualAngles,
)
from roomtrack_core.watched import Watched
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder
from roomtrack_io.streams.health import Health
from roomtrack_sensing.segmented import Segmented
from roomtrack_wiring.pipeline import Pipeline, Step, step_of, tracks_in
from roomtrack_wiring.recordings.checklist import Faults
from roomtrack_wiring.recordings.recording import Recording
from roomtrack_wiring.stages.events import Answers
from roomtrack_wiring.stages.relays import UNRECORDED
from roomtrack_wiring.stages.sensing import FrontEndStage, Segmentation
from roomtrack_wiring.stages.stage import IDLE_EVERY, Chain, Offer, Tick
from roomtrack_wiring.stages.window import Gathered
from roomtrack_wiring.workers._placement import place, usable_cores
from roomtrack_wiring.workers._row import Row

_IDLE_TICKS = 100
"""The most empty ticks that the stages get during one pause in the recording."""
_PAUSE = 0.5
"""Seconds without a reading that count as a pause."""
_SAMPLED, _SAMPLED_EVERY = ("/markers", "/hypotheses"), 0.45
"""The topics that cost the most to build, and the seconds between their messages unless all are asked for."""
_READING_PIXELS, _READING = 0.06, 0.01
"""The `Stage.cost` of reading and decoding one stream of pictures, and one sensor's other readings."""
_SHOWN = VisualAngles, Pressure, TrackList, Watched, Gathered, Answers
_PIXELS = Image, Depth, Mask, Cloud, Segmented

Message = tuple[str, str, bytes]
"""The relative topic, the type and the CDR."""


@dataclass(frozen=True)
class Moment:
    """The results of one stamp."""

    step: Step
    messages: list[Message]
    """What the nodes would have published, less the particles."""
    observations: list[Observation]
    """The observations that have no pixels."""
    preview: Any
    """What the `preview` callback returned for this stamp's observations."""
    progress: float
    """From 0 to 1."""
    inspected: dict[str, Any]
    """What the `inspect` callback returned, for each tracker that runs in another process."""


class Replay:
    """Gives the same steps as `Pipeline.run` on `Recording.moments`."""

    def __init__(
        self,
        pipeline: Pipeline,
        preview: Callable[[Sequence[Observation]], Any],
        inspect: Callable[[str], Any] | None = None,
        every_message: bool = True,
    ) -> None:
        """Places the stages in processes.

        `preview` runs in the process that reads the recording, and `inspect` in a tracker's
        process. Their results are pickled, so they must be small.
        """
        self._sampled, self._recorded = () if every_message else _SAMPLED, dict[str, float]()
        self._preview, self._inspect, self._trackers = preview, inspect, pipeline.trackers
        stages = pipeline._stages
        pictures = sum(isinstance(stage, Segmentation) for stage in stages)
        sensors = sum(isinstance(stage, FrontEndStage) for stage in stages)
        cores = usable_cores() if sys.platform == "linux" else 1  # elsewhere forking is unsafe
        placed = place(stages, _READING_PIXELS * pictures + _READING * sensors, cores)
        self._here = {stage.name for stage in placed[-1]}
        self._clock = Chain([placed[0].pop(0)])
        is_bulky = any(port.type in _PIXELS for stage in stages for port in stage.takes)
        self._row = Row([Chain(own, self._record) for own in placed], _SHOWN, is_bulky)
        self._encoder = Encoder(known_types())
        self.health: Mapping[str, Health] = {}
        """By stream; known at the end, like `warnings`."""
        self.warnings: dict[str, str] = {}
        self.faults: Faults = {}
        self.contents: dict[str, str] = {}
        """By stream, what its readings held."""

    @property
    def remarks(self) -> list[str]:
        """The faults and the warnings, as sentences."""
        faults = [f"{name}: {fault.text}" for name, own in self.faults.items() for fault in own]
        warnings = (
            f"{sensor} {warning}"
            for sensor, warning in self.warnings.items()
            if not any(f".{sensor}." in fault and fault.endswith(warning) for fault in faults)
        )
        return [*faults, *warnings]

    @contextmanager
    def running(
        self, open_recording: Callable[[], Recording], start: float | None, end: float | None
    ) -> Iterator[Iterator[Moment]]:
        """The moments from `start` to `end`. The recording is opened in the first process."""
        with closing(self._row.run(self._read(open_recording, start, end))) as ticks:
            next(ticks)
            yield self._moments(ticks)

    def _read(
        self, open_recording: Callable[[], Recording], start: float | None, end: float | None
    ) -> Generator[Tick, None, None]:
        with open_recording() as recording, closing(recording.moments(start, end)) as moments:
            last = -math.inf
            for observations in moments:
                tick = self._clock.update(self._tick(-math.inf, observations, recording))
                yield from (self._tick(t, [], recording) for t in _pause(last, tick.t))
                last = tick.t
                yield tick
            health = recording.health
            ends = (one.last for one in health.values() if one.dropped and one.last)
            yield from (self._tick(t, [], recording) for t in _pause(last, max(ends, default=last)))
        account, checks = self._row.account, recording.checklist
        account.of_recording = health, checks.final_faults(), checks.contents()
        account.warnings = self._clock.past_warnings

    def _tick(self, t: float, observations: list[Observation], recording: Recording) -> Tick:
        progress = recording.passed / max(recording.total, 1)
        notes = {"preview": self._preview(observations), "progress": progress}
        return Tick(t, observations, notes=notes)

    def _moments(self, ticks: Iterator[Tick | None]) -> Iterator[Moment]:
        for tick in filter(None, ticks):
            notes = tick.notes
            yield Moment(
                step_of(tick, tracks_in(tick, self._trackers)),
                notes.get("messages", []),
                [item for item in tick.items if not isinstance(item, _PIXELS)],
                notes["preview"],
                notes["progress"],
                dict(notes.get("inspected", ())),
            )
        self.health, self.faults, self.contents = self._row.account.of_recording
        self.warnings = self._row.account.warnings

    def _record(self, tick: Tick, item: Any) -> None:
        if isinstance(item, TrackList) and self._inspect and item.sensor not in self._here:
            tick.notes.setdefault("inspected", []).append((item.sensor, self._inspect(item.sensor)))
        if isinstance(item, Offer) and not item.topic.endswith(UNRECORDED):
            if item.topic.endswith(self._sampled):
                if abs(tick.t - self._recorded.get(item.topic, -math.inf)) < _SAMPLED_EVERY:
                    return
                self._recorded[item.topic] = tick.t
            data = self._encoder.encode(item.type, item.build())
            tick.notes.setdefault("messages", []).append((item.topic, item.type, data))


def _pause(last: float, end: float) -> list[float]:
    """The stamps of empty ticks for a time with no usable reading, as a live node's timer gives them."""
    if not _PAUSE < end - last < math.inf:
        return []
    counts = range(1, min(round((end - last) / IDLE_EVERY), _IDLE_TICKS))
    return [last + count * IDLE_EVERY for count in counts]
