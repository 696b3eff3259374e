"""The latest of everything that the live page shows. Only the server's thread touches it."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from roomtrack_core import Image, InputError, Pressure, Track, TrackList, VisualAngles
from roomtrack_core.watched import Watched
from roomtrack_products.paths import Paths
from roomtrack_products.postures import Postures
from roomtrack_view.pictures import Pictures
from roomtrack_view.scene import Snapshots, scene_of
from roomtrack_view.tally import Tally
from roomtrack_view.thumbnails import Thumbnail, jpeg
from roomtrack_wiring.live.diagnostics import ERROR
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import foremost
from roomtrack_wiring.stages.events import Answers

SHOWN = TrackList, VisualAngles, Pressure, Watched, Paths, Answers
_WIDTH, _PICTURE_EVERY = 640, 0.15
"""Width in pixels of a camera's image, and the seconds for which its JPEG is cached."""
_MOST_EVENTS, _AHEAD = 50, 7
"""The most events that are listed, and the points shown of a predicted path."""
_SILENT = 4.0
"""Seconds after which a status is no longer believed."""
_FIELDS = "id", "kind", "name", "x", "y", "vx", "vy", "sigma", "height", "posture", "observed"


class Board:
    """The live page's state. Its time advances by the monotonic clock between items, so data ages."""

    def __init__(self, title: str, file: RoomFile, pictures: Pictures) -> None:
        self._snapshots, self._tally = Snapshots(file), Tally(_MOST_EVENTS)
        self._main = foremost(file.tracker_settings)
        self._pictures, self._postures = pictures, Postures()
        self._stamp, self._stamped = time.time(), time.monotonic()
        self._listed: TrackList | None = None
        self._paths: Paths | None = None
        self._statuses: dict[str, tuple[float, Any]] = {}
        self._images: dict[str, Callable[[], Image]] = {}
        self._encoded: dict[str, tuple[float, bytes, tuple[int, ...]]] = {}
        shown = [n for n, one in file.cameras.items() if one.image and pictures != Pictures.NONE]
        self._sizes = {name: (lens := file.cameras[name].lens()) and lens.size for name in shown}
        room, self.plan = file.to_room(), file._laid_floor_plan()
        self.data = {
            "title": title,
            "scene": scene_of(file, room, _bounds(file, room.area, room.obstacles), self.plan),
            "grows": not room.area,
            "trackers": list(file.tracker_settings),
            "main": self._main,
            "cameras": shown,
            "plan": file.floor_plan and file.floor_plan.file.name,
        }
        """What the page starts with."""

    @property
    def _now(self) -> float:
        return self._stamp + time.monotonic() - self._stamped

    def take(self, items: Sequence[Any]) -> None:
        """Takes one moment's items, of the types in `SHOWN`."""
        taken = []
        for item in items:
            if isinstance(item, TrackList):
                self._stamp, self._stamped = item.t, time.monotonic()
                if item.sensor == self._main:  # their message has no postures
                    item = TrackList(item.t, item.sensor, self._postures.update(item.tracks))
                    self._listed = item
            elif isinstance(item, Paths):
                self._paths = item
            elif isinstance(item, Answers):
                self._tally.take(item.events, item.counts)
            taken.append(item)
        self._snapshots.take(self._now, taken)

    def take_image(self, camera: str, image: Callable[[], Image]) -> None:
        """Stores a camera's latest image, which is decoded only if a browser asks for it."""
        if camera in self._sizes:
            self._images[camera] = image

    def take_statuses(self, statuses: Iterable[Any]) -> None:
        """Stores statuses, each with the fields of a diagnostic_msgs/DiagnosticStatus."""
        self._statuses |= {one["name"]: (time.monotonic(), one) for one in statuses}

    def frame(self) -> dict[str, Any]:
        """The current snapshot, for `plan.js`."""
        now = self._now
        self._snapshots.take(now, ())
        frame = self._snapshots.at(now)
        frame["stamp"] = round(self._stamp, 3)
        if (paths := self._paths) and self._main in frame["tracks"]:
            points = np.stack([paths.places.real, paths.places.imag], -1)[:, :_AHEAD].round(2)
            frame["paths"] = list(zip([o.id for o in paths.people], points.tolist(), strict=True))
        return frame

    def summary(self) -> dict[str, Any]:
        """The slowly changing data: counts, events and health."""
        return {"answers": self._tally.answers(), "health": list(self._health()), "now": self._now}

    def tracks(self) -> dict[str, Any]:
        """The latest tracks, however old, with their `age` in seconds and the unwatched floor."""
        listed, frame = self._listed, self.frame()
        placed = (one for one in listed.tracks if math.isfinite(one.x)) if listed else ()
        return {
            "t": listed.t if listed else 0.0,
            "tracks": [_fields(one) for one in placed],
            "age": round(self._now - listed.t, 3) if listed else None,
            "unwatched": frame["unwatched"],
        }

    def picture(self, camera: str) -> tuple[bytes, tuple[int, ...]] | None:
        """A JPEG, and the size to which the room file's pixels refer."""
        made, data, size = self._encoded.get(camera, (-math.inf, b"", ()))
        if time.monotonic() - made > _PICTURE_EVERY and camera in self._images:
            try:
                image = self._images[camera]()
            except InputError:  # the stream's health reports the cause
                return None
            tracks = self._snapshots.tracks(self._now).get(self._main, ())
            small = Thumbnail.of(image, _WIDTH)
            if self._pictures == Pictures.BLURRED:
                small = small.blurred(tracks, self._snapshots.seen_by(camera))
            data, size = (
                jpeg(small.showing(tracks), 70),
                self._sizes[camera] or image.pixels.shape[1::-1],
            )
            self._encoded[camera] = time.monotonic(), data, size
        return (data, size) if data else None

    def _health(self) -> Iterable[list[Any]]:
        for name, (heard, one) in self._statuses.items():
            rate = next((pair["value"] for pair in one["values"] if pair["key"] == "rate"), "")
            if (silence := time.monotonic() - heard) > _SILENT:
                yield [name, ERROR, f"its node has been silent for {silence:.0f} s; restart it", ""]
            elif one["level"] or one["hardware_id"]:
                yield [name, one["level"], one["message"], rate]


def _fields(track: Track) -> dict[str, Any]:
    """A track's fields for JSON, with None for NaN."""
    values = ((name, getattr(track, name)) for name in _FIELDS)
    return {name: None if value != value else value for name, value in values}


def _bounds(file: RoomFile, area: Any, obstacles: Sequence[Any]) -> list[float]:
    """The plan's initial left, bottom, right and top in metres. With no area, the page widens them."""
    zones, lines = file._laid_places()
    shapes = [area] if area else [one.footprint for one in obstacles]
    shapes += [*(zone.area for zone in zones), *(line.way for line in lines)]
    poses = (one.given_pose for one in file.streams)
    points = np.vstack([shapely.get_coordinates(shapes), *(o.position[:2] for o in poses if o)])
    points = points if len(points) else np.zeros((1, 2))
    margin = max(0.07 * np.ptp(points, axis=0).max(), 0.7 if area else 2.0)
    return [*(points.min(axis=0) - margin).tolist(), *(points.max(axis=0) + margin).tolist()]
