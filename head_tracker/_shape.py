"""How well an ellipsoid fits a depth image (section 3.3), and where heads might be."""

import math

import numpy as np

from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats

ACROSS, UPRIGHT = 0.088, 0.115
"""The head's radii."""


def _ring(radius: float, count: int, span: float = math.tau) -> Floats:
    turns = math.pi / 2 + (np.arange(count) - (count - 1) / 2) * span / count
    return radius * np.column_stack([np.cos(turns), np.sin(turns)])


FACE = np.concatenate([_ring(0, 1), _ring(0.35, 5), _ring(0.62, 9), _ring(0.84, 13)])
"""Places on the head's outline as a unit disc, to the right and up."""
HALO = np.concatenate([_ring(1.35, 9, 3.8), _ring(1.65, 7, 3.8)])
"""Places above and beside it, where there should be nothing as near."""


@kernel
def fit(
    depth: Floats,
    centres: Floats,
    across: Floats,
    up: Floats,
    bulge: float,
    face: Floats,
    halo: Floats,
) -> Floats:
    """The log odds of a head at each centre, given as a pixel and a depth.

    `across` and `up` are the outline's radii in pixels. A sample that is missing, or hidden by
    something nearer, says nothing: a blocked camera is thereby discounted, not believed.
    """
    logs = np.zeros(len(centres))
    height, width = depth.shape
    for i in range(len(centres)):
        u, v, z = centres[i, 0], centres[i, 1], centres[i, 2]
        noise = 1 / (0.016**2 + (0.0008 * z * z) ** 2)
        for k in range(len(face) + len(halo)):
            a, b = (
                (face[k, 0], face[k, 1])
                if k < len(face)
                else (halo[k - len(face), 0], halo[k - len(face), 1])
            )
            column = u + a * across[0] + b * up[0] + 0.5
            row = v + a * across[1] + b * up[1] + 0.5
            if not (0 <= column < width and 0 <= row < height):
                continue
            behind = depth[int(row), int(column)] - z
            if k >= len(face):
                logs[i] -= 1.2 * (-0.25 < behind < 0.13)
            elif behind > -0.3:
                off = behind + bulge * math.sqrt(1 - a * a - b * b)
                logs[i] += 2.0 / (1 + 0.25 * off * off * noise) - 1.0
    return logs


@kernel
def summits(depth: Floats, rays: Floats, origin: Floats, stride: int) -> Floats:
    """Points that are the highest for some way around, and at the height of a head's top."""
    cell, side = 0.1, 240
    tops = np.zeros((side, side, 3), np.float32)
    found = np.empty((64, 3))
    count = 0
    for row in range(rays.shape[0]):
        for column in range(rays.shape[1]):
            length = depth[row * stride, column * stride]
            x = length * rays[row, column, 0]
            y = length * rays[row, column, 1]
            z = origin[2] + length * rays[row, column, 2]
            if 0.9 < z < 2.45 and abs(x) < 11.5 and abs(y) < 11.5:
                i, j = int(x / cell + side / 2), int(y / cell + side / 2)
                if z > tops[i, j, 2]:
                    tops[i, j, 0] = origin[0] + x
                    tops[i, j, 1] = origin[1] + y
                    tops[i, j, 2] = z
    for i in range(3, side - 3):
        for j in range(3, side - 3):
            if 1.0 < tops[i, j, 2] < 2.2 and count < len(found):
                higher = 0
                for di in range(-3, 4):
                    for dj in range(-3, 4):
                        higher += (tops[i + di, j + dj, 2], di, dj) > (tops[i, j, 2], 0, 0)
                if higher == 0:
                    found[count, 0] = tops[i, j, 0]
                    found[count, 1] = tops[i, j, 1]
                    found[count, 2] = tops[i, j, 2]
                    count += 1
    return found[:count]
