"""Cameras and lasers in the simulated room, with no GPU and no display."""

import itertools

import cv2
import numpy as np
import shapely

from roomtrack_core import Camera, Pose, Room
from roomtrack_core.arrays import Floats, Integers, Pixels
from roomtrack_sim import _rays

CEILING = 3.0
_CORNERS = np.array(list(itertools.product((-1, 1), repeat=3)), float)
_SPARE_NOISE = 100_000


def walls_of(room: Room) -> Floats:
    """Every side of every obstacle, as `cast_room` takes them."""
    rows = [
        (*start, *end, min(obstacle.height, CEILING), number)
        for number, obstacle in enumerate(room.obstacles)
        for ring in shapely.get_rings(obstacle.footprint)
        for start, end in itertools.pairwise(ring.coords)
    ]
    return np.reshape(np.array(rows, float), (-1, 6))


def scan(pose: Pose, angles: Floats, walls: Floats, parts: Floats) -> Floats:
    """The true range of each beam."""
    rays = np.column_stack([np.cos(angles), np.sin(angles)]) @ pose.rotation[:, :2].T
    ranges = _rays.cast_room(pose.position, rays, walls)[0]
    _rays.cast_parts(pose.position, rays, parts, ranges)
    return ranges


class Renderer:
    """One camera. The empty room is drawn once, and actors into a copy of it."""

    def __init__(self, camera: Camera, walls: Floats, generator: np.random.Generator) -> None:
        self._camera = camera
        self._generator = generator
        width, height = camera.lens.size
        rays = camera.rays(
            np.stack(np.meshgrid(range(width), range(height)), -1).reshape(-1, 2).astype(float)
        )
        lengths, hits, light = _rays.cast_room(camera.pose.position, rays, walls)
        x, y, z = points = (camera.pose.position + rays * np.minimum(lengths, 99)[:, None]).T
        planks = np.sin(37 * np.floor(y / 0.25) + 11 * np.floor(x / 1.2 + 0.4 * np.floor(y / 0.25)))
        texture = np.where(
            hits < 0,
            0.07 * planks + 0.025 * np.sin(60 * y + 4 * np.sin(5 * x)),
            0.03 * np.sin(9 * (x + y)) * np.sin(7 * z),
        )
        low = np.isin(hits, walls[walls[:, 4] < CEILING, 5])[:, None]
        colours = np.where(
            (hits < 0)[:, None], [128, 146, 158], np.where(low, [70, 110, 160], [222, 218, 210])
        )
        colours = colours * (light * (1 + texture) * generator.uniform(0.9, 1.05))[:, None]
        self._empty = (
            np.where(np.isinf(lengths)[:, None], 70, colours)
            .clip(0, 255)
            .astype(np.uint8)
            .reshape(height, width, 3)
        )
        self._depth = lengths.astype(np.float32).reshape(height, width)
        self._rays = rays.reshape(height, width, 3)
        self._floor = np.ascontiguousarray(np.where(hits < 0, points[:2], np.nan).T).reshape(
            height, width, 2
        )
        self._noise = generator.standard_normal(3 * width * height + _SPARE_NOISE, np.float32)
        self._grain = (2.5 * self._noise + 16).clip(0, 32).astype(np.uint8)

    def render(self, parts: Floats, feet: Floats, brightness: float) -> tuple[Pixels, Pixels]:
        """The BGR picture and the depth in millimetres. Shadows fall beside the `feet`."""
        picture = self._empty.copy()
        depth = self._depth.copy()
        origin = self._camera.pose.position
        shadows = np.column_stack([feet - [0.3, 0], np.zeros(len(feet))])
        _rays.draw_shadows(
            self._floor,
            shadows,
            self._boxes(shadows[:, None] + _CORNERS * [0.55, 0.33, 0]),
            picture,
        )
        corners = parts[:, None, :3] + _CORNERS @ np.linalg.inv(
            parts[:, 3:12].reshape(-1, 3, 3)
        ).transpose(0, 2, 1)
        _rays.draw_parts(origin, self._rays, parts, self._boxes(corners), picture, depth)
        first, second = self._generator.integers(0, _SPARE_NOISE, 2)
        grain = self._grain[first : first + picture.size].reshape(picture.shape)
        millimetres = np.empty(depth.shape, np.uint16)
        _rays.measure_depth(depth.ravel(), self._noise[second:], millimetres.ravel())
        return cv2.addWeighted(picture, brightness, grain, 1, -16), millimetres

    def _boxes(self, corners: Floats) -> Integers:
        pixels = self._camera.project(corners.reshape(-1, 3)).reshape(-1, 8, 2)
        # Corners far beside the picture are NaN; a part that has only some may reach the border.
        partly = np.isnan(pixels).any(axis=1) * 60
        low = np.fmin.reduce(pixels, axis=1) - partly
        high = np.fmax.reduce(pixels, axis=1) + 2 + partly
        return (
            np.nan_to_num(np.hstack([low, high]))
            .clip(0, self._camera.lens.size * 2)
            .astype(np.int64)
        )
