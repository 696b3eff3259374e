"""From a box in a calibrated picture to a place on the floor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robot_mode_tracker._filter import RobotFilter
from roomtrack_core.camera import Camera
from roomtrack_core.gaussians import PlaneGaussian, intersect

_SEEN_WITHIN = 1.5**2 * np.eye(2)
"""To which a box's lower side is known, in pixels of the reduced picture."""
_STEPS = np.array([[0, 0], [1, 0], [0, 1]])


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


def locate(robot: RobotFilter, camera: Camera, scale: int) -> Fix | None:
    """None if it is above the horizon.

    The robot is taken to be as deep as it is wide, and the camera to be upright.
    """
    foot = robot.place + np.array([0, robot.size[1] / 2])
    points = camera.to_plane((foot + _STEPS) * scale - 0.5)
    if not np.isfinite(points).all():
        return None
    here = points[0]
    slopes = (points[1:] - here).T
    radius = 0.4 * robot.size[0] * math.dist(here, points[1])
    outward = here - camera.pose.position[:2]
    x, y = here + radius * outward / max(math.hypot(*outward), 1e-6)
    doubt = 1 / max(robot.confidence, 0.05) ** 2
    noise = doubt * slopes @ (robot.spread + _SEEN_WITHIN) @ slopes.T
    place = PlaneGaussian.of(x, y, noise, float(doubt * (0.3 * radius + 0.02) ** 2))
    return Fix(place, *(slopes @ robot.velocity).tolist())


def combine(fixes: Sequence[Fix]) -> Fix:
    """Joins the cameras that agree with the surest one. Their errors may be shared."""
    if not fixes:
        return UNKNOWN
    surest = min(fixes, key=lambda fix: fix.place.xx + fix.place.yy)
    agreeing = [fix for fix in fixes if fix is surest or fix.place.separation(surest.place) < 16]
    equal = [1.0] * len(agreeing)
    velocity = intersect([fix.place._replace(x=fix.vx, y=fix.vy) for fix in agreeing], equal)
    return Fix(intersect([fix.place for fix in agreeing], equal), velocity.x, velocity.y)
