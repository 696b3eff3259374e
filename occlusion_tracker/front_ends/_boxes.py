"""A detector's boxes as visual angles."""

import numpy as np

from occlusion_tracker.front_ends._camera_view import bearings_and_slopes, unwrapped
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Detections, View, VisualAngles

_BORDER = 0.01
"""A side this near the picture's border, as a share of its size, was probably cut by it."""


def _scores(boxes: Floats) -> Floats:
    """A box that lies within a surer one is usually a second box on part of the same person."""
    low = boxes[:, :2]
    high = boxes[:, :2] + boxes[:, 2:4]
    scores = boxes[:, 4]
    overlap = (np.minimum(high[:, None], high) - np.maximum(low[:, None], low)).clip(0).prod(axis=2)
    within = (overlap > 0.7 * boxes[:, 2:4].prod(axis=1)[:, None]) & (scores[:, None] < scores)
    return np.where(within.any(axis=1), scores**4, scores)


def box_angles(detections: Detections, view: View) -> VisualAngles:
    """The middles of a box's four sides give its four edges, whichever way up the camera is."""
    boxes = np.asarray(detections.boxes, float).reshape(-1, 5)
    boxes = boxes[(np.abs(boxes) < 1e6).all(axis=1) & (boxes[:, 2:4] > 0).all(axis=1)]
    shares = np.array([[0, 0.5], [1, 0.5], [0.5, 0], [0.5, 1]])
    middles = boxes[:, None, :2] + shares * boxes[:, None, 2:4]
    bearings, slopes = (
        a.reshape(-1, 4) for a in bearings_and_slopes(detections.camera, middles.reshape(-1, 2))
    )
    bearings = unwrapped(bearings, bearings[:, :1])
    sides = np.column_stack(
        [bearings.argmin(1), bearings.argmax(1), slopes.argmin(1), slopes.argmax(1)]
    )
    rows = np.arange(len(boxes))[:, None]
    edges = np.concatenate([bearings[rows, sides[:, :2]], slopes[rows, sides[:, 2:]]], axis=1)
    across = (middles / detections.camera.lens.size)[:, [0, 1, 2, 3], [0, 0, 1, 1]]
    at_border = (across < _BORDER) | (across > 1 - _BORDER)
    return VisualAngles(
        detections.t, detections.sensor, view, edges, at_border[rows, sides], _scores(boxes)
    )
