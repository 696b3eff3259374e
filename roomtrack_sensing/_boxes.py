"""A detector's boxes as visual angles."""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.blind_views import incomplete
from roomtrack_core.errors import InputError
from roomtrack_core.jit import kernel
from roomtrack_core.observations import MOST_ANGLES, Detections, View, VisualAngles
from roomtrack_core.rays import FAR
from roomtrack_sensing.camera_view import bearings_and_slopes
from roomtrack_sensing.settings import BodySettings

LEFT, TOP, WIDTH, HEIGHT, SCORE = range(5)
GARBLED = (
    "is blind: its detector gives numbers that are NaN or infinite; restart it, or check its model"
)
_BORDER = 0.01
"""A side this near the picture's border, as a share of its size, was probably cut by it."""
_ARMS, _LEAST_SLOPE = 0.1, 0.05
"""Metres by which a box is wider than a footprint; and the least descent of a ray to a body."""
_NESTED, _NESTED_POWER = 0.7, 4
"""The share of a box inside a higher-scoring one from which its score is raised to this power."""


def box_angles(detections: Detections, view: View, body: BodySettings) -> VisualAngles:
    """The middles of a box's four sides give its four edges, whichever way up the camera is."""
    if len(detections.boxes) > MOST_ANGLES:
        raise InputError(
            f"sensor '{detections.sensor}' has {len(detections.boxes)} boxes at t = {detections.t}; "
            f"the limit is {MOST_ANGLES}"
        )
    boxes, middles = _sides(np.array(detections.boxes, float, order="C").reshape(-1, 5))
    bearings, slopes = bearings_and_slopes(detections.camera, middles)
    width, height = map(float, detections.camera.lens.size)
    edges, cut = _edges(middles, bearings, slopes, width, height)
    if view.span == math.tau and view.position[2] > body.height:
        centres = boxes[:, :2] + boxes[:, 2:4] / 2
        edges = _from_above(
            *bearings_and_slopes(detections.camera, centres), view.position[2], body
        )
        cut[:], cut[:, FAR] = False, True
    angles = VisualAngles(detections.t, detections.sensor, view, edges, cut, _scores(boxes))
    return angles if np.isfinite(detections.boxes).all() else incomplete(angles)


def _from_above(bearings: Floats, slopes: Floats, z: float, body: BodySettings) -> Floats:
    """The edges of a typical body whose middle lies on each ray.

    Under a ceiling camera, bodies lie in every direction of the picture, and hide their own feet. So a
    box's sides are not theirs. But its centre is at half their height, standing or seated.
    """
    radius = sum(body.semi_axes) / 2 + _ARMS
    distances = np.maximum((body.height / 2 - z) / np.minimum(slopes, -_LEAST_SLOPE), 1.1 * radius)
    half = np.arcsin(radius / distances)
    near, far = -z / (distances - body.semi_axes[1] / 2), (body.height - z) / distances
    return np.column_stack([bearings - half, bearings + half, near, far])


@kernel
def _sides(boxes: Floats) -> tuple[Floats, Floats]:
    """The valid boxes, and the middles of their left, right, top and bottom sides."""
    middles = np.empty((4 * len(boxes), 2))
    count = 0
    for row in range(len(boxes)):
        sound = boxes[row, WIDTH] > 0 and boxes[row, HEIGHT] > 0
        for column in range(5):
            sound = sound and abs(boxes[row, column]) < 1e6
            boxes[count, column] = boxes[row, column]
        for side, (across, down) in enumerate(((0.0, 0.5), (1.0, 0.5), (0.5, 0.0), (0.5, 1.0))):
            middles[4 * count + side, 0] = boxes[row, LEFT] + across * boxes[row, WIDTH]
            middles[4 * count + side, 1] = boxes[row, TOP] + down * boxes[row, HEIGHT]
        count += sound
    return boxes[:count], middles[: 4 * count]


@kernel
def _edges(
    middles: Floats, bearings: Floats, slopes: Floats, width: float, height: float
) -> tuple[Floats, Flags]:
    """Each box's bearings and slopes, and whether the border made them.

    The two opposite sides between which the slope changes faster are the feet and the head.
    """
    edges = np.empty((len(middles) // 4, 4))
    cut = np.zeros((len(edges), 4), np.bool_)
    for box in range(len(edges)):
        left, right, top, bottom = 4 * box, 4 * box + 1, 4 * box + 2, 4 * box + 3
        across = abs(slopes[right] - slopes[left]) / (middles[right, 0] - middles[left, 0])
        down = abs(slopes[bottom] - slopes[top]) / (middles[bottom, 1] - middles[top, 1])
        side, end = (left, top) if down >= across else (top, left)
        turn = (bearings[side + 1] - bearings[side] + math.pi) % math.tau - math.pi
        lower, upper = (side, side + 1) if turn >= 0 else (side + 1, side)
        near, far = (end, end + 1) if slopes[end] < slopes[end + 1] else (end + 1, end)
        edges[box, 0], edges[box, 1] = bearings[lower], bearings[lower] + abs(turn)
        edges[box, 2], edges[box, 3] = slopes[near], slopes[far]
        for edge, at in enumerate((lower, upper, near, far)):
            share = middles[at, 0] / width if at < top else middles[at, 1] / height
            cut[box, edge] = not _BORDER <= share <= 1 - _BORDER
    return edges, cut


@kernel
def _scores(boxes: Floats) -> Floats:
    """The scores, lowered for a box within a higher-scoring one, which is usually a duplicate."""
    scores = np.empty(len(boxes))
    for row in range(len(boxes)):
        box = boxes[row]
        scores[row] = box[SCORE]
        for at in range(len(boxes)):
            other, shared = boxes[at], 1.0
            for start, length in ((LEFT, WIDTH), (TOP, HEIGHT)):
                end = min(box[start] + box[length], other[start] + other[length])
                shared *= max(end - max(box[start], other[start]), 0.0) / box[length]
            if shared > _NESTED and box[SCORE] < other[SCORE]:
                scores[row] = box[SCORE] ** _NESTED_POWER
    return scores
