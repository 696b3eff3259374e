"""The floor that a depth camera sees to be empty: its rays pass over it at every height of a body."""

import dataclasses
import math

import numpy as np
import shapely

from roomtrack_core.arrays import Flags, Floats, Integers
from roomtrack_core.jit import kernel
from roomtrack_core.observations import FreeSpace
from roomtrack_core.room import Grid
from roomtrack_sensing.depth.segmenter import RayGrid, SegmentedDepth

_CELL, _REACH = 0.12, 8.0
"""Metres: a cell is narrower than a child, and depth is too noisy beyond the reach."""
_HEIGHTS = 0.14, 0.5, 0.9
"""Metres above the floor: of someone who lies, of legs, and of a trunk."""
_PAST = 0.1
"""Metres by which a ray must pass beyond a cell for it to be empty."""


class FreeSpaceFinder:
    """Tests a grid of cells around one camera or lidar. The grid moves with the sensor."""

    def __init__(self, grid: RayGrid, area: shapely.Polygon | None) -> None:
        low, high = grid.origin[:2] - _REACH, grid.origin[:2] + _REACH
        if area is not None:
            low, high = np.maximum(low, area.bounds[:2]), np.minimum(high, area.bounds[2:])
        columns, rows = (max(math.ceil(side / _CELL), 1) for side in (high - low).tolist())
        self._cells = Grid((float(low[0]), float(low[1]), 0.0), _CELL, (columns, rows))
        x, y = (
            start + _CELL * (np.arange(n) + 0.5)
            for start, n in zip(low, (columns, rows), strict=True)
        )
        points = np.stack(np.meshgrid(x, y, _HEIGHTS), -1).reshape(-1, 3)
        self._origin, (pixels, depths) = grid.origin[:2].copy(), grid.locate(points)
        height, width = grid.rays.shape[:2]
        inside = ((pixels >= 0) & (pixels < (width, height))).all(axis=1)
        flat = np.where(inside, pixels[:, 1] * width + pixels[:, 0], -1)
        self._pixels = flat.astype(np.int32).reshape(-1, len(_HEIGHTS))
        self._depths = (depths + _PAST).astype(np.float32).reshape(self._pixels.shape)

    def find(self, t: float, sensor: str, seen: SegmentedDepth) -> FreeSpace:
        """The cells that one frame shows to be empty."""
        empty = _seen_through(
            np.minimum(seen.metres.ravel(), np.float32(seen.farthest)), self._pixels, self._depths
        )
        x, y = (seen.grid.origin[:2] - self._origin + self._cells.origin[:2]).tolist()
        cells = dataclasses.replace(self._cells, origin=(x, y, 0.0))
        return FreeSpace(t, sensor, cells, empty.reshape(self._cells.size[::-1]))


@kernel
def _seen_through(metres: Floats, pixels: Integers, depths: Floats) -> Flags:
    empty = np.ones(len(pixels), np.bool_)
    for cell in range(len(pixels)):
        for level in range(pixels.shape[1]):
            at = pixels[cell, level]
            empty[cell] &= at >= 0 and metres[at] > depths[cell, level]
    return empty
