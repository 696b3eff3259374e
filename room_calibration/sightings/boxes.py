"""A camera's people as upright boxes: a detector's, or those around silhouettes."""

import math

import cv2
import numpy as np

from room_calibration.sightings.sightings import Frame
from roomtrack_core import Lens
from roomtrack_core.arrays import Floats, Pixels

_SURE = 0.6
"""The least score of a box that is used."""
_BORDER = 0.008
"""The share of the picture's side within which its border has probably cut a box."""
_MARGIN = 0.046
"""The share of a real detector's box that is more than the person, on average."""
_HEIGHT, _WIDTH = 1.7, 0.65
"""Metres: roughly what a box spans. They only scale its noise."""
_SHAPES = 1.3, 6.0
"""Height over width of one person who stands or walks."""
_LEAST_HEIGHT, _LEAST_FILL = 0.04, 0.25
"""The shares of the picture's height that a silhouette must span, and of its box that it must fill."""
_BELT = 0.02
"""The share of the picture's height over which the pieces of a silhouette are joined."""


def half_diagonal(size: tuple[int, int]) -> float:
    """The pixels in one unit of a camera whose lens is not known."""
    return math.hypot(*size) / 2


def box_frame(t: float, boxes: Floats, size: tuple[int, int], lens: Lens | None) -> Frame:
    """With a `lens`, values are on the plane z = 1. Without, they are half diagonals from the middle."""
    boxes = boxes[np.isfinite(boxes).all(axis=1)]
    boxes = boxes[(boxes[:, 4] >= _SURE) & (boxes[:, 2:4] > 1).all(axis=1)]
    margin = _BORDER * np.array(size)
    starts_inside, ends_inside = boxes[:, :2] > margin, boxes[:, :2] + boxes[:, 2:4] < size - margin
    known = np.column_stack([starts_inside, ends_inside[:, 1]])
    is_upright = boxes[:, 3] > _SHAPES[0] * boxes[:, 2]
    is_whole = known[:, 1] & known[:, 2]
    usable = known[:, 0] & ends_inside[:, 0] & known[:, 1:].any(axis=1) & (is_upright | ~is_whole)
    boxes, known, is_whole = boxes[usable], known[usable], is_whole[usable]
    sides = np.array([[0.0, 0.5], [1.0, 0.5], [0.5, 0.0], [0.5, 1.0]])
    pixels = (boxes[:, None, :2] + sides * boxes[:, None, 2:4]).reshape(-1, 2)
    flat = lens.undistort(pixels) if lens else (pixels - np.divide(size, 2)) / half_diagonal(size)
    left, right, top, bottom = flat.reshape(-1, 4, 2).transpose(1, 0, 2)
    values = np.column_stack([(left[:, 0] + right[:, 0]) / 2, top[:, 1], bottom[:, 1]])
    by_width = np.where(is_whole, 0.0, (right[:, 0] - left[:, 0]) / _WIDTH)
    metre = np.maximum((bottom[:, 1] - top[:, 1]) / _HEIGHT, by_width)
    return Frame(t, values[metre > 0], known[metre > 0], metre[metre > 0])


def tightened(boxes: Floats) -> Floats:
    """A detector's boxes, as tall as the people in them. A top at the picture's border stays there."""
    margins = _MARGIN * boxes[:, 3] * (boxes[:, 1] > _MARGIN * boxes[:, 3])
    return boxes + np.outer(margins, [0, 1, 0, -1, 0])


def silhouette_boxes(mask: Pixels, size: tuple[int, int]) -> Floats:
    """The regions that are shaped like one person, as boxes in a picture of `size`."""
    belt = np.ones((2 * round(_BELT * len(mask) / 2) + 1, 1), np.uint8)
    joined = cv2.morphologyEx((mask != 0).view(np.uint8), cv2.MORPH_CLOSE, belt)
    regions = cv2.connectedComponentsWithStats(joined)[2][1:].astype(float)
    width, height, area = regions[:, 2:].T
    is_person = (height > _LEAST_HEIGHT * len(mask)) & (height < _SHAPES[1] * width)
    boxes = regions[is_person & (area > _LEAST_FILL * width * height), :4]
    boxes *= np.tile(np.divide(size, mask.shape[::-1]), 2)
    return np.column_stack([boxes, np.ones(len(boxes))])
