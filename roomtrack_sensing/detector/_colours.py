"""The colour signature of each box."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.jit import kernel
from roomtrack_sensing.colour._signatures import add_colour, blank_counts, signatures

_CORE = 0.25
"""The share of a box's width, on either side of its middle, that is mostly the person."""
_BACKGROUND_WEIGHT = 0.05
"""The weight of a background pixel. It is not zero, since someone who never moved is background."""


def box_colours(boxes: Floats, picture: Pixels, mask: Pixels | None) -> Floats:
    """One signature for each box. Boxes are in the pixels of the BGR `picture`."""
    counts = blank_counts(2 * len(boxes)).reshape(2, *blank_counts(len(boxes)).shape)
    mask = np.ones(picture.shape[:2], np.uint8) if mask is None else mask
    _count(np.ascontiguousarray(boxes), picture, mask, counts)
    return signatures(counts[1] + _BACKGROUND_WEIGHT * counts[0])


@kernel
def _count(boxes: Floats, picture: Pixels, mask: Pixels, counts: Floats) -> None:
    for at in range(len(boxes)):
        left, top, width, height = boxes[at, 0], boxes[at, 1], boxes[at, 2], boxes[at, 3]
        first = max(int(left + (0.5 - _CORE) * width), 0)
        last = min(int(left + (0.5 + _CORE) * width) + 1, mask.shape[1])
        step = 1 + int(math.sqrt(width * height) / 64)
        for row in range(max(int(top), 0), min(int(top + height) + 1, mask.shape[0]), step):
            band = int(row < top + height / 2)
            for column in range(first, last, step):
                add_colour(picture, row, column, counts[int(mask[row, column] > 0), at, band])
