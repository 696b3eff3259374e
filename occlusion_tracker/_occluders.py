"""What the room's fixed obstacles hide from a view, and where no body can stand."""

import math

import numpy as np
import shapely

from occlusion_tracker._layout import BINS, LOWER, NEAR, UPPER
from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.observations import View, ViewKind
from roomtrack_core.room import Room

_FAR = 1e3
_WALL_CELL = 0.05
_MOST_CELLS = 4000


class Occluders:
    """The obstacles of a room, split into those that hide a body and those that hide its feet."""

    def __init__(self, room: Room, body_height: float) -> None:
        self._footprints = np.array([obstacle.footprint for obstacle in room.obstacles], object)
        self._heights = np.array([obstacle.height for obstacle in room.obstacles], float)
        self._tall = self._heights >= 0.8 * body_height
        self.walls, self.wall_grid = _raster(shapely.union_all(self._footprints[self._tall]))

    def clear(self, view: View) -> Floats:
        """The distance to the first obstacle that blocks the view, in each step of its field."""
        level = view.kind in (ViewKind.RANGES, ViewKind.BEARINGS)
        blocking = self._heights > view.position[2] if level else self._tall
        origin = shapely.Point(view.position[:2])
        # A sensor is often mounted on an obstacle, and a map may draw that a little too thick.
        solid = shapely.union_all(self._footprints[blocking]).difference(origin.buffer(0.3))
        if solid.is_empty:
            return np.full(BINS, np.inf)
        bearings = view.start + (np.arange(BINS) + 0.5) / BINS * view.span
        rays = _rays(view, bearings, np.zeros(BINS), np.full(BINS, _FAR))
        distance = shapely.distance(origin, shapely.intersection(rays, solid))
        return np.where(np.isnan(distance), np.inf, distance)

    def cut(self, view: View, clear: Floats, edges: Floats) -> Flags:
        """The edges that an obstacle may have made."""
        cut = np.zeros(edges.shape, bool)
        if not len(self._heights) or view.kind == ViewKind.RANGES:
            return cut
        slack = 3 * view.angle_noise + 1.5 * view.span / BINS
        middle = (edges[:, LOWER] + edges[:, UPPER]) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            foot = np.where(edges[:, NEAR] < 0, -view.position[2] / edges[:, NEAR], np.inf)
        for side, outward in ((LOWER, -1), (UPPER, 1)):
            outside, inside = (
                clear[
                    np.minimum((at - view.start) % math.tau / view.span * BINS, BINS - 1).astype(
                        int
                    )
                ]
                for at in (edges[:, side] + outward * slack, edges[:, side] - outward * slack)
            )
            cut[:, side] = (outside + 0.5 < inside) & (outside < foot)
        for footprint, height in zip(
            self._footprints[~self._tall], self._heights[~self._tall], strict=True
        ):
            seen = foot < _FAR
            above = max(1 - (height + 0.1) / max(view.position[2], 1e-3), 0.0)
            below_top = _rays(view, middle[seen], foot[seen] * above, foot[seen])
            cut[seen, NEAR] |= shapely.intersects(below_top, footprint)
        return cut


def _rays(view: View, bearings: Floats, start: Floats, end: Floats) -> np.ndarray:
    directions = np.column_stack([np.cos(bearings), np.sin(bearings)])[:, None]
    ends = view.position[:2] + np.column_stack([start, end])[..., None] * directions
    return np.asarray(shapely.linestrings(ends))


def _raster(solid: shapely.Geometry) -> tuple[Flags, Floats]:
    """Cells inside `solid`, and the corner and cell size of their grid."""
    if solid.is_empty:
        return np.zeros((0, 0), bool), np.array([0.0, 0.0, 1.0])
    left, bottom, right, top = solid.bounds
    cell = max(_WALL_CELL, max(right - left, top - bottom) / _MOST_CELLS)
    x = np.arange(left + cell / 2, right, cell)
    y = np.arange(bottom + cell / 2, top, cell)
    shapely.prepare(solid)
    return shapely.contains_xy(solid, x[None], y[:, None]), np.array([left, bottom, cell])
