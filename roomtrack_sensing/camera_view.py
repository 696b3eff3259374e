"""A camera as a viewpoint on the floor plan (Otsuka and Mukawa, section 5)."""

import dataclasses
import functools
import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.camera import Camera
from roomtrack_core.observations import View, ViewKind

_STEPS = 128
"""Steps of bearing across the field."""
_PIXEL_NOISE = 2.0
"""Standard deviation of an edge, in pixels."""
_SMALLEST_PERSON = 16
"""Pixels from head to foot below which nobody is expected to be found."""
_SAME_MOUNT = 0.02
"""Metres of height, and radians of tilt, within which a camera sees the same field."""
_MIDDLE_AND_CHEST = 0.5, 0.7
"""The heights, as shares of a body's, of which one must be in the picture."""
_NEAREST, _DISTANCES = 0.05, 300
"""Metres from which the floor is sampled along each bearing, and at how many places."""


def bearings_and_slopes(camera: Camera, pixels: Floats) -> tuple[Floats, Floats]:
    """Each pixel's bearing in the room, and the rise of its ray per metre over the floor."""
    x, y, z = camera.rays(pixels).T
    return np.arctan2(y, x), z / np.maximum(np.hypot(x, y), 1e-3)


def unwrapped(bearings: Floats, about: Floats | float) -> Floats:
    """`bearings` within half a turn of `about`."""
    return (bearings - about + math.pi) % math.tau - math.pi + about


def camera_view(camera: Camera, kind: ViewKind, body_height: float) -> View:
    """The field is the floor on which a standing person's middle or chest is in the picture."""
    width, height = camera.lens.size
    grid = np.stack(np.meshgrid(np.linspace(0, width, 33), np.linspace(0, height, 33)), -1)
    heading = math.atan2(camera.pose.rotation[1, 2], camera.pose.rotation[0, 2])
    corners = unwrapped(bearings_and_slopes(camera, grid.reshape(-1, 2))[0], heading)
    start, span = float(corners.min()), float(np.ptp(corners))
    if span > 1.5 * math.pi:  # it looks straight down, and so all round
        start = heading - math.pi
        span = math.tau
    focal = camera.lens.matrix[1, 1]
    distances = np.geomspace(
        _NEAREST, max(focal * body_height / _SMALLEST_PERSON, 2 * _NEAREST), _DISTANCES
    )
    bearings = start + (np.arange(_STEPS) + 0.5) / _STEPS * span
    floor = np.stack(
        [np.outer(np.cos(bearings), distances), np.outer(np.sin(bearings), distances)], -1
    )
    floor = floor.reshape(-1, 2) + camera.pose.position[:2]
    seen = np.zeros((_STEPS, len(distances)), bool)
    for share in _MIDDLE_AND_CHEST:
        pixels = camera.project(np.column_stack([floor, np.full(len(floor), share * body_height)]))
        seen |= (camera.lens.contains(pixels) & ~camera.ignores(pixels)).reshape(seen.shape)
    if camera.ignored is not None:
        seen = _widest_stretches(seen, distances)
    x, y, z = camera.pose.position.tolist()
    nearest = np.where(seen, distances, np.inf).min(axis=1)
    farthest = np.where(seen, distances, 0).max(axis=1)
    return View(kind, (x, y, z), float(_PIXEL_NOISE / focal), start, span, nearest, farthest)


def _widest_stretches(seen: Flags, distances: Floats) -> Flags:
    """Keeps the longest visible run along each bearing, since a view has one range interval for each."""
    stretches = np.cumsum(~seen, axis=1)
    widest = [
        np.bincount(own, distances * part).argmax()
        for own, part in zip(stretches, seen, strict=True)
    ]
    return seen & (stretches == np.array(widest)[:, None])


@functools.lru_cache(16)
def watched_pixels(camera: Camera | None, shape: tuple[int, ...]) -> Flags | bool:
    """A mask of the given shape that is False on the camera's ignored pixels; True if it has none."""
    if camera is None or camera.ignored is None:
        return True
    pixels = np.stack(np.meshgrid(np.arange(shape[1]), np.arange(shape[0])), -1) + 0.5
    return ~camera.ignores(pixels / shape[1::-1] * camera.lens.size)


def carried_view(before: Camera, view: View, camera: Camera) -> View | None:
    """The `view` of `before`, moved to `camera`; None if the height, the tilt or the lens has changed."""
    if camera is before:
        return view
    old, new = before.pose, camera.pose
    mount = np.abs(new.rotation[2] - old.rotation[2]).max(), abs(new.position[2] - old.position[2])
    lens, own = before.lens, camera.lens
    same = (
        lens.size == own.size
        and lens.fisheye == own.fisheye
        and np.array_equal(lens.matrix, own.matrix)
    )
    if max(mount) > _SAME_MOUNT or not (same and np.array_equal(lens.distortion, own.distortion)):
        return None
    turn = new.rotation @ old.rotation.T
    x, y, z = new.position.tolist()
    return dataclasses.replace(
        view, position=(x, y, z), start=view.start + math.atan2(turn[1, 0], turn[0, 0])
    )
