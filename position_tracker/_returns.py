"""Which of a radar's points are of something that moves, and how far the radar sees."""

import math

import numpy as np

from roomtrack_core import Cloud
from roomtrack_core.arrays import Flags, Floats, Integers
from roomtrack_core.observations import RADAR_FIELD
from roomtrack_core.watched import Sight, fan

_STILL, _STILL_ON_A_ROBOT = 0.1, 0.3
"""Doppler in m/s below which a point is static: for a fixed radar, and for one on a robot."""
_HEIGHTS, _NEAREST = (-1.0, 3.0), 0.3
"""The heights at which points are kept, and their least range, in metres. The heights are wide,
since a radar measures them poorly; echoes off the floor or ceiling still fall outside."""
_FARTHEST, _FASTEST, _MOST_POINTS = 1e3, 1e2, 2000
"""Limits on a point's range (m) and Doppler (m/s), and on the points used from one reading."""
_BEARINGS = 24
"""The number of bearing bins across the field of view."""
_CELL, _MEMORY, _FIXTURE = 0.25, 30.0, 0.5
"""The background grid of a radar without Doppler: cell size (m), memory (s), and the share of
readings with a point above which a cell is static."""


class Returns:
    """Filters the points of one radar."""

    def __init__(self) -> None:
        self.place: Floats = np.zeros(2)
        self._start, self._age = 0.0, 0.0
        self._reach = np.zeros(_BEARINGS)
        self._filled: dict[tuple[int, ...], float] = {}

    @property
    def sight(self) -> Sight:
        """Its coverage: by bearing, the farthest return so far, capped at the median over bearings."""
        usual = np.median(self._reach[self._reach > 0]) if self._reach.any() else 0.0
        near, far = np.full(_BEARINGS, _NEAREST), np.minimum(self._reach, usual)
        outlines = fan(self.place.tolist(), self._start, RADAR_FIELD, near, far)
        return Sight(outlines, outlines)

    def faces(self, place: Floats) -> bool:
        """Whether a place is in its field."""
        return bool(self._steps((place - self.place)[None])[0] < _BEARINGS)

    def moving(self, cloud: Cloud, seconds: float, velocity: Floats) -> Floats:
        """Rows of x, y and Doppler in the room, with the radar's own `velocity` taken out."""
        pose, self.place = cloud.pose, cloud.pose.position[:2]
        self._start = math.atan2(pose.rotation[1, 0], pose.rotation[0, 0]) - RADAR_FIELD / 2
        with np.errstate(invalid="ignore", over="ignore"):
            rays = cloud.points @ pose.rotation.T
            away, height = np.hypot(rays[:, 0], rays[:, 1]), rays[:, 2] + pose.position[2]
        kept = (
            (away > _NEAREST) & (away < _FARTHEST) & (height > _HEIGHTS[0]) & (height < _HEIGHTS[1])
        )
        rays, away = rays[kept], away[kept]
        steps = self._steps(rays)
        np.maximum.at(self._reach, steps[steps < _BEARINGS], away[steps < _BEARINGS])
        places = rays[:, :2] + self.place
        if cloud.doppler is None:
            speeds, moves = np.full(len(places), np.nan), self._are_new(places, seconds)
        else:
            speeds = cloud.doppler[kept] + rays @ velocity / np.linalg.norm(rays, axis=1)
            least = _STILL_ON_A_ROBOT if cloud.moving else _STILL
            moves = (np.abs(speeds) > least) & (np.abs(speeds) < _FASTEST)
        rows = np.column_stack([places, speeds])[moves]
        return rows[:: 1 + len(rows) // _MOST_POINTS]

    def _steps(self, rays: Floats) -> Integers:
        turns = (np.arctan2(rays[:, 1], rays[:, 0]) - self._start) % math.tau
        return (turns / RADAR_FIELD * _BEARINGS).astype(int)

    def _are_new(self, places: Floats, seconds: float) -> Flags:
        """Which points are not in a cell that is usually occupied. For radars without Doppler."""
        cells = list(map(tuple, np.floor(places / _CELL).astype(int).tolist()))
        are_new = np.array([self._filled.get(cell, 0.0) < _FIXTURE for cell in cells], bool)
        self._age += seconds
        rate = seconds / max(min(self._age, _MEMORY), 1e-9)
        faded = {cell: (1 - rate) * share for cell, share in self._filled.items() if share > 1e-3}
        around = {(x + dx, y + dy) for x, y in cells for dx in (-1, 0, 1) for dy in (-1, 0, 1)}
        self._filled = faded | {cell: faded.get(cell, 0.0) + rate for cell in around}
        return are_new
