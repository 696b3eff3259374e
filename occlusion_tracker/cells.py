"""Cells: the places where visual angles of different views meet (section 2.2)."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from roomtrack_core.observations import ViewKind, VisualAngles

_FAR = 200.0


def wedge(observation: VisualAngles, angle: int) -> shapely.Polygon:
    """The floor on which something in one visual angle can stand."""
    view = observation.view
    lower, upper, near, far = observation.edges[angle].tolist()
    start, end = 0.0, _FAR
    if view.kind == ViewKind.RANGES:
        start = near
        end = far + 0.3
    elif view.kind != ViewKind.BEARINGS and near < 0:
        feet_seen = observation.cut is None or not observation.cut[angle, 2]
        start = -0.9 * view.position[2] / near if feet_seen else 0.0
        end = min(-view.position[2] / far, _FAR) if far < 0 else _FAR
    steps = 1 + int((upper - lower) / 0.1)
    directions = np.exp(1j * (lower + (upper - lower) / steps * np.arange(steps + 1)))
    inner = start * directions[::-1] if start > 0 else [0j]
    outline = np.concatenate([max(end, start + 0.1) * directions, inner]) + complex(
        *view.position[:2]
    )
    polygon = shapely.polygons(outline.view(float).reshape(-1, 2))
    return polygon if upper - lower < 3 else polygon.buffer(0)


def cell(angles: Iterable[tuple[VisualAngles, int]]) -> shapely.Geometry:
    """The intersection of some visual angles, each an observation and a row of it."""
    wedges = [wedge(observation, angle) for observation, angle in angles]
    return functools.reduce(shapely.intersection, wedges) if wedges else shapely.Polygon()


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
