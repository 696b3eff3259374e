"""The table of trackers: what each is called, reads and writes, and how it is built."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, make_dataclass
from typing import Any, Protocol

import pydantic

from occlusion_tracker import OcclusionSettings, OcclusionTracker
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track
from roomtrack_io._schema import Section


class Tracker(Protocol):
    """What the wiring asks of a tracker."""

    def update(self, observations: Sequence[Any]) -> list[Track]:
        """Takes the observations of one moment, and returns the tracks then."""

    def reset(self) -> None:
        """Forgets everyone; later tracks get new ids."""


@dataclass(frozen=True)
class TrackerKind:
    """One row of the table."""

    settings: type
    build: Callable[[Any, Room, int], Tracker]
    """From its settings, the room and a seed."""
    streams: tuple[str, ...]
    """The kinds of stream it can use."""


TRACKERS = {
    "occlusion": TrackerKind(
        OcclusionSettings, OcclusionTracker, ("image", "mask", "detections", "scan", "angles")
    ),
}


@dataclass(frozen=True)
class _SensorChoice:
    sensors: list[str] | None = None
    """The sensors to use; all that fit if left out."""


def _section(kind: TrackerKind) -> Any:
    """A tracker's part of the room file: its settings, and the choice of sensors."""
    bases = (_SensorChoice, kind.settings)
    return make_dataclass(f"{kind.settings.__name__}Section", [], bases=bases, frozen=True)


_SECTIONS: dict[str, Any] = {name: (_section(kind) | None, None) for name, kind in TRACKERS.items()}
TrackersSpec = pydantic.create_model("Trackers", __config__=Section.model_config, **_SECTIONS)
