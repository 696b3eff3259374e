"""What the plan shows of a room: what stays, and a snapshot of each moment. `plan.js` draws both."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from roomtrack_core import Pressure, Room, Track, TrackList, VisualAngles
from roomtrack_core.trust import about_metres
from roomtrack_core.watched import Watched
from roomtrack_io.messages.markers import ellipse_of
from roomtrack_io.room.floor_plan import FloorPlan
from roomtrack_view.backdrop import on_the_floor
from roomtrack_view.thumbnails import encoded
from roomtrack_wiring.room.room_file import RoomFile

_FRESH = 1.0
"""Seconds for which a list or a reading is shown."""
_MOST_OBSTACLES, _MOST_TILES = 5000, 2000


def scene_of(
    file: RoomFile, room: Room, bounds: Sequence[float], plan: FloorPlan | None
) -> dict[str, Any]:
    """The static part of the plan. `bounds` are the left, bottom, right and top to show, in metres."""
    zones, lines = file._laid_places()
    return {
        "metres": f"The {about_metres(file.distance_error)}." if file.distance_error else "",
        "bounds": list(bounds),
        "backdrop": plan and encoded(on_the_floor(plan, bounds), 85),
        "area": outline(room.area) if room.area else [],
        "obstacles": [
            [outline(ring) for ring in shapely.get_rings(one.footprint)]
            for one in room.obstacles[:_MOST_OBSTACLES]
        ],
        "zones": [[zone.name, outline(zone.area)] for zone in zones],
        "lines": [[line.name, outline(line.way)] for line in lines],
        "falls": bool(file.falls),
    }


def outline(shape: shapely.Geometry) -> list[list[float]]:
    """Its corners, to the centimetre."""
    return shapely.get_coordinates(getattr(shape, "exterior", shape)).round(2).tolist()


class Snapshots:
    """Keeps the latest of what the stages give."""

    def __init__(self, file: RoomFile) -> None:
        self._readings: dict[str, VisualAngles | Pressure] = {}
        self._lists: dict[str, TrackList] = {}
        self._floor = file._new_watched_floor()

    def take(self, t: float, items: Iterable[Any]) -> None:
        """Takes the items of one moment, of any type."""
        reporting = []
        for item in items:
            if isinstance(item, VisualAngles | Pressure):
                self._readings[item.sensor] = item
            elif isinstance(item, Watched):
                self._floor.hear(item)
            elif isinstance(item, TrackList):
                self._lists[item.sensor] = item
                reporting.append(item.sensor)
        self._floor.advance(t, reporting)

    def tracks(self, t: float) -> dict[str, Sequence[Track]]:
        """By tracker, for those that have reported lately."""
        return {name: one.tracks for name, one in self._lists.items() if abs(t - one.t) < _FRESH}

    def seen_by(self, sensor: str) -> VisualAngles | None:
        """A sensor's latest visual angles, if any."""
        return seen if isinstance(seen := self._readings.get(sensor), VisualAngles) else None

    def at(self, t: float) -> dict[str, Any]:
        """The snapshot at `t`. Each sensor is at the pose of its latest reading, since it may be moving."""
        views, floors = {}, {}
        for name, seen in self._readings.items():
            is_fresh = abs(t - seen.t) < _FRESH
            if isinstance(seen, Pressure):
                floor, pressed = seen.floor, seen.pressed[: _MOST_TILES * is_fresh].ravel().tolist()
                floors[name] = [*floor.origin, floor.yaw, floor.tile, *floor.tiles, pressed]
            else:
                view, edges = seen.view, seen.edges[: len(seen.edges) * is_fresh, :2]
                place = np.round([*view.position[:2], view.start, view.span], 2).tolist()
                views[name] = [*place, edges[np.isfinite(edges).all(axis=1)].round(3).tolist()]
        tracks = {
            name: [_row(one) for one in now if math.isfinite(one.x)]
            for name, now in self.tracks(t).items()
        }
        sensed = {"views": views, "floors": floors, "unwatched": self._floor.unwatched()}
        return {"stamp": round(t, 2), "tracks": tracks, **sensed}


def _row(track: Track) -> list[Any]:
    pose = track.x, track.y, track.yaw
    numbers = (*pose, *track.semi_axes, track.vx, track.vy, *ellipse_of(track))
    facing = round(track.facing, 2) if math.isfinite(track.facing) else None
    state = "robot" if track.kind == "robot" else track.posture
    rounded = [round(one, 2) if math.isfinite(one) else 0.0 for one in numbers]
    return [track.id, track.name, int(track.observed), facing, state, *rounded]
