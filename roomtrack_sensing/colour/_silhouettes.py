"""Regions of a foreground mask as visual angles.

A region's edges are the extreme bearings and slopes of its pixels, so the camera may be tilted or
rolled at will. Pieces that together are no larger than a person are joined: a belt, a pole or a
table top often cuts a silhouette in two.
"""

import math

import cv2
import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Pixels
from roomtrack_core.camera import Camera
from roomtrack_core.jit import kernel
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_sensing.camera_view import bearings_and_slopes, camera_view
from roomtrack_sensing.colour._signatures import add_colour, blank_counts, signatures
from roomtrack_sensing.settings import BodySettings

_LEAST_PIXELS = 6
"""The least area of a region, in pixels; smaller ones are noise."""
_MOST_REGIONS = 200
"""The most regions in one picture; the largest are kept."""
_LEAST_SHARE, _DOUBTFUL_SHARE = 0.06, 0.25
"""Shares of a person's area: below the first a region is dropped, and at the second it scores 0.5."""
_NEAR_BORDER = 0.15
"""The share of a region's extent within which the picture's border may have made an edge."""
_LEAST_SLOPE = 0.02
"""The least descent of the ray to a foot; a flatter one gives no range."""
_WIDEST_SPLIT = 0.2
"""Metres between the halves of one person, as behind a pole."""
_STACKED = 0.3
"""The share of the narrower's bearings that two pieces above each other have in common."""
_TALLEST = 1.2
"""Typical heights beyond which joined pieces are not one person."""


class Silhouettes:
    """The geometry of one camera, tabulated per pixel."""

    def __init__(self, camera: Camera, body: BodySettings) -> None:
        self._body = body
        self._focal = float(camera.lens.matrix[1, 1])
        self.view = camera_view(camera, ViewKind.SILHOUETTES, body.height)
        width, height = camera.lens.size
        coarse = camera.lens.resized((max(width // 4, 1), max(height // 4, 1)))
        grid = np.stack(np.meshgrid(*map(np.arange, coarse.size)), -1).astype(float)
        bearings, slopes = bearings_and_slopes(Camera(coarse, camera.pose), grid.reshape(-1, 2))
        maps = np.stack([np.cos(bearings), np.sin(bearings), slopes], -1).reshape(
            *grid.shape[:2], 3
        )
        maps = cv2.resize(maps, (width, height))
        self._bearings = np.arctan2(maps[..., 1], maps[..., 0]).astype(np.float32)
        self._slopes = np.ascontiguousarray(maps[..., 2], np.float32)

    def angles(self, t: float, sensor: str, mask: Pixels, image: Pixels | None) -> VisualAngles:
        """The angles of a mask; with the BGR `image`, each gets its colour signature."""
        closed = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((5, 3), np.uint8))
        labels, boxes = _label(closed)
        areas = np.zeros(len(boxes))
        edges = np.empty((len(boxes), 4))
        cut = np.zeros((len(boxes), 4), bool)
        _measure(labels, boxes, self._bearings, self._slopes, edges, cut, areas)
        stride = 4 * self._body.semi_axes[0]
        owner = _join(edges, cut, areas, self.view.position[2], self._body.height, stride)
        filled = self._filled(edges, areas)
        whole = (owner == np.arange(len(boxes))) & (filled > _LEAST_SHARE)
        scores = 1 / (1 + (_DOUBTFUL_SHARE / filled[whole]) ** 3)
        colours = None
        if image is not None:
            counts = blank_counts(len(boxes))
            _count_colours(image, mask, labels, boxes, owner, edges, self._slopes, counts)
            colours = signatures(counts[whole])
        return VisualAngles(t, sensor, self.view, edges[whole], cut[whole], scores, colours)

    def _filled(self, edges: Floats, areas: Floats) -> Floats:
        """Each region's area, as a share of what a person standing there would fill."""
        z = self.view.position[2]
        foot = np.minimum(edges[:, 2], -1e-3)
        distance = np.minimum(z / -foot, self.view.farthest.max())
        upright = self._body.height * distance / np.hypot(distance, z) + self._body.semi_axes[1]
        expected = upright * sum(self._body.semi_axes) * self._focal**2 / (distance**2 + z**2)
        return areas / expected


def _label(mask: Pixels) -> tuple[Integers, Integers]:
    """Numbers the regions from one, largest first, and gives their boxes.

    Tracing outlines is several times faster than labelling pixels in a picture that is mostly empty.
    """
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    outlines = [outline for outline in outlines if cv2.contourArea(outline) >= _LEAST_PIXELS]
    outlines = sorted(outlines, key=cv2.contourArea, reverse=True)[:_MOST_REGIONS]
    labels = np.zeros(mask.shape, np.uint8)
    for number, outline in enumerate(outlines, 1):
        cv2.drawContours(labels, [outline], 0, number, -1)
    return labels, np.array([cv2.boundingRect(outline) for outline in outlines], int).reshape(-1, 4)


@kernel
def _measure(
    labels: Integers,
    boxes: Integers,
    bearings: Floats,
    slopes: Floats,
    edges: Floats,
    cut: Flags,
    areas: Floats,
) -> None:
    height, width = labels.shape
    for region in range(len(boxes)):
        left = boxes[region, 0]
        top = boxes[region, 1]
        across = boxes[region, 2]
        down = boxes[region, 3]
        about = bearings[top + down // 2, left + across // 2]
        extreme, border = np.full(4, -math.inf), np.full(4, -math.inf)
        for row in range(top, top + down):
            for column in range(left, left + across):
                if labels[row, column] != region + 1:
                    continue
                areas[region] += 1
                inner = top < row < top + down - 1 and left < column < left + across - 1
                if (
                    inner
                    and labels[row - 1, column]
                    and labels[row + 1, column]
                    and labels[row, column - 1]
                    and labels[row, column + 1]
                ):
                    continue
                turn = (bearings[row, column] - about + math.pi) % math.tau - math.pi
                slope = np.float64(slopes[row, column])
                for side, value in enumerate((-turn, turn, -slope, slope)):
                    extreme[side] = max(extreme[side], value)
                    if row < 2 or column < 2 or row >= height - 2 or column >= width - 2:
                        border[side] = max(border[side], value)
        edges[region, 0] = about - extreme[0]
        edges[region, 1] = about + extreme[1]
        edges[region, 2], edges[region, 3] = -extreme[2], extreme[3]
        for side in range(4):
            extent = extreme[side] + extreme[side ^ 1]
            cut[region, side] = border[side] >= extreme[side] - _NEAR_BORDER * extent


@kernel
def _join(
    edges: Floats, cut: Flags, areas: Floats, z: float, height: float, width: float
) -> Integers:
    """Folds pieces into the larger region they belong to, and returns each one's owner."""
    owner = np.arange(len(edges))
    for _ in range(2):
        for one in range(len(edges)):
            for other in range(one + 1, len(edges)):
                if owner[one] != one or owner[other] != other:
                    continue
                shift = math.tau * round((edges[one, 0] - edges[other, 0]) / math.tau)
                lower, upper = edges[other, 0] + shift, edges[other, 1] + shift
                shared = min(edges[one, 1], upper) - max(edges[one, 0], lower)
                narrower = min(edges[one, 1] - edges[one, 0], upper - lower)
                foot = min(edges[one, 2], edges[other, 2])
                head = max(edges[one, 3], edges[other, 3])
                top = z + head * z / max(-foot, _LEAST_SLOPE)
                nested = edges[one, 2] <= edges[other, 2] and edges[other, 3] <= edges[one, 3]
                per_metre = max(-foot, _LEAST_SLOPE) / max(z, 0.1)
                both = max(edges[one, 1], upper) - min(edges[one, 0], lower)
                halves = shared > -_WIDEST_SPLIT * per_metre and both < width * per_metre
                stacked = shared > _STACKED * narrower
                if not ((stacked and nested) or ((stacked or halves) and top < _TALLEST * height)):
                    continue
                for side, value in enumerate((lower, upper, edges[other, 2], edges[other, 3])):
                    if (value > edges[one, side]) == (side % 2 == 1):
                        edges[one, side], cut[one, side] = value, cut[other, side]
                areas[one] += areas[other]
                for piece in range(len(owner)):
                    if owner[piece] == other:
                        owner[piece] = one
    return owner


@kernel
def _count_colours(
    image: Pixels,
    mask: Pixels,
    labels: Integers,
    boxes: Integers,
    owner: Integers,
    edges: Floats,
    slopes: Floats,
    counts: Floats,
) -> None:
    for region in range(len(boxes)):
        whole = owner[region]
        waist = (edges[whole, 2] + edges[whole, 3]) / 2
        step = 1 + int(math.sqrt(boxes[whole, 2] * boxes[whole, 3]) / 64)
        for row in range(boxes[region, 1], boxes[region, 1] + boxes[region, 3], step):
            for column in range(boxes[region, 0], boxes[region, 0] + boxes[region, 2], step):
                if labels[row, column] == region + 1 and mask[row, column]:
                    add_colour(image, row, column, counts[whole, int(slopes[row, column] > waist)])
