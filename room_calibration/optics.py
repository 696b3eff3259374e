"""The model of a camera being calibrated: from a person to their bounding box, and back.

The lens is Fitzgibbon's division model: the point (u, v) of the picture has the ray
(u, v, f (1 + bend (u^2 + v^2))). One term then spans plain lenses and fisheyes. A body is three
upright ellipsoids, so its box is right from the side and from above alike.
"""

import math
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel

_PARTS = np.array([[0.0, 0.1, 0.0], [0.6, 0.27, 0.25], [0.94, 0.1, 0.06]])
"""Feet, trunk and head: the height of each centre, the level radius in metres, and the upright radius.
Heights are shares of the body's."""
_NEAREST, _FARTHEST = 0.3, 300.0
"""Limits in metres on a person's distance from the camera."""
_NUDGE = 1e-3
"""Metres over which derivatives are taken."""
_MOST_STEPS, _SETTLED = 12, 1e-3
"""Gauss-Newton: the most steps, and the step (relative to the distance) at which it stops."""
_DEPTH = 0.4
"""Metres: about what a body spans from above."""


class Optics(NamedTuple):
    """A camera at x = y = 0."""

    rotation: Floats
    """The rotation of its optical frame."""
    z: float
    focal: float
    bend: float


@kernel
def _project(optics: Optics, x: float, y: float, z: float) -> tuple[float, float]:
    turn, rise = optics.rotation, z - optics.z
    across = turn[0, 0] * x + turn[1, 0] * y + turn[2, 0] * rise
    down = turn[0, 1] * x + turn[1, 1] * y + turn[2, 1] * rise
    ahead = turn[0, 2] * x + turn[1, 2] * y + turn[2, 2] * rise
    square = ahead * ahead - 4 * optics.bend * optics.focal**2 * (across * across + down * down)
    scale = 2 * optics.focal / max(ahead + math.sqrt(max(square, 0.0)), _NEAREST)
    return scale * across, scale * down


@kernel
def _ray(optics: Optics, u: float, v: float) -> tuple[float, float, float]:
    """In the room, and of length one."""
    turn, w = optics.rotation, optics.focal * (1 + optics.bend * (u * u + v * v))
    length = math.sqrt(u * u + v * v + w * w)
    return (
        (turn[0, 0] * u + turn[0, 1] * v + turn[0, 2] * w) / length,
        (turn[1, 0] * u + turn[1, 1] * v + turn[1, 2] * w) / length,
        (turn[2, 0] * u + turn[2, 1] * v + turn[2, 2] * w) / length,
    )


@kernel
def _box(optics: Optics, x: float, y: float, height: float) -> tuple[float, float, float, float]:
    """Its column, top, bottom and width."""
    left, top, right, bottom = math.inf, math.inf, -math.inf, -math.inf
    for part in range(len(_PARTS)):
        z, level, upright = _PARTS[part, 0] * height, _PARTS[part, 1], _PARTS[part, 2] * height
        u, v = _project(optics, x, y, z)
        ux, vx = _project(optics, x + _NUDGE * level, y, z)
        uy, vy = _project(optics, x, y + _NUDGE * level, z)
        uz, vz = _project(optics, x, y, z + _NUDGE * upright)
        across = math.sqrt((ux - u) ** 2 + (uy - u) ** 2 + (uz - u) ** 2) / _NUDGE
        down = math.sqrt((vx - v) ** 2 + (vy - v) ** 2 + (vz - v) ** 2) / _NUDGE
        left, right = min(left, u - across), max(right, u + across)
        top, bottom = min(top, v - down), max(bottom, v + down)
    return (left + right) / 2, top, bottom, right - left


@kernel
def boxes_of(optics: Optics, people: Floats) -> Floats:
    """The column, top, bottom and width of each of `people`, who are given as x, y and height."""
    boxes = np.empty((len(people), 4))
    for row in range(len(people)):
        box = _box(optics, people[row, 0], people[row, 1], people[row, 2])
        for value in range(4):
            boxes[row, value] = box[value]
    return boxes


@kernel
def _first_place(
    optics: Optics, box: Floats, weights: Floats, height: float
) -> tuple[float, float]:
    """By the size of a whole box; else where the ray to its one end meets the height of that end."""
    if weights[1] > 0 and weights[2] > 0:
        x, y, z = _ray(optics, box[0], (box[1] + box[2]) / 2)
        head, feet = _ray(optics, box[0], box[1]), _ray(optics, box[0], box[2])
        angle = math.sqrt(
            (head[0] - feet[0]) ** 2 + (head[1] - feet[1]) ** 2 + (head[2] - feet[2]) ** 2
        )
        reach = (height * math.hypot(x, y) + _DEPTH * z * z) / angle
        if z < -0.5 and optics.z > height:
            reach = (height / 2 - optics.z) / z
    else:
        x, y, z = _ray(optics, box[0], box[1] if weights[1] > 0 else box[2])
        rise = (height if weights[1] > 0 else 0.0) - optics.z
        reach = rise / z if rise * z > 0 else _FARTHEST
    reach = min(max(reach, _NEAREST), _FARTHEST)
    return reach * x, reach * y


@kernel
def places_of(
    optics: Optics, boxes: Floats, weights: Floats, height: float
) -> tuple[Floats, Floats]:
    """Where someone of that height best fills each box, and the covariances, by Gauss-Newton steps.

    `weights` are the inverse variances of the boxes' columns, tops and bottoms.
    """
    places, covariances = np.empty((len(boxes), 2)), np.empty((len(boxes), 2, 2))
    for row in range(len(boxes)):
        x, y = _first_place(optics, boxes[row], weights[row], height)
        for _ in range(_MOST_STEPS):
            here = _box(optics, x, y, height)
            east, north = _box(optics, x + _NUDGE, y, height), _box(optics, x, y + _NUDGE, height)
            xx, xy, yy, pull_x, pull_y = 1e-6, 0.0, 1e-6, 0.0, 0.0
            for value in range(3):
                weight, error = weights[row, value], boxes[row, value] - here[value]
                by_x = (east[value] - here[value]) / _NUDGE
                by_y = (north[value] - here[value]) / _NUDGE
                xx, yy = xx + weight * by_x * by_x, yy + weight * by_y * by_y
                xy += weight * by_x * by_y
                pull_x, pull_y = pull_x + weight * by_x * error, pull_y + weight * by_y * error
            scale = 1 / (xx * yy - xy * xy)
            covariances[row, 0, 0], covariances[row, 1, 1] = scale * yy, scale * xx
            covariances[row, 0, 1] = covariances[row, 1, 0] = -scale * xy
            dx, dy = scale * (yy * pull_x - xy * pull_y), scale * (xx * pull_y - xy * pull_x)
            distance = math.sqrt(x * x + y * y + (optics.z - height / 2) ** 2) + _NEAREST
            stride = math.hypot(dx, dy) / distance
            if distance > _FARTHEST:
                break
            x, y = x + dx / max(2.5 * stride, 1.0), y + dy / max(2.5 * stride, 1.0)
            if stride < _SETTLED:
                break
        places[row, 0], places[row, 1] = x, y
    return places, covariances
