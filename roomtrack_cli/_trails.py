"""A thinned record of a run, small enough to keep for drawing however long the run is."""

import math
from collections import Counter
from collections.abc import Iterable

from roomtrack_core.observations import View
from roomtrack_io import Step

_MOST_POINTS = 200_000

Point = tuple[float, float, float, bool]
"""The stamp, x, y, and whether the body was observed."""


class Trails:
    """Each track's path, and where the sensors were."""

    def __init__(self, trackers: Iterable[str]) -> None:
        self.paths: dict[str, dict[int, list[Point]]] = {name: {} for name in trackers}
        self.most_at_once = dict.fromkeys(self.paths, 0)
        self.views: dict[str, View] = {}
        self.late: Counter[str] = Counter()
        self.seconds = 0.0
        self._t, self._spacing, self._points = math.inf, 0.03, 0

    def add(self, step: Step) -> None:
        """Takes in one moment."""
        if step.tracks:
            self.seconds, self._t = self.seconds + max(step.t - self._t, 0.0), step.t
        self.late.update(step.late)
        self.views.update((angles.sensor, angles.view) for angles in step.angles)
        for name, tracks in step.tracks.items():
            self.most_at_once[name] = max(self.most_at_once[name], len(tracks))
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
