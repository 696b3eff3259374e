"""Where a head can be (section 3.4), from obstacles and from what a laser has seen."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from roomtrack_core.arrays import Floats, Integers, read_only
from roomtrack_core.errors import InputError
from roomtrack_core.jit import kernel
from roomtrack_core.room import HeightMap, Room

CELL = 0.1
"""The voxel size of a scanned model, in metres."""
LOWEST, HIGHEST = 1.03, 2.1
"""The usual heights of a head's centre in metres, from seated to tall."""
_TOP = 2.2
"""Metres above which returns are ignored, as ceiling or lamps."""
_MOST_CELLS = 4_000_000
_ODD_HEIGHT, _OVER_FURNITURE = 0.2, 0.5
"""The prior of a head that is lower or higher than usual, and of one above furniture."""
_FURNITURE, _FLOOR = 0.3, 2.5 * CELL
"""Metres from which a cell holds furniture, and below which a scanned height is the floor's noise."""


@dataclass(frozen=True, eq=False)
class RoomModel:
    """The height of whatever stands on each part of the floor."""

    maps: tuple[HeightMap, ...]

    @staticmethod
    def of(room: Room) -> "RoomModel":
        """From the room's obstacles and its scanned model together."""
        maps = [room.model] if room.model else []
        if room.obstacles:
            left, bottom, right, top = shapely.total_bounds([o.footprint for o in room.obstacles])
            cell = max(CELL / 2, math.sqrt((right - left) * (top - bottom) / _MOST_CELLS))
            x = np.arange(left + cell / 2, right + cell, cell)
            y = np.arange(bottom + cell / 2, top + cell, cell)
            heights = np.zeros((len(y), len(x)), np.float32)
            for obstacle in room.obstacles:
                low_x, low_y, high_x, high_y = obstacle.footprint.bounds
                rows = slice(*np.searchsorted(y, [low_y, high_y]))
                columns = slice(*np.searchsorted(x, [low_x, high_x]))
                inside = shapely.contains_xy(obstacle.footprint, x[None, columns], y[rows, None])
                heights[rows, columns] = np.maximum(
                    heights[rows, columns], inside * min(obstacle.height, 10.0)
                )
            maps.append(HeightMap((left, bottom), cell, heights))
        return RoomModel(tuple(maps))

    def prior(self, points: Floats) -> Floats:
        """0 inside walls and furniture, 0.5 above furniture, 0.2 too low or too high, else 1."""
        if points.shape[1] < 3:
            raise InputError("a point needs x, y and z")
        points = read_only(points, float)
        below = np.zeros(len(points))
        for one in self.maps:
            x, y = map(float, one.origin)
            _raise_to(below, points, read_only(one.heights, np.float32), x, y, float(one.cell))
        return _prior(points, below)


@kernel
def _raise_to(
    below: Floats, points: Floats, heights: Floats, x: float, y: float, cell: float
) -> None:
    for i in range(len(points)):
        column, row = (points[i, 0] - x) / cell, (points[i, 1] - y) / cell
        if 0 <= row < heights.shape[0] and 0 <= column < heights.shape[1]:
            below[i] = max(below[i], heights[int(row), int(column)])


@kernel
def _prior(points: Floats, below: Floats) -> Floats:
    prior = np.ones(len(points))
    for i in range(len(points)):
        if points[i, 2] < below[i]:
            prior[i] = 0.0
        elif not LOWEST <= points[i, 2] <= HIGHEST:
            prior[i] = _ODD_HEIGHT
        elif below[i] > _FURNITURE:
            prior[i] = _OVER_FURNITURE
    return prior


class RoomScanner:
    """Builds a height map from rays. What beams mostly pass through, such as a passer-by, is left out."""

    def __init__(self, bounds: tuple[float, float, float, float]) -> None:
        """`bounds` are the least and the greatest x and y."""
        self._corner = np.array([bounds[0], bounds[1], 0.0])
        shape = math.ceil((bounds[2] - bounds[0]) / CELL), math.ceil((bounds[3] - bounds[1]) / CELL)
        if shape[0] * shape[1] > _MOST_CELLS:
            raise InputError(
                f"the area is above the limit of {_MOST_CELLS * CELL**2:.0f} square metres for a model"
            )
        self._counts = np.zeros((*shape, round(_TOP / CELL), 2), np.int32)

    def add(self, origin: Floats, points: Floats) -> None:
        """Takes in returns at `points`, seen from `origin`, in the room's frame."""
        points = points[(np.abs(points - origin) < 100).all(axis=1)]
        _trace(
            (origin - self._corner) / CELL,
            np.ascontiguousarray((points - self._corner) / CELL),
            self._counts,
        )

    def finish(self) -> HeightMap:
        """The model so far."""
        hits, passes = self._counts[..., 0], self._counts[..., 1]
        tops = ((hits >= 2) & (hits > passes)) * np.arange(1, hits.shape[2] + 1) * CELL
        heights = tops.max(axis=2).T.astype(np.float32)
        heights[heights < _FLOOR] = 0
        return HeightMap((self._corner[0], self._corner[1]), CELL, heights)


@kernel
def _trace(origin: Floats, points: Floats, counts: Integers) -> None:
    for point in range(len(points)):
        dx = points[point, 0] - origin[0]
        dy = points[point, 1] - origin[1]
        dz = points[point, 2] - origin[2]
        length = math.sqrt(dx * dx + dy * dy + dz * dz)
        for back in range(int(length) + 1):
            share = 1 - back / max(length, 1e-9)
            x = origin[0] + share * dx
            y = origin[1] + share * dy
            z = origin[2] + share * dz
            if (
                0 <= x < counts.shape[0]
                and 0 <= y < counts.shape[1]
                and 0 <= z < counts.shape[2]
                and (back == 0 or back > 2)
            ):
                counts[int(x), int(y), int(z), int(back > 0)] += 1
