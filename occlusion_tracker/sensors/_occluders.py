"""What the room's fixed obstacles hide from a view, and where no body can stand."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.jit import kernel
from roomtrack_core.observations import View, ViewKind
from roomtrack_core.rays import BINS, LOWER, NEAR, UPPER, crossings
from roomtrack_core.room import Room

_FAR = 1e3
"""Metres beyond which no obstacle hides a foot."""
_TRACED = 20.0
"""Metres: the length of a moving view's sight lines."""
_WALL_CELL = 0.05
"""The cell size of the raster of walls, in metres. It grows if `_MOST_CELLS` requires."""
_MOST_CELLS = 4000
"""The most cells along a side of that raster."""
_TALL = 0.8
"""The share of a body's height from which an obstacle hides it."""
_MOUNTING = 0.3
"""Metres around a sensor in which nothing blocks it."""
_CLUTTER = 0.1
"""Metres added to a low obstacle's height for the things that lie on it."""
_WALL_LENGTH, _WALL_RAYS = 3.0, 7
"""Metres of length from which an obstacle is a wall and not furniture, and the rays that test it."""
_CORNER = 0.5
"""Metres by which the clear distance must jump across an edge for a corner to have made it."""


@dataclass(frozen=True, eq=False)
class SightLines:
    """What the obstacles hide from one view."""

    view: View
    clear: Floats
    """The distance to the first obstacle that blocks it."""
    shadows: Floats
    """For each low obstacle, the distances between which it hides feet."""

    def cut(self, edges: Floats) -> Flags:
        """The edges that an obstacle may have made."""
        view = self.view
        if view.kind == ViewKind.RANGES:
            return np.zeros(edges.shape, bool)
        slack = 3 * view.angle_noise + 1.5 * view.span / BINS
        start, span, z = map(float, (view.start, view.span, view.position[2]))
        return _cut(edges, self.clear, self.shadows, start, span, z, slack)


class Occluders:
    """The obstacles of a room, split into those that hide a body and those that hide its feet."""

    def __init__(self, room: Room, body_height: float) -> None:
        self.body_height = body_height
        self._footprints = np.array([obstacle.footprint for obstacle in room.obstacles], object)
        self._heights = np.array([obstacle.height for obstacle in room.obstacles], float)
        self._tall = self._heights >= _TALL * body_height
        self.walls, self.wall_grid = _raster(shapely.union_all(self._footprints[self._tall]))

    def sight_lines(self, view: View) -> SightLines:
        """The exact sight lines at each step of bearing. It is slow, so is called once for a fixed view."""
        origin = shapely.Point(view.position[:2])
        level = view.kind in (ViewKind.RANGES, ViewKind.BEARINGS)
        blocking = self._heights > view.position[2] if level else self._tall
        # A sensor is often mounted on an obstacle, and a map may draw that a little too thick.
        solid = shapely.union_all(self._footprints[blocking]).difference(origin.buffer(_MOUNTING))
        clear = np.fmin(crossings(view, solid)[0], np.inf)
        shadows = []
        for low in np.flatnonzero(~self._tall & (not level)):
            near, far = crossings(view, self._footprints[low])
            if self._footprints[low].intersects(origin):
                near = np.zeros(BINS)
            above = max(1 - (self._heights[low] + _CLUTTER) / max(view.position[2], 1e-3), 1e-9)
            if (near < clear).any():
                shadows.append((near, far / above))
        return SightLines(view, clear, np.array(shadows).reshape(-1, 2, BINS))

    def traced(self, view: View) -> SightLines:
        """Sight lines against the tall obstacles only, fast enough for every frame of a moving view."""
        x, y, _ = map(float, view.position)
        clear = _trace(self.walls, self.wall_grid, x, y, float(view.start), float(view.span), BINS)
        return SightLines(view, clear, np.empty((0, 2, BINS)))

    def is_behind_a_wall(self, origin: Sequence[float], place: Sequence[float]) -> bool:
        """Whether a place is in or behind a tall obstacle that goes on to both sides of it."""
        dx, dy = place[0] - origin[0], place[1] - origin[1]
        distance, x, y = math.hypot(dx, dy), float(origin[0]), float(origin[1])
        half = math.atan2(_WALL_LENGTH / 2, distance)
        start = math.atan2(dy, dx) - half
        clear = _trace(self.walls, self.wall_grid, x, y, start, 2 * half, _WALL_RAYS)
        return bool(clear[_WALL_RAYS // 2] < distance and clear.max() < distance + _WALL_LENGTH)


@kernel
def _trace(
    walls: Flags, grid: Floats, x: float, y: float, start: float, span: float, rays: int
) -> Floats:
    clear, cell = np.full(rays, np.inf), grid[2]
    for at in range(rays if walls.size else 0):
        bearing = start + (at + 0.5) / rays * span
        dx, dy = math.cos(bearing), math.sin(bearing)
        for step in range(int(_MOUNTING / cell), int(_TRACED / cell)):
            column = math.floor((x - grid[0]) / cell + step * dx)
            row = math.floor((y - grid[1]) / cell + step * dy)
            if 0 <= row < walls.shape[0] and 0 <= column < walls.shape[1] and walls[row, column]:
                clear[at] = step * cell
                break
    return clear


@kernel
def _cut(
    edges: Floats, clear: Floats, shadows: Floats, start: float, span: float, z: float, slack: float
) -> Flags:
    cut = np.zeros((len(edges), 4), np.bool_)
    for row in range(len(edges)):
        foot = -z / edges[row, NEAR] if edges[row, NEAR] < 0 else math.inf
        for side, outward in ((LOWER, -slack), (UPPER, slack)):
            outside = clear[_step(edges[row, side] + outward, start, span)]
            inside = clear[_step(edges[row, side] - outward, start, span)]
            cut[row, side] = outside + _CORNER < inside and outside < foot
        middle = _step((edges[row, LOWER] + edges[row, UPPER]) / 2, start, span)
        for low in range(len(shadows) if foot < _FAR else 0):
            cut[row, NEAR] |= shadows[low, 0, middle] <= foot <= shadows[low, 1, middle]
    return cut


@kernel
def _step(bearing: float, start: float, span: float) -> int:
    return int(min((bearing - start) % math.tau / span * BINS, BINS - 1))


@functools.lru_cache(1)  # the instances of a building have the same walls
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
