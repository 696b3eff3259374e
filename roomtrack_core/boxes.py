"""Boxes in a picture, as rows that start with left, top, width and height."""

import numpy as np

from roomtrack_core.arrays import Floats


def overlaps(boxes: Floats, others: Floats) -> Floats:
    """The intersection over union of each of `boxes` (rows) with each of `others` (columns)."""
    shared = _shared(boxes, others)
    areas = boxes[:, None, 2:4].prod(axis=2) + others[:, 2:4].prod(axis=1)
    return np.asarray(shared / (areas - shared + 1e-9))


def shares_inside(boxes: Floats, others: Floats) -> Floats:
    """The share of each box that lies in each of the others."""
    return np.asarray(_shared(boxes, others) / (boxes[:, None, 2:4].prod(axis=2) + 1e-9))


def _shared(boxes: Floats, others: Floats) -> Floats:
    starts = np.maximum(boxes[:, None, :2], others[:, :2])
    ends = np.minimum((boxes[:, :2] + boxes[:, 2:4])[:, None], others[:, :2] + others[:, 2:4])
    return np.asarray((ends - starts).clip(0).prod(axis=2))
