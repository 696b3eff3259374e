"""From a box in a calibrated picture to a place on the floor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.estimation.gaussians import PlaneGaussian, intersect

_SEEN_WITHIN = 1.5**2 * np.eye(2)
"""Covariance of the position of a box's lower edge, in pixels of the reduced picture."""
_HALF_DEPTH = 0.4
"""The distance from a robot's front to its centre, as a share of its box's width."""
_STEPS = np.array([[0, 0], [1, 0], [0, 1]])
_GATE = 16
"""Squared standard deviations between two cameras' fixes, beyond which one follows something else."""
_LEAST_CONFIDENCE = 0.05
"""A place's standard deviation is divided by the confidence, down to this."""
_DEPTH_ERROR, _LEAST_ERROR = 0.3, 0.02
"""Standard deviation of the centre: a share of its distance from the front, plus metres."""


class Fix(NamedTuple):
    """A robot on the floor."""

    place: PlaneGaussian
    vx: float
    vy: float

    def later(self, seconds: float) -> "Fix":
        """Moved on at its velocity."""
        x, y = self.place.x + seconds * self.vx, self.place.y + seconds * self.vy
        return Fix(self.place._replace(x=x, y=y), self.vx, self.vy)


UNKNOWN = Fix(PlaneGaussian(*[math.nan] * 5), math.nan, math.nan)


def locate(
    box: Floats, velocity: Floats, spread: Floats, confidence: float, camera: Camera, scale: int
) -> Fix | None:
    """The floor position of a box (centre, width, height); None if it is above the horizon.

    The robot is taken to be as deep as it is wide, and the camera to be upright.
    """
    foot = box[:2] + np.array([0, box[3] / 2])
    points = camera.to_plane((foot + _STEPS) * scale - 0.5)
    if not np.isfinite(points).all():
        return None
    here = points[0]
    slopes = (points[1:] - here).T
    radius = _HALF_DEPTH * box[2] * math.dist(here, points[1])
    outward = here - camera.pose.position[:2]
    x, y = here + radius * outward / max(math.hypot(*outward), 1e-6)
    inflation = 1 / max(confidence, _LEAST_CONFIDENCE) ** 2
    noise = inflation * slopes @ (spread + _SEEN_WITHIN) @ slopes.T
    place = PlaneGaussian.of(
        x, y, noise, float(inflation * (_DEPTH_ERROR * radius + _LEAST_ERROR) ** 2)
    )
    return Fix(place, *(slopes @ velocity).tolist())


def grounds(boxes: Floats, camera: Camera, scale: int) -> Floats:
    """The x and y alone, of many boxes; NaN above the horizon."""
    feet = boxes[:, :2] + boxes[:, 2:] * [0, 0.5]
    here, beside = (camera.to_plane(pixels * scale - 0.5) for pixels in (feet, feet + _STEPS[1]))
    radii = _HALF_DEPTH * boxes[:, 2:3] * np.linalg.norm(beside - here, axis=1, keepdims=True)
    outward = here - camera.pose.position[:2]
    return here + radii * outward / np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-6)


def combine(fixes: Sequence[Fix]) -> Fix:
    """Joins the cameras that agree with the surest one. Their errors may be shared."""
    if not fixes:
        return UNKNOWN
    surest = min(fixes, key=lambda fix: fix.place.xx + fix.place.yy)
    agreeing = [fix for fix in fixes if fix is surest or fix.place.separation(surest.place) < _GATE]
    equal = [1.0] * len(agreeing)
    velocity = intersect([fix.place._replace(x=fix.vx, y=fix.vy) for fix in agreeing], equal)
    return Fix(intersect([fix.place for fix in agreeing], equal), velocity.x, velocity.y)
