"""Where the rays of a view cross the outline of a shape."""

import math

import numpy as np
import shapely

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel
from roomtrack_core.observations import View

LOWER, UPPER, NEAR, FAR = range(4)
"""The columns of the edges of `VisualAngles`."""
BINS = 512
"""Steps of bearing in a view's tables."""


def crossings(view: View, shape: shapely.Geometry) -> tuple[Floats, Floats]:
    """By step of the field, the distances to the first and the last crossing; NaN for none."""
    parts = shapely.get_parts(shape)
    lines = np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)
    corners, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    corners -= view.position[:2]
    sides = np.hstack([corners[:-1], corners[1:]])[line[:-1] == line[1:]]
    return _cross(sides, float(view.start), float(view.span))


@kernel
def _cross(sides: Floats, start: float, span: float) -> tuple[Floats, Floats]:
    first, last = np.full(BINS, math.nan), np.full(BINS, math.nan)
    for at in range(BINS):
        bearing = start + (at + 0.5) / BINS * span
        cos, sin = math.cos(bearing), math.sin(bearing)
        for row in range(len(sides)):
            x0, y0, x1, y1 = sides[row, 0], sides[row, 1], sides[row, 2], sides[row, 3]
            before, after = y0 * cos - x0 * sin, y1 * cos - x1 * sin
            if (before > 0) != (after > 0):
                share = before / (before - after)
                distance = (x0 + share * (x1 - x0)) * cos + (y0 + share * (y1 - y0)) * sin
                if distance >= 0:
                    first[at] = first[at] if first[at] < distance else distance
                    last[at] = last[at] if last[at] > distance else distance
    return first, last
