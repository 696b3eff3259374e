"""Moves boxes from one picture to the next, with the silhouettes in them (median flow, Kalal et al.)."""

from typing import NamedTuple

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels

_LATTICE = np.stack(np.meshgrid(np.linspace(0.25, 0.75, 4), np.linspace(0.1, 0.7, 7)), -1).reshape(
    -1, 2
)
"""Where points are followed, as shares of a box: head and trunk, since legs swing."""
_LEAST_POINTS = 4
"""The fewest tracked points with which a box is moved."""
_WINDOW, _LEVELS = (11, 11), 3
"""Lucas-Kanade's window in pixels, and its pyramid levels."""
_MOST_GROWTH = 0.04
"""The greatest relative change of a box's size from one picture to the next."""
_LEAST_SPREAD = 20.0
"""Pixels over which points must lie for their flow to show growth."""


class Picture(NamedTuple):
    """The parts of a frame that optical flow needs."""

    t: float
    grey: Pixels
    mask: Pixels | None
    """Ones on the foreground; None where there is no background to tell it from."""


def carried(boxes: Floats, before: Picture, after: Picture) -> Floats:
    """The boxes, in pixels, moved from one picture to the next. One with no foreground in it stays."""
    points = (boxes[:, None, :2] + _LATTICE * boxes[:, None, 2:4]).astype(np.float32)
    columns, rows = np.moveaxis(points.round().astype(int), -1, 0)
    height, width = before.grey.shape
    used = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
    if before.mask is not None:
        used[used] = before.mask[rows[used], columns[used]] > 0
    if not used.any():
        return boxes
    moved = points.copy()
    moved[used], found, _ = cv2.calcOpticalFlowPyrLK(
        before.grey, after.grey, points[used], None, winSize=_WINDOW, maxLevel=_LEVELS
    )
    used[used] = found.ravel() > 0
    boxes = boxes.copy()
    for box, own, old, new in zip(boxes, used, points, moved, strict=True):
        if own.sum() >= _LEAST_POINTS:
            growth = _growth(old[own, 1], new[own, 1])
            box[:2] = growth * box[:2] + np.median(new[own] - growth * old[own], axis=0)
            box[2:4] *= growth
    return boxes


def _growth(old: Floats, new: Floats) -> float:
    """The change of scale, from the points' rows, which unlike columns do not change as someone turns."""
    apart = np.subtract.outer(old, old)
    if not (far := apart > _LEAST_SPREAD).any():
        return 1.0
    ratio = np.median(np.subtract.outer(new, new)[far] / apart[far])
    return float(np.clip(ratio, 1 - _MOST_GROWTH, 1 + _MOST_GROWTH))
