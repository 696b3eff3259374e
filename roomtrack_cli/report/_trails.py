"""A thinned record of a run, small enough to keep for drawing however long the run is."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely

from roomtrack_core.arrays import Floats
from roomtrack_core.observations import View
from roomtrack_core.room import Room
from roomtrack_wiring.pipeline import Step

_MOST_POINTS = 200_000
_SENSOR_STEP = 0.2
"""Metres that a sensor must move before a point is added to its path."""

Point = tuple[float, float, float, bool]
"""The stamp, x, y, and whether the body was observed."""


class Trails:
    """Each track's path, and where the sensors were."""

    def __init__(self, trackers: Iterable[str]) -> None:
        self.paths: dict[str, dict[int, list[Point]]] = {name: {} for name in trackers}
        self.most_at_once = dict.fromkeys(self.paths, 0)
        self.views: dict[str, View] = {}
        self.carried: dict[str, list[tuple[float, float]]] = {}
        """By sensor, the places where it has been."""
        self.late: Counter[str] = Counter()
        self.seconds = 0.0
        self._t, self._spacing, self._points = math.inf, 0.03, 0

    def add(self, step: Step) -> None:
        """Takes in one moment."""
        if step.tracks:
            self.seconds = self.seconds + max(step.t - self._t, 0.0)
            self._t = step.t
        self.late.update(step.late)
        for angles in step.angles:
            self.views[angles.sensor], place = angles.view, angles.view.position[:2]
            way = self.carried.setdefault(angles.sensor, [place])
            if math.dist(way[-1], place) > _SENSOR_STEP:
                way.append(place)
        for name, tracks in step.tracks.items():
            self.most_at_once[name] = max(
                self.most_at_once[name], len({track.id for track in tracks})
            )
            for track in tracks:
                path = self.paths[name].setdefault(track.id, [])
                moved = not path or math.dist(path[-1][1:3], (track.x, track.y)) > self._spacing
                if moved and math.isfinite(track.x):
                    path.append((track.t, track.x, track.y, track.observed))
                    self._points += 1
        if self._points > _MOST_POINTS:
            self._spacing, self._points = 2 * self._spacing, self._points // 2
            for paths in self.paths.values():
                for path in paths.values():
                    del path[1::2]

    def include(self, other: "Trails") -> None:
        """Takes in the paths of another pass over the same recording."""
        self.paths |= other.paths
        self.most_at_once |= other.most_at_once

    def bounds(self, room: Room, places: Iterable[shapely.Geometry] = ()) -> tuple[Floats, Floats]:
        """The corners of a view of the tracks, the room, the `places`, and the sensors near them."""
        points = [
            point[1:3]
            for paths in self.paths.values()
            for trail in paths.values()
            for point in trail
        ]
        points += (place for way in self.carried.values() if len(way) > 1 for place in way)
        outlines = [room.area] if room.area else [obstacle.footprint for obstacle in room.obstacles]
        outlines += places
        scene = np.concatenate([np.reshape(points, (-1, 2)), shapely.get_coordinates(outlines)])
        scene = scene if len(scene) else np.zeros((1, 2))
        sensors = np.reshape([view.position[:2] for view in self.views.values()], (-1, 2))
        reach = max(float(np.ptp(scene, axis=0).max()), 4.0)
        shown = np.concatenate(
            [scene, sensors[np.abs(sensors - scene.mean(axis=0)).max(axis=1) < 1.4 * reach]]
        )
        return shown.min(axis=0) - 0.07 * reach, shown.max(axis=0) + 0.07 * reach
