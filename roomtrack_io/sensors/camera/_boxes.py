"""A detector's boxes, from its own units to pixels of the calibrated picture."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.observations import Detections
from roomtrack_io.streams.placement import Units

_MOST_FRACTION = 1.05
"""The largest value in normalised boxes, allowing for overhang. No box in pixels is so small."""
_SURE_SCORE = 1.001
"""The largest valid score: one, allowing for rounding."""
_PERCENT = (10.0, 100.1)
"""A frame's best score in this range is a percentage; a raw score, such as a logit, is less."""

Fitting = Literal["", "letterbox", "crop"]
"""The key that says how a picture was brought to a detector's shape. With none it was stretched."""
Other = tuple[str, list[float]]
"""A class id, and the left, top, width and height in pixels."""


@dataclass(frozen=True, eq=False)
class ReportedBoxes(Detections):
    """Detections, with the details of their decoding that the checks need."""

    others: tuple[Other, ...] = ()
    """The boxes that are not of a person."""
    mended: tuple[str, ...] = ()
    """What had to be assumed, each with its cure."""


def are_fractions(boxes: Floats) -> bool:
    """Whether boxes are normalised: given as fractions of the picture's sides."""
    return bool(len(boxes) and boxes[:, :4].max() <= _MOST_FRACTION and boxes[:, 2:4].max() > 0)


def to_picture(
    boxes: Floats, given: tuple[float, float], fitting: Fitting, size: tuple[int, int]
) -> Floats:
    """From a picture of the `given` size, to the one of `size` that it was made from."""
    scale = np.divide(size, given)
    if fitting:
        scale[:] = scale.max() if fitting == "letterbox" else scale.min()
    padding = (np.multiply(given, scale) - size) / 2
    return np.hstack([boxes[:, :2] * scale - padding, boxes[:, 2:4] * scale, boxes[:, 4:]])


def mend_scores(scores: Floats, units: Units) -> tuple[str, ...]:
    """Brings scores into 0 to 1, in place, and says what that took."""
    best = scores.max(initial=0.0)
    units.percent = units.percent or bool(_PERCENT[0] < best <= _PERCENT[1])
    if units.percent and 0 < best <= _PERCENT[1]:
        scores /= 100
        return ("its scores were taken for percentages; give them from 0 to 1",)
    if best > _SURE_SCORE:
        np.minimum(scores, 1.0, out=scores)
        return ("its scores above 1 were taken for 1; give them from 0 to 1",)
    return ()


def body_heights(boxes: Floats, camera: Camera) -> Floats:
    """Height in metres of a person on the floor in each box, at any camera roll; infinite if impossible."""
    sides = np.array([[0.0, 0.5], [1.0, 0.5], [0.5, 0.0], [0.5, 1.0]])
    middles = boxes[:, None, :2] + sides * boxes[:, None, 2:]
    x, y, z = camera.rays(middles.reshape(-1, 2)).T
    slopes = (z / np.maximum(np.hypot(x, y), 1e-3)).reshape(-1, 4)
    foot, head = slopes.min(axis=1), slopes.max(axis=1)
    return np.where(
        foot < 0, camera.pose.position[2] * (1 - head / np.minimum(foot, -1e-9)), np.inf
    )
