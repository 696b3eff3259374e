"""The rows of the table of sensors: a kind of sensor, and a kind of stream."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.observations import Observation
from roomtrack_io.formats.schema import Section
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted
from roomtrack_io.streams.sample import Fault, Sample
from roomtrack_io.streams.stream import Stream
from roomtrack_io.streams.survey import FoundSensor, Survey


@dataclass(frozen=True)
class StreamKind:
    """How one kind of stream is read. Its name is its key in a sensor's section."""

    observation: type
    types: tuple[str, ...]
    """The message types that it may have, the usual one first."""
    decode: Callable[[Any, float, Stream, Placement], Observation]
    """Converts a message and its stamp to an observation."""
    read: Callable[[Stream, Path, Placement], Counted] | None = None
    """Opens a file of this stream; None if it can only be a topic."""
    has_pixels: bool = False
    """Whether its readings are too large to be passed between processes."""
    holds: bool = False
    """Whether a reading holds until the next, and so is never too late."""
    sampled: int = 0
    """How many observations its sensor's `faults` need in `Sample.kept`, at most."""
    watched: float = 0.0
    """Seconds over which `check` spreads those observations; zero takes the first ones."""
    holds_anything: Callable[[Any], bool] = lambda observation: True
    """Whether an observation is worth keeping in `Sample.kept`."""


class FieldOfView(NamedTuple):
    """Where a sensor could find a person, were the room empty."""

    inside: Flags
    """For each queried floor point, whether it is in view."""
    blocked_above: float = 1.7
    """Obstacles taller than this, in metres, hide a person from it."""


def _mounting(sample: Sample) -> Floats | None:
    return sample.pose.position[:2] if sample.pose else None


@dataclass(frozen=True)
class SensorKind:
    """One kind of sensor, named by its room file section. It unpacks as `(spec, streams)`."""

    spec: type[Section]
    """The model of one sensor's keys."""
    streams: dict[str, StreamKind]
    surveyed: tuple[str, ...] = ()
    """For `init`: the message types of which `find` needs the first on each topic."""
    find: Callable[[Survey], Iterable[FoundSensor]] = lambda survey: ()
    faults: Callable[[Sample], Iterable[Fault]] = lambda sample: ()
    """Checks a sample, for `check`, `track` and the nodes alike."""
    field: Callable[[Sample, Floats], FieldOfView | None] = lambda sample, points: None
    """The field of view for the coverage image; None if it is not known."""
    place: Callable[[Sample], Floats | None] = _mounting
    """The sensor's x and y in that image."""
    contents: Callable[[Sample], str] = lambda sample: ""
    """Describes the readings, for the message of a run that found nobody."""

    def __iter__(self) -> Iterator[Any]:
        return iter((self.spec, self.streams))

    def __getitem__(self, index: int) -> Any:
        return tuple(self)[index]
