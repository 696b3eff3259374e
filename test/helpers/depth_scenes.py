"""Depth frames of tiny scenes: a floor, boxes and ellipsoids, with the noise of a real camera."""

import functools

import numpy as np
from scenes import camera_at

from roomtrack_core import Depth

CAMERA = camera_at([0, 0, 2.3], [4, 0, 0.9])
WALL = ("box", (6, -9, 0), (6.2, 9, 3))


def person(x, y, height=1.75, seated=False):
    """Facing along x."""
    scale = height / 1.75
    top = 1.3 if seated else height
    head = 0.5 + 0.5 * scale
    return [
        ("ball", (x, y, top - 0.115 * head), (0.095 * head, 0.08 * head, 0.115 * head)),
        ("ball", (x, y, top - 0.25 * head), (0.05, 0.05, 0.08)),
        ("ball", (x, y, top - 0.36 * head), (0.1 * scale, 0.23 * scale, 0.09)),
        ("ball", (x, y, top - 0.62 * scale), (0.13 * scale, 0.19 * scale, 0.36 * scale)),
        ("ball", (x, y, top / 4), (0.1 * scale, 0.17 * scale, top / 3)),
    ]


def lamp(x, y):
    return [("ball", (x, y, 1.5), (0.09, 0.09, 0.115)), ("ball", (x, y, 0.7), (0.02, 0.02, 0.8))]


@functools.cache
def _rays(camera):
    pixels = np.stack(np.meshgrid(*map(np.arange, camera.lens.size)), -1).astype(float)
    return camera.rays(pixels.reshape(-1, 2)).astype(np.float32)


@functools.lru_cache(64)
def _depth_of(camera, shape):
    kind, one, other = shape
    origin, rays = camera.pose.position.astype(np.float32), _rays(camera)
    with np.errstate(divide="ignore", invalid="ignore"):
        if kind == "box":
            ends = (np.float32([one, other])[:, None] - origin) / rays
            near, far = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
            return np.where((near < far) & (near > 0), near, np.inf)
        start, along = (origin - np.float32(one)) / np.float32(other), rays / np.float32(other)
        a, b = np.einsum("ij,ij->i", along, along), along @ start
        near = (-b - np.sqrt(b * b - a * (start @ start - 1))) / a
        return np.where(near > 0, near, np.inf)


def frame(t, shapes, camera=CAMERA, reach=8.0, sensor="camera"):
    floor = ("box", (-20, -20, -1), (20, 20, 0))
    metres = np.min([_depth_of(camera, shape) for shape in (floor, *shapes)], axis=0)
    metres[metres > reach] = np.nan
    noise = np.random.default_rng(round(t * 1000)).standard_normal(len(metres), np.float32)
    metres += 0.001 * metres**2 * noise
    return Depth(t, sensor, camera, metres.reshape(camera.lens.size[::-1]))
