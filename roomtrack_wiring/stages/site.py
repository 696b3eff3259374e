"""What the stages of one graph are built from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from roomtrack_core import Room
from roomtrack_core.arrays import Pixels
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.stages.zones import Zone


@dataclass
class Site:
    """A room file and a run's options. The costly properties are computed on first use."""

    file: RoomFile
    seed: int = 0
    is_live: bool = False
    given_backgrounds: Backgrounds | None = None

    @cached_property
    def room(self) -> Room:
        """The geometry."""
        return self.file.to_room()

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The settings of each tracker or instance."""
        return self.file.tracker_settings

    @cached_property
    def backgrounds(self) -> Backgrounds:
        """The background models that all stages share."""
        return self.given_backgrounds or self.new_backgrounds()

    def new_backgrounds(self, empty_rooms: Mapping[str, Pixels] | None = None) -> Backgrounds:
        """New background models, with the settings of the room's occlusion tracker if it has one."""
        own = self.file.trackers.occlusion
        learning: Any = (own.body.height, own.background.absorb_after) if own else ()
        return Backgrounds(self.room.area, *learning, empty_rooms=empty_rooms)  # type: ignore[misc]

    def zone_of(self, tracker: str) -> Zone:
        """The part of the building that this tracker is responsible for."""
        return Zone(self.room, self.file._area_of(tracker))
