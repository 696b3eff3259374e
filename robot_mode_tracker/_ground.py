"""From a box in a calibrated picture to a place on the floor."""

import math
from collections.abc import Sequence

import numpy as np

from robot_mode_tracker._filter import RobotFilter
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera

_SEEN_WITHIN = 1.5
"""Pixels of the reduced picture to which a box's lower side is known."""


def locate(robot: RobotFilter, camera: Camera, scale: int) -> tuple[Floats, Floats, Floats] | None:
    """Its position, the covariance of that, and its velocity; None if it is above the horizon.

    The robot is taken to be as deep as it is wide, and the camera to be upright.
    """
    foot = robot.place + np.array([0, robot.size[1] / 2])
    here, right, below = camera.to_plane((foot + np.array([[0, 0], [1, 0], [0, 1]])) * scale - 0.5)
    slopes = np.column_stack([right - here, below - here])
    if not np.isfinite(slopes).all():
        return None
    outward = here - camera.pose.position[:2]
    radius = 0.4 * robot.size[0] * math.dist(here, right)
    noise = slopes @ (robot.spread + _SEEN_WITHIN**2 * np.eye(2)) @ slopes.T + (
        0.3 * radius + 0.02
    ) ** 2 * np.eye(2)
    centre = here + radius * outward / max(math.hypot(*outward), 1e-6)
    return centre, noise / max(robot.confidence, 0.05) ** 2, slopes @ robot.velocity


def combine(fixes: Sequence[tuple[Floats, Floats, Floats]]) -> tuple[Floats, Floats, Floats]:
    """Joins the cameras that agree with the surest one. Their errors may be shared, so this is
    covariance intersection with equal weights."""
    surest = min(fixes, key=lambda fix: np.trace(fix[1]))
    agreeing = [
        f
        for f in fixes
        if (f[0] - surest[0]) @ np.linalg.solve(f[1] + surest[1], f[0] - surest[0]) < 16
    ]
    weights = np.linalg.inv([fix[1] for fix in agreeing]) / len(agreeing)
    covariance = np.linalg.inv(weights.sum(axis=0))
    place, velocity = (
        covariance @ sum(w @ fix[part] for w, fix in zip(weights, agreeing, strict=True))
        for part in (0, 2)
    )
    return place, covariance, velocity
