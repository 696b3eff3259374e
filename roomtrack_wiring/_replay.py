"""A recording through a pipeline, on two cores: pixels in one process, and the rest in this one."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from roomtrack_core.observations import Observation
from roomtrack_io.messages._definitions import known_types
from roomtrack_io.messages.encoding import Encoder, Fields
from roomtrack_io.recordings._checklist import Faults
from roomtrack_io.recordings.recording import Recording
from roomtrack_io.streams.health import Health
from roomtrack_wiring._ahead import in_process, in_thread
from roomtrack_wiring._halves import Sensed, Tracks
from roomtrack_wiring._windows import gathered
from roomtrack_wiring.outputs import Outputs
from roomtrack_wiring.pipeline import Pipeline, Step, step_of

_DECODED_AHEAD = 4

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


@dataclass(frozen=True)
class _Halfway:
    """What the first process sends of one moment."""

    sensed: Sensed
    messages: list[Message]
    preview: Any
    progress: float


@dataclass(frozen=True)
class _Verdict:
    """What it sends last."""

    health: Mapping[str, Health]
    warnings: dict[str, str]
    faults: Faults
    contents: dict[str, str]


def _sensed_of(item: _Halfway | _Verdict) -> Sensed | None:
    return item.sensed if isinstance(item, _Halfway) else None


class Replay:
    """Gives the same steps as `Pipeline.run` on `Recording.moments`."""

    def __init__(self, pipeline: Pipeline, preview: Callable[[Sequence[Observation]], Any]) -> None:
        """`preview` is run beside the pixels, and must return something small."""
        self._sensing, self._tracking, self._preview = pipeline.sensing, pipeline.tracking, preview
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
            yield self._track(gathered(sent, self._tracking, _sensed_of))

    def _sense(
        self, open_recording: Callable[[], Recording], start: float | None, end: float | None
    ) -> Generator[_Halfway | _Verdict, None, None]:
        with (
            open_recording() as recording,
            in_thread(recording.moments(start, end), _DECODED_AHEAD) as moments,
        ):
            for observations in moments:
                sensed = self._sensing.update(observations)
                messages = self._results(sensed.t, sensed.tracks)
                progress = recording.passed / max(recording.total, 1)
                yield _Halfway(sensed, messages, self._preview(observations), progress)
        checks = recording.checklist
        yield _Verdict(
            recording.health,
            self._sensing.past_warnings | self._sensing.warnings,
            checks.final_faults(),
            checks.contents(),
        )

    def _track(self, sent: Iterator[_Halfway | _Verdict]) -> Iterator[Moment]:
        for item in sent:
            if isinstance(item, _Verdict):
                self.health, self.warnings = item.health, item.warnings | self._tracking.warnings
                self.faults, self.contents = item.faults, item.contents
                return
            sensed = item.sensed
            step = step_of(sensed, self._tracking.update(sensed))
            rest = {name: found for name, found in step.tracks.items() if name not in sensed.tracks}
            angles = self._encoded(self._outputs.angles(step))
            messages = [*angles, *item.messages, *self._results(step.t, rest)]
            yield Moment(step, messages, sensed.observations, item.preview, item.progress)

    def _results(self, t: float, tracks: Tracks) -> list[Message]:
        step = Step(t, [], tracks, [])
        return self._encoded(
            self._outputs.results(step, lambda topic: not topic.endswith("/particles"))
        )

    def _encoded(self, messages: Iterator[tuple[str, str, Fields]]) -> list[Message]:
        return [
            (topic, kind, self._encoder.encode(kind, fields)) for topic, kind, fields in messages
        ]
