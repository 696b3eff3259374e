"""A camera's people as upright boxes: a detector's, or those around silhouettes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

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
_SQUAT, _SLENDER = 1.3, 6.0
"""Height over width of one person who stands or walks, from the side."""
_USUAL, _SQUATTER = 75, 0.55
"""From above they are squatter: at least that share of this percentile of a view's boxes."""
_LEAST_HEIGHT, _LEAST_FILL = 0.04, 0.25
"""The shares of the picture's height that a silhouette must span, and of its box that it must fill."""
_BELT = 0.02
"""The share of the picture's height over which the pieces of a silhouette are joined."""


@dataclass(frozen=True, eq=False)
class Picture:
    """Gives pixels in the unit of a camera's sightings."""

    size: tuple[int, int]
    lens: Lens | None
    """With one, values are on the plane z = 1. Without, they are half diagonals from the middle."""
    shown: Floats
    """The corners of what black bars leave of it, as shares of its sides."""

    @property
    def middle(self) -> Floats:
        """The picture's centre, in pixels."""
        return np.asarray(self.shown.mean(axis=0) * self.size)

    @property
    def half_diagonal(self) -> float:
        """In pixels."""
        return math.dist(*self.shown * self.size) / 2

    def flat(self, pixels: Floats) -> Floats:
        """Converts pixels to the unit of the sightings, keeping the array's shape."""
        if self.lens:
            return self.lens.undistort(pixels.reshape(-1, 2)).reshape(pixels.shape)
        return (pixels - self.middle) / self.half_diagonal


def box_frames(found: Sequence[tuple[float, Floats]], picture: Picture) -> list[Frame]:
    """Frames from stamped boxes. Boxes much squatter than is usual in this view are dropped."""
    found = [(t, boxes[np.isfinite(boxes).all(axis=1)]) for t, boxes in found]
    found = [(t, b[(b[:, 4] >= _SURE) & (b[:, 2:4] > 1).all(axis=1)]) for t, b in found]
    shapes = np.concatenate([[_SQUAT / _SQUATTER], *(b[:, 3] / b[:, 2] for _, b in found)])
    squat = min(_SQUATTER * float(np.percentile(shapes, _USUAL)), _SQUAT)
    return [_frame(t, boxes, picture, squat) for t, boxes in found]


def _frame(t: float, boxes: Floats, picture: Picture, squat: float) -> Frame:
    low, high = (picture.shown + np.array([[_BORDER], [-_BORDER]])) * picture.size
    starts_inside, ends_inside = boxes[:, :2] > low, boxes[:, :2] + boxes[:, 2:4] < high
    known = np.column_stack([starts_inside, ends_inside[:, 1]])
    is_upright = boxes[:, 3] > squat * boxes[:, 2]
    is_whole = known[:, 1] & known[:, 2]
    usable = known[:, 0] & ends_inside[:, 0] & known[:, 1:].any(axis=1) & (is_upright | ~is_whole)
    boxes, known, is_whole = boxes[usable], known[usable], is_whole[usable]
    sides = np.array([[0.0, 0.5], [1.0, 0.5], [0.5, 0.0], [0.5, 1.0]])
    flat = picture.flat(boxes[:, None, :2] + sides * boxes[:, None, 2:4])
    left, right, top, bottom = flat.transpose(1, 0, 2)
    values = np.column_stack([(left[:, 0] + right[:, 0]) / 2, top[:, 1], bottom[:, 1]])
    widths = right[:, 0] - left[:, 0]
    by_width = widths / np.where(is_whole, _HEIGHT / _SQUAT, _WIDTH)
    metre = np.maximum((bottom[:, 1] - top[:, 1]) / _HEIGHT, by_width)
    kept = (metre > 0) & (widths > 0)
    return Frame(t, values[kept], known[kept], metre[kept], widths[kept])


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
    is_person = (height > _LEAST_HEIGHT * len(mask)) & (height < _SLENDER * width)
    boxes = regions[is_person & (area > _LEAST_FILL * width * height), :4]
    boxes *= np.tile(np.divide(size, mask.shape[::-1]), 2)
    return np.column_stack([boxes, np.ones(len(boxes))])
