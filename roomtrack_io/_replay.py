"""A recording through a pipeline, on two cores: pixels in one process, and the rest in this one."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from roomtrack_core.observations import Observation
from roomtrack_io._ahead import in_process, in_thread
from roomtrack_io._definitions import known_types
from roomtrack_io.encoding import Encoder, Fields
from roomtrack_io.health import Health
from roomtrack_io.outputs import Outputs
from roomtrack_io.pipeline import Pipeline, Step
from roomtrack_io.recording import Recording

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
    glimpse: Any
    """What was kept of the others."""
    progress: float
    """From 0 to 1."""


class Replay:
    """Gives the same steps as `Pipeline.update` on each of `Recording.moments`."""

    def __init__(self, pipeline: Pipeline, glimpse: Callable[[Sequence[Observation]], Any]) -> None:
        """`glimpse` is run beside the pixels, and must return something small."""
        self._pipeline, self._glimpse = pipeline, glimpse
        self._outputs = Outputs(pipeline)
        self._encoder = Encoder(known_types())
        self.health: Mapping[str, Health] = {}
        """By stream; known at the end, like `warnings`."""
        self.warnings: dict[str, str] = {}

    @contextmanager
    def running(
        self, open_recording: Callable[[], Recording], start: float | None, end: float | None
    ) -> Iterator[Iterator[Moment]]:
        """The moments from `start` to `end`. The recording is opened in the other process."""
        with in_process(self._first_halves(open_recording, start, end)) as halves:
            yield self._second_halves(halves)

    def _first_halves(
        self, open_recording: Callable[[], Recording], start: float | None, end: float | None
    ) -> Generator[Any, None, None]:
        pipeline = self._pipeline
        with open_recording() as recording:
            reading = (moment for moment in recording.moments(start, end))
            with in_thread(reading, _DECODED_AHEAD) as moments:
                for observations in moments:
                    sensed = pipeline._sense(observations)
                    progress = recording.passed / max(recording.total, 1)
                    yield sensed, self._results(sensed.step), self._glimpse(observations), progress
        yield None
        yield recording.health, self._warnings(on_pixels=True)

    def _second_halves(self, halves: Iterator[Any]) -> Iterator[Moment]:
        for sensed, messages, glimpse, progress in iter(halves.__next__, None):
            step = self._pipeline._finish(sensed)
            rest = {
                name: found for name, found in step.tracks.items() if name not in sensed.step.tracks
            }
            angles = self._encoded(self._outputs.angles(step))
            messages = [*angles, *messages, *self._results(Step(step.t, [], rest, []))]
            yield Moment(step, messages, sensed.observations, glimpse, progress)
        self.health, warnings = next(halves)
        self.warnings = warnings | self._warnings(on_pixels=False)

    def _results(self, step: Step) -> list[Message]:
        return self._encoded(
            self._outputs.results(step, lambda topic: not topic.endswith("/particles"))
        )

    def _encoded(self, messages: Iterator[tuple[str, str, Fields]]) -> list[Message]:
        return [
            (topic, kind, self._encoder.encode(kind, fields)) for topic, kind, fields in messages
        ]

    def _warnings(self, on_pixels: bool) -> dict[str, str]:
        """Those of the trackers that this process has run."""
        return {
            sensor: warning
            for name, tracker in self._pipeline.trackers.items()
            if (name in self._pipeline._on_pixels) == on_pixels
            for sensor, warning in tracker.warnings.items()
        }
