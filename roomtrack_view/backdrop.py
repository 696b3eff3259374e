"""The part of a floor plan that lies under a view of the room."""

from collections.abc import Sequence

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_io.room.floor_plan import FloorPlan

_SIDE = 1400
"""Pixels along the longer side."""
_FADED = 0.3
"""The fraction of white that is blended in, so that tracks stand out."""


def on_the_floor(plan: FloorPlan, bounds: Sequence[float]) -> Pixels:
    """The plan warped to `bounds` (left, bottom, right, top in metres), with x right and y up."""
    left, bottom, right, top = bounds
    scale = _SIDE / max(right - left, top - bottom)
    shrink = min(scale * abs(plan.factor), 1.0)  # warping alone would lose thin lines
    size = np.maximum(np.multiply(plan.pixels.shape[1::-1], shrink).round(), 1).astype(int)
    pixels = cv2.resize(plan.pixels, size.tolist(), interpolation=cv2.INTER_AREA)
    corners = np.array([[0, 0], [1, 0], [0, 1]])
    shown = (plan.to_room(corners * plan.pixels.shape[1::-1]) - [left, top]) * [scale, -scale]
    warp = cv2.getAffineTransform(
        *(one.astype(np.float32) - 0.5 for one in (corners * size, shown))
    )
    shape = round(scale * (right - left)), round(scale * (top - bottom))
    warped = cv2.warpAffine(pixels, warp, shape, borderValue=(255, 255, 255))
    return np.asarray(cv2.convertScaleAbs(warped, alpha=1 - _FADED, beta=255 * _FADED))
