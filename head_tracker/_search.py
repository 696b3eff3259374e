"""Finds heads that nobody has told of: summits of a depth image that fit the ellipsoid."""

import numpy as np

from head_tracker._close_up import close_ups
from head_tracker._shape import UPRIGHT, fit
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.errors import InputError

_SURE, _HOPEFUL = 13.0, 7.0
"""Log odds at which a summit is taken for a head, and at which it is worth a closer look."""
_AROUND = np.stack(np.meshgrid(*[np.linspace(-0.075, 0.075, 7)] * 3), -1).reshape(-1, 3)
_CELL, _SIDE = 0.1, 240
"""The grid of heights about the camera."""
_MOST = 64


class HeadSearch:
    """For one camera."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self._stride = max(camera.lens.size[0] // 200, 1)
        axes = (np.arange(0.0, side, self._stride) for side in camera.lens.size)
        grid = np.stack(np.meshgrid(*axes), -1)
        self._rays = camera.rays(grid.reshape(-1, 2)).reshape(*grid.shape[:2], 3)

    def find(self, depth: Floats) -> Floats:
        """The centres of the heads in a frame."""
        if depth.shape[::-1] != tuple(self.camera.lens.size):
            raise InputError(
                f"a depth frame's size differs from its lens's, {self.camera.lens.size}"
            )
        origin = np.array(self.camera.pose.position, float)
        centres = _summits(depth, self._rays, origin, self._stride) - [0, 0, UPRIGHT]
        for spread, least in ((1.0, _HOPEFUL), (0.25, _SURE)):
            places = centres[:, None] + spread * _AROUND
            logs = fit(depth, close_ups(self.camera, centres), places)
            good = np.flatnonzero(logs.max(axis=1) > least)
            centres = places[good, logs[good].argmax(axis=1)]
        return centres


@kernel
def _summits(depth: Floats, rays: Floats, origin: Floats, stride: int) -> Floats:
    """Points that are the highest for some way around, and at the height of a head's top."""
    heights = np.zeros((_SIDE, _SIDE), np.float32)
    places = np.empty((_SIDE, _SIDE, 2), np.float32)
    for row in range(rays.shape[0]):
        for column in range(rays.shape[1]):
            length = depth[row * stride, column * stride]
            x, y = length * rays[row, column, 0], length * rays[row, column, 1]
            z = origin[2] + length * rays[row, column, 2]
            if 0.9 < z < 2.45 and abs(x) < 11.5 and abs(y) < 11.5:
                i, j = int(x / _CELL + _SIDE / 2), int(y / _CELL + _SIDE / 2)
                if z > heights[i, j]:
                    places[i, j, 0], places[i, j, 1], heights[i, j] = x, y, z
    found = np.empty((_MOST, 3))
    count = 0
    for i in range(3, _SIDE - 3):
        for j in range(3, _SIDE - 3):
            if 1.0 < heights[i, j] < 2.2 and count < _MOST and _is_highest(heights, i, j):
                found[count, 0] = origin[0] + places[i, j, 0]
                found[count, 1] = origin[1] + places[i, j, 1]
                found[count, 2] = heights[i, j]
                count += 1
    return found[:count]


@kernel
def _is_highest(heights: Floats, i: int, j: int) -> bool:
    for di in range(-3, 4):
        for dj in range(-3, 4):
            if (heights[i + di, j + dj], di, dj) > (heights[i, j], 0, 0):
                return False
    return True
