"""How much each segment of one scan looks like a part of a person: a leg, both legs, or a torso.

The features are those of Arras, Mozos and Burgard (2007) that need no more than a few returns, and the
segment's neighbours: a leg has another beside it, and a table's leg has three. One round thing alone
may be a post or a person, and gets about even odds.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Points, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing.laser._fitted_shapes import SHAPES
from roomtrack_sensing.laser._segments import WIDEST_BODY

HIP = 0.7
"""Metres up to which a scanner sees legs."""
_NEIGHBOURHOOD = 1.0
"""Metres beyond which nothing is a neighbour."""
_FEATURES = 12
"""The length of a segment's feature vector."""


def shape_odds(segments: Records, points: Points, height: float) -> Floats:
    """Each segment's log odds of being a person's. `height` is the scan's, and `points` are by beam."""
    odds = SHAPES.odds(shape_features(segments, points, height > HIP))
    return np.where(segments["width"] < WIDEST_BODY, odds, -np.inf)


@kernel
def shape_features(segments: Records, points: Points, above_hips: bool) -> Floats:
    """A feature vector for each segment. Mirroring the scan does not change it."""
    features = np.zeros((len(segments), _FEATURES))
    for at, segment in enumerate(segments):
        if segment.width < WIDEST_BODY:
            own = features[at]
            own[0], own[1], own[2] = above_hips, segment.cut, math.log(segment.width)
            own[3] = 1 / math.sqrt(segment.count)
            own[4] = segment.count / (segment.last - segment.first + 1)
            own[5], own[6], own[7] = _outline(segment, points)
            own[8], own[9], own[10], own[11] = _neighbours(segments, at, points)
    return features


@kernel
def _outline(segment: Record, points: Points) -> tuple[float, float, float]:
    """From a parabola across the line of sight: its slant, its bulge, and the roughness that is left."""
    seen = points[segment.first : segment.last + 1]
    seen = seen[np.isfinite(seen)] * (abs(segment.middle) / segment.middle)
    depth, across = seen.real - seen.real.mean(), seen.imag - seen.imag.mean()
    across /= np.abs(across).max() + 1e-9
    bend = across**2 - (across**2).mean()
    slant = (depth * across).sum() / ((across**2).sum() + 1e-9)
    bulge = (depth * bend).sum() / ((bend**2).sum() + 1e-3)
    rough = math.sqrt(((depth - slant * across - bulge * bend) ** 2).mean())
    return abs(slant) / segment.width, math.tanh(bulge / segment.width), rough / segment.width


@kernel
def _neighbours(segments: Records, at: int, points: Points) -> tuple[float, float, float, float]:
    """The distance and the log width of the nearest other segment, and of the next."""
    nearest = second = (_NEIGHBOURHOOD, 0.0)
    middle = segments[at].middle
    for row, other in enumerate(segments):
        if row != at and abs(other.middle - middle) < _NEIGHBOURHOOD + other.width:
            gap = _NEIGHBOURHOOD
            for point in points[other.first : other.last + 1]:
                gap = abs(point - middle) if abs(point - middle) < gap else gap
            found = gap, min(math.log(other.width), 0.0)
            if gap < nearest[0]:
                nearest, second = found, nearest
            elif gap < second[0]:
                second = found
    return nearest[0], nearest[1], second[0], second[1]
