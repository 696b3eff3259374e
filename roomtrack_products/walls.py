"""Where people cannot walk. A walker slides along an obstacle, and rejoins their course beyond it."""

import math
from typing import Any

import cv2
import numpy as np
import shapely

from roomtrack_core.arrays import Floats, Points
from roomtrack_core.jit import kernel
from roomtrack_core.room import Room

_CELL, _MOST_CELLS = 0.05, 2000
"""Cell size in metres, which grows to keep a side within this many cells."""
_CLEARANCE = 0.25
"""Metres that a walker's middle keeps from a wall."""
_STEPPED_OVER = 0.2
"""Height in metres up to which an obstacle is ignored."""
_STRIDE = 0.1
"""Metres between the tests along a path."""
_HURRY, _SLIDING = 1.2, 4.0
"""The factors by which a walker may speed up to rejoin their course, and their motion along a wall."""
_TESTS = 16
"""Points tested along a straight line in `are_open`."""


class Walls:
    """A map of the distance to the nearest obstacle."""

    def __init__(self, room: Room) -> None:
        solid = [one.footprint for one in room.obstacles if one.height > _STEPPED_OVER]
        self._corner, self._cell, self._distances = 0j, _CELL, np.zeros((0, 0), np.float32)
        if solid:
            low, high = np.reshape(shapely.total_bounds(solid), (2, 2)) + np.array([[-1], [1]])
            self._corner = complex(*low)
            self._cell = max(_CELL, float((high - low).max()) / _MOST_CELLS)
            free = np.ones(np.ceil((high - low) / self._cell).astype(int)[::-1], np.uint8)
            for footprint in solid:
                rings = [shapely.get_coordinates(one) for one in shapely.get_rings(footprint)]
                cells = [((ring - low) / self._cell).round().astype(np.int32) for ring in rings]
                cv2.fillPoly(free, cells, 0)
            self._distances = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)

    def deflected(self, places: Points) -> Points:
        """The same paths, by person and time, as they can be walked."""
        cells = (places - self._corner) / self._cell
        _deflect(cells, self._distances, _CLEARANCE / self._cell, _STRIDE / self._cell)
        return cells * self._cell + self._corner

    def are_open(self, place: complex, others: Points) -> Any:
        """Whether the straight way to each of some near places is free."""
        if not self._distances.size:
            return np.ones(len(others), bool)
        ways = np.multiply.outer(others - place, np.linspace(0, 1, _TESTS))
        cells = (place + ways - self._corner) / self._cell
        rows, columns = (
            np.clip(one.round(), 0, side - 1).astype(int)
            for one, side in zip((cells.imag, cells.real), self._distances.shape, strict=True)
        )
        return (self._distances[rows, columns] > 1).all(axis=1)


@kernel
def _deflect(paths: Points, distances: Floats, clearance: float, stride: float) -> None:
    """In cells. Whoever starts nearer to a wall than the clearance may stay as near."""
    for person in range(len(paths)):
        here = aim = paths[person, 0]
        least = min(clearance, _distance(distances, here))
        for time in range(1, paths.shape[1]):
            length, aim = abs(paths[person, time] - aim), paths[person, time]
            strides = math.ceil(length / stride)
            for _ in range(strides):
                step = (aim - here) * min(_HURRY * length / strides / (abs(aim - here) + 1e-9), 1.0)
                if _distance(distances, here + step) < least:
                    away = complex(
                        _distance(distances, here + 2) - _distance(distances, here - 2),
                        _distance(distances, here + 2j) - _distance(distances, here - 2j),
                    )
                    away /= abs(away) + 1e-9
                    along = step - away * min((step * away.conjugate()).real, 0.0)
                    step = along * min(abs(step) / (abs(along) + 1e-9), _SLIDING)
                if _distance(distances, here + step) >= least / 2:
                    here += step
            paths[person, time] = here


@kernel
def _distance(distances: Floats, cell: complex) -> float:
    row, column = cell.imag + 0.5, cell.real + 0.5
    if 0 <= row < distances.shape[0] and 0 <= column < distances.shape[1]:
        return distances[int(row), int(column)]
    return 1e3
