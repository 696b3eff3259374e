"""Cells: the places where visual angles of different views meet (section 2.2)."""

import cmath
import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from roomtrack_core.arrays import Floats, Points
from roomtrack_core.jit import kernel
from roomtrack_core.observations import ViewKind, VisualAngles

_FAR = 200.0
"""Metres at which a wedge with no far edge ends."""
_ARC_STEP = 0.1
"""Radians at most between the corners of a wedge's far side."""
_CONVEX = 3.0
"""Radians below which a wedge is surely convex."""
_NO_CORNERS = np.empty(0, complex)

_Sector = tuple[float, float, float, float, float, float]
"""The x and y of a view, two bearings, and two distances."""
_BODY_DEPTH, _LEAST_DEPTH = 0.3, 0.1
"""Metres by which a wedge reaches past a laser's farthest return, and past its own near side."""
_BEFORE_FEET = 0.9
"""The share of the distance to the feet at which a camera's wedge starts."""


def wedge(observation: VisualAngles, angle: int) -> shapely.Polygon:
    """The floor on which something in one visual angle can stand."""
    sector = np.array(_sector(observation, angle))
    polygon = _polygon(_outline(sector))
    return polygon if sector[3] - sector[2] < _CONVEX else polygon.buffer(0)


def cell(angles: Iterable[tuple[VisualAngles, int]]) -> shapely.Geometry:
    """The intersection of some visual angles, each an observation and a row of it."""
    angles = list(angles)
    if (corners := _convex_corners(angles)) is not None:
        return _polygon(corners)
    return functools.reduce(shapely.intersection, [wedge(*one) for one in angles])


def _corners(angles: Sequence[tuple[VisualAngles, int]]) -> Points:
    """The corners of `cell`, without the cost of a polygon. Empty unless the cell is one polygon."""
    if (corners := _convex_corners(angles)) is not None:
        return corners if len(corners) > 2 else _NO_CORNERS
    if not isinstance(whole := cell(angles), shapely.Polygon):
        return _NO_CORNERS
    return np.asarray(shapely.get_coordinates(whole.exterior)[:-1] @ [1, 1j])


def _convex_corners(angles: Sequence[tuple[VisualAngles, int]]) -> Points | None:
    sectors = [_sector(*one) for one in angles]
    if not all(upper - lower < _CONVEX for _, _, lower, upper, _, _ in sectors):
        return None
    return _intersect(np.array(sectors)) if sectors else _NO_CORNERS


def all_cells(
    observations: Sequence[VisualAngles], within: shapely.Polygon
) -> list[shapely.Polygon]:
    """The cells of views that all see the whole of `within`, empty phantom cells included."""
    cells = [within]
    for observation in observations:
        wedges = [wedge(observation, angle) for angle in range(len(observation.edges))]
        parts = shapely.get_parts([part.intersection(w) for part in cells for w in wedges])
        cells = [part for part in parts if part.area > 0]
    return cells


def _sector(observation: VisualAngles, angle: int) -> _Sector:
    view = observation.view
    x, y, z = view.position
    lower, upper, near, far = observation.edges[angle].tolist()
    start, end = 0.0, _FAR
    if view.kind == ViewKind.RANGES:
        start = near
        end = far + _BODY_DEPTH
    elif view.kind != ViewKind.BEARINGS and near < 0:
        feet_seen = observation.cut is None or not observation.cut[angle, 2]
        start = -_BEFORE_FEET * z / near if feet_seen else 0.0
        end = min(-z / far, _FAR) if far < 0 else _FAR
    return x, y, lower, upper, start if start > 0 else 0.0, max(end, start + _LEAST_DEPTH)


def _polygon(corners: Points) -> shapely.Polygon:
    if len(corners) < 3:
        return shapely.Polygon()
    return shapely.polygons(corners.view(float).reshape(-1, 2))


@kernel
def _outline(sector: Floats) -> Points:
    """Anticlockwise. Its near side is straight."""
    x, y, lower, upper, start, end = sector
    steps = 1 + int(min(upper - lower, math.tau) / _ARC_STEP) if upper > lower else 1
    corners = np.empty(steps + 3, np.complex128)
    for step in range(steps + 1):
        corners[step] = complex(x, y) + cmath.rect(end, lower + (upper - lower) / steps * step)
    start = start if upper - lower < _CONVEX else 0.0
    corners[steps + 1] = complex(x, y) + cmath.rect(start, upper)
    corners[steps + 2] = complex(x, y) + cmath.rect(start, lower)
    return corners if start > 0 else corners[:-1]


@kernel
def _intersect(sectors: Floats) -> Points:
    """Clips the first by each side of the others (Sutherland and Hodgman). All must be convex."""
    corners = _outline(sectors[0])
    for row in range(1, len(sectors)):
        border = _outline(sectors[row])
        for side in range(len(border)):
            origin, turn = border[side - 1], (border[side] - border[side - 1]).conjugate()
            kept, count = np.empty(2 * len(corners), np.complex128), 0
            for at in range(len(corners)):
                last, this = corners[at - 1], corners[at]
                before, now = ((last - origin) * turn).imag, ((this - origin) * turn).imag
                if before * now < 0:
                    kept[count] = last + (this - last) * (before / (before - now))
                    count += 1
                if now >= 0:
                    kept[count] = this
                    count += 1
            corners = kept[:count]
    return corners
