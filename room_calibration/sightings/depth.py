"""A depth camera's or a lidar's floor plane, and the tops of the bodies that move on it."""

import dataclasses
import math
from collections.abc import Callable

import cv2
import numpy as np

from room_calibration.sightings.points import point_frame
from room_calibration.sightings.sightings import Frame, Sightings
from roomtrack_core import Cloud, Depth, Pose
from roomtrack_core.arrays import Flags, Floats
from roomtrack_sensing.depth.segmenter import SegmentedDepth

_PLANES, _PLANE_POINTS = 1500, 3000
"""RANSAC: the planes that are tried, and the points on which they are scored."""
_THICKNESS = 0.01
"""The share of its depth by which a point of a plane may miss it."""
_LEAST_FLOOR = 0.04
"""The least share of the points that must lie on the floor."""
_BELOW = 4.0
"""What a point below a plane costs, in points on it: a table has some, and the floor has none."""
_LEAST_UP, _MOST_ROLL = 0.2, math.radians(30)
"""The least upward part of the floor's normal in the picture, and the camera's greatest roll."""
_LIDAR_FLOOR, _LEAST_UPRIGHT = 12.0, 0.7
"""Metres within which a lidar's floor is sought, and the least upward part of its z axis."""
_CELL = 0.08
"""Metres, of the plan on which bodies are told apart."""
_KNEE, _LOWEST, _TOP = 0.15, 0.3, 0.14
"""Metres: below the first is floor; a body reaches the second; the third is the thickness of its top."""
_LEAST_AREA = 0.06
"""Square metres that a body shows."""
_WIDEST_TOP = 0.2
"""Metres of standard deviation, beyond which a top is of two bodies."""
_HIDDEN_HALF = 0.06
"""Metres by which the middle of a head lies behind the middle of what shows of it."""
_LEAN, _WALKING = 0.02, 0.5
"""Metres by which a head is ahead of its body, from that many metres a second."""


def level_pose(frame: Depth) -> Pose | None:
    """The camera above the origin and looking along x, by RANSAC; None if it shows no floor."""
    rng = np.random.default_rng(0)
    rows, columns = np.nonzero(np.isfinite(frame.metres) & (frame.metres > 0))
    if len(rows) < _PLANE_POINTS // 10:
        return None
    some = rng.integers(len(rows), size=_PLANE_POINTS)
    flat = frame.camera.lens.undistort(np.column_stack([columns[some], rows[some]]).astype(float))
    points = (
        np.column_stack([flat, np.ones(len(flat))]) * frame.metres[rows[some], columns[some], None]
    )

    def is_up(normals: Floats) -> Flags:
        up, roll = -normals[:, 1], np.abs(normals[:, 0])
        return (up > _LEAST_UP) & (roll < math.tan(_MOST_ROLL) * up)

    return _level_on_floor(points, points[:, 2], is_up, np.array([0.0, 0, 1]), rng)


def level_lidar(cloud: Cloud) -> Pose | None:
    """The same for a lidar, whose z axis must point more up than sideways."""
    rng = np.random.default_rng(0)
    with np.errstate(invalid="ignore"):
        ranges = np.linalg.norm(cloud.points.astype(float), axis=1)
    if len(near := np.flatnonzero((ranges > 0) & (ranges < _LIDAR_FLOOR))) < _PLANE_POINTS // 10:
        return None
    some, ahead = rng.choice(near, _PLANE_POINTS), np.array([1.0, 0, 0])
    points = cloud.points[some].astype(float)
    return _level_on_floor(points, ranges[some], lambda up: up[:, 2] > _LEAST_UPRIGHT, ahead, rng)


def _level_on_floor(
    points: Floats,
    depths: Floats,
    is_up: Callable[[Floats], Flags],
    ahead: Floats,
    rng: np.random.Generator,
) -> Pose | None:
    first, second, third = points[rng.integers(len(points), size=(3, 4 * _PLANES))]
    normals = np.cross(second - first, third - first)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    normals *= -np.sign((normals * first).sum(axis=1, keepdims=True))
    normals, first = (one[is_up(normals)][:_PLANES] for one in (normals, first))
    above = (normals @ points.T - (normals * first).sum(axis=1)[:, None]) / (_THICKNESS * depths)
    scores = (np.abs(above) < 1).mean(axis=1) - _BELOW * (above < -4).mean(axis=1)
    if scores.max(initial=0.0) < _LEAST_FLOOR:
        return None
    errors = above[scores.argmax()]
    for _ in range(5):
        on_it = points[np.abs(errors) < 1]
        normal = np.linalg.svd(on_it - on_it.mean(axis=0), full_matrices=False)[2][2]
        normal *= -np.sign(normal @ on_it[0])
        errors = (points - on_it.mean(axis=0)) @ normal / (_THICKNESS * depths)
    ahead = ahead - (ahead @ normal) * normal
    ahead /= np.linalg.norm(ahead)
    axes = np.array([ahead, np.cross(normal, ahead), normal])
    return Pose(np.array([0, 0, -normal @ on_it.mean(axis=0)]), axes)


def body_tops(t: float, seen: SegmentedDepth) -> Frame:
    """One point for each body whose top is in the picture, in the frame of the grid's camera pose."""
    grid = seen.grid
    rows, columns = np.nonzero((seen.mask != 0) & np.isfinite(seen.metres))
    depths = seen.metres[rows, columns]
    points = grid.origin + grid.rays[rows, columns] * depths[:, None]
    at_border = (
        (rows == 0)
        | (columns == 0)
        | (rows == len(seen.mask) - 1)
        | (columns == seen.mask.shape[1] - 1)
    )
    points, depths, at_border = (one[points[:, 2] > _KNEE] for one in (points, depths, at_border))
    tops: list[Floats] = []
    labels = _bodies(points)
    for label in np.flatnonzero(np.bincount(labels, depths**2 * grid.pixel_area) > _LEAST_AREA):
        own = np.flatnonzero(labels == label)
        height = np.sort(points[own, 2])[-min(3, len(own))]
        top = own[points[own, 2] > height - _TOP]
        is_one = np.hypot(*points[top, :2].std(axis=0)) < _WIDEST_TOP
        if height > _LOWEST and is_one and not at_border[top].any():
            middle = points[top, :2].mean(axis=0)
            away = middle - grid.origin[:2]
            tops.append(np.append(middle + _HIDDEN_HALF * away / max(np.hypot(*away), 0.1), height))
    return point_frame(t, np.reshape(tops, (-1, 3)))


def below_heads(tops: Sightings) -> Sightings:
    """Shifts heads back by a walker's lean, which would otherwise look like a time offset."""
    velocities = tops.rates * [1, 1, 0]
    speeds = np.maximum(np.linalg.norm(velocities, axis=1, keepdims=True), _WALKING)
    return dataclasses.replace(tops, values=tops.values - _LEAN * velocities / speeds)


def _bodies(points: Floats) -> np.ndarray:
    """The number of each point's connected region in the plan."""
    if not len(points):
        return np.zeros(0, int)
    cells = ((points[:, :2] - points[:, :2].min(axis=0)) / _CELL).clip(0, 1000).astype(int)
    plan = np.zeros(cells.max(axis=0) + 1, np.uint8)
    plan[cells[:, 0], cells[:, 1]] = 1
    return np.asarray(cv2.connectedComponents(plan)[1][cells[:, 0], cells[:, 1]])
