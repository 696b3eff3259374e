"""A recording through a pipeline, on two cores: pixels in one process, and the rest in this one.

With no pixels the first process would be idle, so it takes some of a building's instances instead.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from roomtrack_core.observations import Observation
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder, Fields
from roomtrack_io.streams.health import Health
from roomtrack_wiring._ahead import in_process, in_thread
from roomtrack_wiring._halves import Sensed, Tracks
from roomtrack_wiring._windows import gathered
from roomtrack_wiring.outputs import IDLE_EVERY, Outputs
from roomtrack_wiring.pipeline import Pipeline, Step, step_of
from roomtrack_wiring.recordings.checklist import Faults
from roomtrack_wiring.recordings.recording import Recording

_DECODED_AHEAD = 4
_IDLE_TICKS = 100

Message = tuple[str, str, bytes]
"""The relative topic, the type and the CDR."""


@dataclass(frozen=True)
class Moment:
    """What one stamp gave."""

    step: Step
    messages: list[Message]
    """What the nodes would have published, less the particles."""
    observations: list[Observation]
    """Those that have no pixels."""
    preview: Any
    """What was kept of the others."""
    progress: float
    """From 0 to 1."""
    inspected: dict[str, Any]
    """By instance that runs in the first process, what was kept of its state."""


@dataclass
class _Halfway:
    """What the first process sends of one moment."""

    sensed: Sensed
    messages: list[Message]
    preview: Any
    progress: float
    inspected: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class _Verdict:
    """What it sends last."""

    health: Mapping[str, Health]
    warnings: dict[str, str]
    faults: Faults
    contents: dict[str, str]


class Replay:
    """Gives the same steps as `Pipeline.run` on `Recording.moments`."""

    def __init__(
        self,
        pipeline: Pipeline,
        preview: Callable[[Sequence[Observation]], Any],
        inspect: Callable[[str], Any] | None = None,
    ) -> None:
        """`preview` is run beside the pixels, and `inspect` beside an instance. Both must return little."""
        self._inspect = inspect
        self._sensing, self._tracking, self._preview = pipeline.sensing, pipeline.tracking, preview
        if not self._sensing.has_pixels:
            self._tracking.share_out()
        self._outputs = Outputs(pipeline)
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
        """The moments from `start` to `end`. The recording is opened in the other process."""
        with in_process(self._sense(open_recording, start, end)) as sent:
            yield self._track(sent)

    def _sense(
        self, open_recording: Callable[[], Recording], start: float | None, end: float | None
    ) -> Generator[_Halfway | _Verdict, None, None]:
        decoding = partial(in_thread, most=_DECODED_AHEAD) if self._sensing.has_pixels else closing
        with open_recording() as recording, decoding(recording.moments(start, end)) as moments:
            sensed = (self._sense_one(observations, recording) for observations in moments)
            yield from map(
                self._track_early, gathered(sensed, self._tracking, lambda one: one.sensed)
            )
        checks = recording.checklist
        yield _Verdict(
            recording.health,
            self._sensing.past_warnings | self._sensing.warnings | self._tracking.warnings,
            checks.final_faults(),
            checks.contents(),
        )

    def _sense_one(self, observations: list[Observation], recording: Recording) -> _Halfway:
        sensed = self._sensing.update(observations)
        messages = self._results(sensed.t, sensed.tracks)
        progress = recording.passed / max(recording.total, 1)
        return _Halfway(sensed, messages, self._preview(observations), progress)

    def _track_early(self, item: _Halfway) -> _Halfway:
        tracks = self._tracking.update_early(item.sensed)
        item.messages += self._results(item.sensed.t, tracks)
        if self._inspect:
            item.inspected = {name: self._inspect(name) for name in tracks}
        return item

    def _track(self, sent: Iterator[_Halfway | _Verdict]) -> Iterator[Moment]:
        last, progress = math.inf, 0.0
        for item in sent:
            if isinstance(item, _Verdict):
                ends = (one.last for one in item.health.values() if one.dropped and one.last)
                yield from self._idle(last, max(ends, default=last), progress)
                self.health, self.warnings = item.health, item.warnings | self._tracking.warnings
                self.faults, self.contents = item.faults, item.contents
                return
            sensed, progress = item.sensed, item.progress
            yield from self._idle(last, sensed.t, progress)
            last = sensed.t
            step = step_of(sensed, self._tracking.update(sensed))
            rest = {name: found for name, found in step.tracks.items() if name not in sensed.tracks}
            angles = self._encoded(self._outputs.angles(step))
            messages = [*angles, *item.messages, *self._results(step.t, rest)]
            messages += (
                self._encoded(self._outputs.while_idle(step.t, bool)) if last > -math.inf else []
            )
            yield Moment(
                step, messages, sensed.observations, item.preview, item.progress, item.inspected
            )

    def _idle(self, start: float, end: float, progress: float) -> Iterator[Moment]:
        """The start of a pause with no usable reading, in which a live node would go on saying so."""
        for tick in range(1, _IDLE_TICKS):
            if not -math.inf < (t := start + tick * IDLE_EVERY) < end:
                return
            if messages := self._encoded(self._outputs.while_idle(t, bool)):
                yield Moment(Step(t, [], {}, []), messages, [], self._preview([]), progress, {})

    def _results(self, t: float, tracks: Tracks) -> list[Message]:
        step = Step(t, [], tracks, [])
        return self._encoded(
            self._outputs.results(step, lambda topic: not topic.endswith("/particles"))
        )

    def _encoded(self, messages: Iterator[tuple[str, str, Fields]]) -> list[Message]:
        return [
            (topic, kind, self._encoder.encode(kind, fields)) for topic, kind, fields in messages
        ]
