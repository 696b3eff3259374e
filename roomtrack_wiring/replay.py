"""Places a room's stages in two processes, and runs a recording through them.

The first has the stages whose inputs are too large to send. With no pixels it would be idle, so it then
takes some of a building's instances too.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from roomtrack_core.observations import Observation
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder
from roomtrack_io.streams.health import Health
from roomtrack_wiring._ahead import in_process, in_thread
from roomtrack_wiring.pipeline import Pipeline, Step, step_of, tracks_in
from roomtrack_wiring.recordings.checklist import Faults
from roomtrack_wiring.recordings.recording import Recording
from roomtrack_wiring.stages.relays import UNRECORDED
from roomtrack_wiring.stages.sensing import Segmentation
from roomtrack_wiring.stages.stage import IDLE_EVERY, Chain, Offer, Tick
from roomtrack_wiring.stages.window import Gathering

_DECODED_AHEAD = 4
_IDLE_TICKS = 100
"""Of a pause in the recording, the most that the stages are told of."""
_PAUSE = 0.5
"""Seconds."""
_SAMPLED, _SAMPLED_EVERY = ("/markers", "/hypotheses"), 0.45
"""The topics that cost the most to build, and the seconds between their messages unless all are asked for."""
_EARLY_SHARE = 0.6
"""Of the instances. It is over half, since the others share their core with fusion and the result files."""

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
        every_message: bool = True,
    ) -> None:
        """`preview` is run beside the pixels, and `inspect` beside an instance. Both must return little."""
        self._sampled, self._recorded = () if every_message else _SAMPLED, dict[str, float]()
        self._preview, self._inspect, self._trackers = preview, inspect, pipeline.trackers
        stages = pipeline._stages
        self._has_pixels = any(isinstance(stage, Segmentation) for stage in stages)
        windows = (
            one for one in stages if isinstance(one, Gathering) and not one.window.takes_repeats
        )
        instances = [window.beside for window in windows if window.beside and not self._has_pixels]
        self._early = instances[: int(_EARLY_SHARE * len(instances))]
        first = [one for one in stages if (own := one.beside or one).is_heavy or own in self._early]
        self._first = Chain(first, self._record)
        self._second = Chain([stage for stage in stages if stage not in first], self._record)
        self._sent_on = tuple({port.type for stage in self._second.stages for port in stage.takes})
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
    ) -> Generator[Tick | _Verdict, None, None]:
        decoding = partial(in_thread, most=_DECODED_AHEAD) if self._has_pixels else closing
        with open_recording() as recording, decoding(recording.moments(start, end)) as moments:
            for tick in self._first.run(self._tick(one, recording) for one in moments):
                reported = (stage.name for stage in self._early if stage.name in tick.sources)
                if self._inspect:
                    tick.notes["inspected"] = {name: self._inspect(name) for name in reported}
                tick.items = [item for item in tick.items if isinstance(item, self._sent_on)]
                yield tick
        checks, warnings = recording.checklist, self._first.past_warnings | self._first.warnings
        yield _Verdict(recording.health, warnings, checks.final_faults(), checks.contents())

    def _tick(self, observations: list[Observation], recording: Recording) -> Tick:
        notes = {"preview": self._preview(observations), "messages": [], "inspected": {}}
        return Tick(
            -math.inf,
            observations,
            notes=notes | {"progress": recording.passed / max(recording.total, 1)},
        )

    def _track(self, sent: Iterator[Tick | _Verdict]) -> Iterator[Moment]:
        for tick in self._second.run(self._with_pauses(sent)):
            step = step_of(tick, tracks_in(tick, self._trackers))
            yield Moment(step, observations=tick.items, **tick.notes)
        self.warnings = self._second.past_warnings | self._second.warnings | self.warnings

    def _with_pauses(self, sent: Iterator[Tick | _Verdict]) -> Iterator[Tick]:
        """Empty ticks fill the start of a time with no usable reading, as a live node's timer would."""
        last = None
        for item in sent:
            if isinstance(item, _Verdict):
                self.health, self.warnings = item.health, item.warnings
                self.faults, self.contents = item.faults, item.contents
                ends = (one.last for one in item.health.values() if one.dropped and one.last)
                end = max(ends, default=-math.inf)
            else:
                end = item.t
            if last and _PAUSE < end - last.t < math.inf:
                notes = {
                    "preview": self._preview([]),
                    "progress": last.notes["progress"],
                    "inspected": {},
                }
                for count in range(1, min(round((end - last.t) / IDLE_EVERY), _IDLE_TICKS)):
                    yield Tick(last.t + count * IDLE_EVERY, [], notes=notes | {"messages": []})
            if isinstance(item, _Verdict):
                return
            yield (last := item)

    def _record(self, tick: Tick, item: Any) -> None:
        if isinstance(item, Offer) and not item.topic.endswith(UNRECORDED):
            if item.topic.endswith(self._sampled):
                if abs(tick.t - self._recorded.get(item.topic, -math.inf)) < _SAMPLED_EVERY:
                    return
                self._recorded[item.topic] = tick.t
            data = self._encoder.encode(item.type, item.build())
            tick.notes["messages"].append((item.topic, item.type, data))
