"""The backgrounds that the trackers and front ends of one process share."""

import functools

import shapely

from occlusion_tracker import OcclusionSettings
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_wiring.room.room_file import RoomFile


class SharedBackgrounds:
    """Live, a node's parameters may differ from the room file. It then gets backgrounds of its own."""

    def __init__(self) -> None:
        self._with = functools.cache(functools.partial(Backgrounds, shared=True))

    def of(self, room_file: RoomFile) -> Backgrounds:
        """With the settings of the room's occlusion tracker, if it has one."""
        area = shapely.Polygon(room_file.area) if room_file.area else None
        for settings in room_file.tracker_settings.values():
            if isinstance(settings, OcclusionSettings):
                return self._with(area, settings.body.height, settings.background.absorb_after)
        return self._with(area)
