"""The part of a building that one tracker instance covers, and its overlap with the next."""

import dataclasses
from collections.abc import Sequence

import shapely

from roomtrack_core import Room, Track
from roomtrack_wiring.room._instance_areas import REPORTED

_WATCHED = 1.5
"""Metres beyond its area within which an instance looks, so that it has found people in time."""


class Zone:
    """With no `outline`, it is the whole room."""

    def __init__(self, room: Room, outline: Sequence[tuple[float, float]] | None) -> None:
        self.room = room
        """The room that the instance is given: its own area and a margin."""
        self.watched: shapely.Polygon | None = None
        self._own: Room | None = None
        if outline:
            area = shapely.Polygon(outline)
            self._whole, self._own = room, Room(area=area)
            self.watched = area.buffer(_WATCHED, join_style="mitre")
            self.room = dataclasses.replace(room, area=area.buffer(REPORTED, join_style="mitre"))

    def reported(self, tracks: list[Track]) -> list[Track]:
        """The tracks to report. An unobserved track outside the area is left to the instance there."""
        if (own := self._own) is None:
            return tracks
        return [
            track
            for track in tracks
            if track.camera
            or (
                self._whole.contains(track.x, track.y)
                and (track.observed or own.contains(track.x, track.y))
            )
        ]
