"""Finds a sensor that has never seen anyone, though the others see people in its view."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import shapely

from roomtrack_core import Pressure, Room, Track, TrackList, VisualAngles
from roomtrack_wiring.stages.stage import Stage

_LOOK_EVERY = 0.25
"""Seconds between comparisons."""
_FRESH = 1.0
"""Seconds for which a track says where someone is, and the most that one comparison counts for."""
_PATIENCE = 3.0
"""Seconds of people in plain view, in which any working sensor would have noticed someone."""
_HIDES = 1.0
"""Metres: a taller obstacle may hide a person, even from a sensor above it."""
_MARGIN = 0.3
"""Metres from a sensor or a body within which an obstacle does not count: it may be the mounting."""


class Sightings(Stage):
    """Counts each sensor's detections. One with none is compared with the others' tracks."""

    def __init__(self, stages: Sequence[Stage], room: Room) -> None:
        """Takes the visual angles, pressure and tracks that `stages` take or give."""
        ports = dict.fromkeys(port for stage in stages for port in (*stage.takes, *stage.gives))
        watched = (port for port in ports if port.type in (VisualAngles, Pressure, TrackList))
        super().__init__("sightings", watched, ())
        self._room = room
        self.counts: Counter[str] = Counter()
        """By sensor that gives visual angles or pressure, the number of non-empty readings."""
        self._people: dict[str, Sequence[Track]] = {}
        self._looked: dict[str, float] = {}
        self._missed: dict[str, float] = defaultdict(float)

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, for those that should have seen someone by now."""
        text = (
            "has seen nobody, while the other sensors saw people in its view; check its topic, its "
            "pose and that nothing covers it, or add what hides them to `obstacles`"
        )
        missed = self._missed.items()
        return {name: text for name, time in missed if time >= _PATIENCE and not self.counts[name]}

    def update(self, items: list[Any], t: float) -> tuple[()]:
        """Takes in one moment."""
        self._people.update({one.sensor: one.tracks for one in items if isinstance(one, TrackList)})
        for seen in items:
            if isinstance(seen, VisualAngles | Pressure):
                found = seen.edges if isinstance(seen, VisualAngles) else seen.pressed
                self.counts[seen.sensor] += len(found) > 0
                if not self.counts[seen.sensor]:
                    self._compare(seen)
        return ()

    def _compare(self, seen: VisualAngles | Pressure) -> None:
        passed = abs(seen.t - self._looked.setdefault(seen.sensor, seen.t))
        if passed < _LOOK_EVERY:
            return
        self._looked[seen.sensor] = seen.t
        if any(
            track.observed and abs(track.t - seen.t) < _FRESH and self._in_view(seen, track)
            for tracks in self._people.values()
            for track in tracks
            if track.kind == "person" and math.isfinite(track.x)
        ):
            self._missed[seen.sensor] += min(passed, _FRESH)

    def _in_view(self, seen: VisualAngles | Pressure, track: Track) -> bool:
        if isinstance(seen, Pressure):
            return seen.floor.distance(track.x, track.y) == 0
        view = seen.view
        x, y, z = view.position
        distance = math.hypot(track.x - x, track.y - y)
        share = (math.atan2(track.y - y, track.x - x) - view.start) % math.tau / view.span
        if share >= 1 or distance <= max(view.nearest[int(share * len(view.nearest))], 2 * _MARGIN):
            return False
        limits = [view.farthest] if seen.clear is None else [view.farthest, seen.clear]
        if any(len(limit) and distance >= limit[int(share * len(limit))] for limit in limits):
            return False
        line = shapely.LineString([(x, y), (track.x, track.y)])
        sight = shapely.LineString(
            [line.interpolate(_MARGIN), line.interpolate(distance - _MARGIN)]
        )
        met = self._footprints.query(sight, "intersects")
        return all(self._room.obstacles[index].height < min(z, _HIDES) for index in met)

    @cached_property
    def _footprints(self) -> shapely.STRtree:
        return shapely.STRtree([obstacle.footprint for obstacle in self._room.obstacles])
