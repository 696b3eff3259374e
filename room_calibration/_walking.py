"""Whether people walked enough, and widely enough, to calibrate by; and the area in which they did."""

import numpy as np
import shapely

from room_calibration._association import People
from roomtrack_core.arrays import Floats

ENOUGH = 8.0
"""Metres of walking, by all people together, from which a wrong pose shows."""
_NARROWEST, _NARROWEST_SHARE = 0.2, 0.08
"""The least that people must stray from one line: in metres, and as a share of how far they go along it."""
_ALMOST_ALL = 90
"""The percentile by which that is judged."""
_VAGUEST, _TALLER = 1.0, 0.15
"""Metres of standard deviation of a place that counts, and the share by which its height may be off."""
_CELL, _LEAST_IN_CELL = 1.0, 3
"""Cell size in metres, and the positions that a cell needs to count towards the area."""
_MARGIN = 1.0
"""Metres of area around where people were."""


def is_a_line(points: Floats) -> bool:
    """Whether nearly all of the places lie on one straight line, or in one spot."""
    if len(points) < 3:
        return True
    offsets = points - np.median(points, axis=0)
    usual = offsets[np.hypot(*offsets.T) <= np.percentile(np.hypot(*offsets.T), _ALMOST_ALL)]
    axes = np.linalg.svd(usual - usual.mean(axis=0), full_matrices=False)[2]
    turned = points @ axes.T
    along, across = np.percentile(np.abs(turned - np.median(turned, axis=0)), _ALMOST_ALL, axis=0)
    return bool(across < max(_NARROWEST, _NARROWEST_SHARE * along))


def credible_places(people: People, height: float) -> Floats:
    """Of those whom two sensors saw, or who are about as tall as the mean `height`."""
    is_person = (people.views > 1) | (np.abs(people.states[:, 2] / height - 1) < _TALLER)
    is_sure = np.trace(people.covariances, axis1=1, axis2=2) < _VAGUEST**2
    return people.states[is_person & is_sure, :2]


def area_of(points: Floats) -> shapely.Polygon | None:
    """A convex outline with few corners. A lone place may be a false box, and does not count."""
    _, cells, counts = np.unique(points // _CELL, axis=0, return_inverse=True, return_counts=True)
    if not len(points := points[counts[cells.ravel()] >= _LEAST_IN_CELL]):
        return None
    outline = shapely.multipoints(points).convex_hull.buffer(1.5 * _MARGIN)
    return outline.simplify(_MARGIN / 2)
