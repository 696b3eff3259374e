"""A camera's lens linearised about one head, which is exact to well within a pixel."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Record, Records
from roomtrack_core.camera import Camera
from roomtrack_core.jit import kernel

CLOSE_UP = np.dtype(
    [
        ("middle", "f8", 3),
        ("towards", "f8", 3),  # unit vectors: to the camera, and across and up the head's outline
        ("side", "f8", 3),
        ("up", "f8", 3),
        ("axis", "f8", 3),  # the optical axis
        ("distance", "f8"),
        ("depth", "f8"),
        ("pixels", "f8", (3, 2)),  # of the middle, and of a `PROBE` along `side` and along `up`
    ]
)
PROBE = 0.1
"""Metres from a head's centre at which the projection is sampled to linearise it."""


def close_ups(camera: Camera, middles: Floats) -> Records:
    """One for each point. The pixels are NaN for a point that the camera cannot see."""
    found = np.empty(len(middles), CLOSE_UP)
    pose = camera.pose
    placed = np.array((pose.position, pose.rotation[:, 2]), float)
    found["pixels"] = camera.project(_face(found, middles, placed)).reshape(-1, 3, 2)
    return found


@kernel
def _face(found: Records, middles: Floats, placed: Floats) -> Floats:
    """Fills all but the pixels, and returns the points whose pixels are needed."""
    probes = np.empty((3 * len(found), 3))
    for at, close in enumerate(found):
        for i in range(3):
            close.middle[i] = middles[at, i]
            close.towards[i] = placed[0, i] - middles[at, i]
            close.axis[i] = placed[1, i]
        close.distance = max(math.sqrt(dot(close.towards, close.towards)), 1e-6)
        close.depth = -dot(close.towards, close.axis)
        for i in range(3):
            close.towards[i] /= close.distance
        x, y, z = close.towards[0], close.towards[1], close.towards[2]
        level = max(math.hypot(x, y), 1e-6)
        close.side[0], close.side[1], close.side[2] = -y / level, x / level, 0.0
        close.up[0], close.up[1], close.up[2] = -z * x / level, -z * y / level, level
        for i in range(3):
            probes[3 * at, i] = close.middle[i]
            probes[3 * at + 1, i] = close.middle[i] + PROBE * close.side[i]
            probes[3 * at + 2, i] = close.middle[i] + PROBE * close.up[i]
    return probes


@kernel
def dot(one: Floats, other: Floats) -> float:
    """Of two vectors of three."""
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@kernel
def shift(close: Record, across: float, up: float) -> tuple[float, float]:
    """The pixels by which a point moves, for metres across and up the outline."""
    pixels = close.pixels
    u = across * (pixels[1, 0] - pixels[0, 0]) + up * (pixels[2, 0] - pixels[0, 0])
    v = across * (pixels[1, 1] - pixels[0, 1]) + up * (pixels[2, 1] - pixels[0, 1])
    return u / PROBE, v / PROBE


@kernel
def project(close: Record, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The pixel and the depth of a point near the middle."""
    x, y, z = x - close.middle[0], y - close.middle[1], z - close.middle[2]
    nearer = x * close.towards[0] + y * close.towards[1] + z * close.towards[2]
    scale = close.distance / max(close.distance - nearer, 0.1)
    across = x * close.side[0] + y * close.side[1]
    up = x * close.up[0] + y * close.up[1] + z * close.up[2]
    u, v = shift(close, scale * across, scale * up)
    depth = close.depth + x * close.axis[0] + y * close.axis[1] + z * close.axis[2]
    return close.pixels[0, 0] + u, close.pixels[0, 1] + v, depth
