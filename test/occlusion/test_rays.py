"""Sight lines against Shapely's own intersections."""

import numpy as np
import pytest
import shapely

from roomtrack_core import View, ViewKind
from roomtrack_core.rays import BINS, crossings

WALLS = shapely.box(-4, -3, 6, 5).difference(shapely.box(-3.8, -2.8, 5.8, 4.8))
PILLAR, SCREEN = shapely.Point(3, 1).buffer(0.4), shapely.LineString([(0, 3), (2, 2), (3, 3)])


@pytest.mark.parametrize(
    "shape",
    [PILLAR, WALLS | PILLAR, PILLAR | SCREEN, shapely.GeometryCollection(), shapely.Polygon()],
    ids=["pillar", "walls", "with a line", "nothing", "empty"],
)
def test_the_first_and_last_crossings_are_those_of_shapely(shape):
    view = View(ViewKind.BOXES, (1.0, 0.5, 2.0), start=-1.0, span=4.0)
    origin = shapely.Point(1.0, 0.5)
    bearings = view.start + (np.arange(BINS) + 0.5) / BINS * view.span
    rays = [[(1.0, 0.5), (1 + 50 * np.cos(one), 0.5 + 50 * np.sin(one))] for one in bearings]
    met = shapely.intersection(shapely.linestrings(rays), shape)
    first, last = crossings(view, shape)
    assert first == pytest.approx(shapely.distance(origin, met), nan_ok=True)
    assert last == pytest.approx(shapely.hausdorff_distance(origin, met), nan_ok=True)
