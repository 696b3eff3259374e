"""Simulated rooms that nobody tuned on, each with a random lens, mounting, crowd and detector."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import Camera, Lens, Pose

SIZE, RATE = (960, 540), 8.0
_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
_RING = np.linspace(0, math.tau, 12, endpoint=False)
_BODY = (0.0, 0.14, 0.14), (0.5, 0.2, 0.14), (0.8, 0.26, 0.15), (0.93, 0.09, 0.1), (1.0, 0.03, 0.03)
"""Rings: a share of the height, and metres across and along the way that someone faces."""


class View(NamedTuple):
    """What one camera gives."""

    camera: Camera
    boxes: list
    """Pairs of a stamp and its boxes."""
    empty: np.ndarray
    """The picture of the room with nobody in it."""


def strange_room(seed, cameras=1):
    rng = np.random.default_rng(seed)
    extent, seconds = rng.uniform(4, 12, 2), rng.choice([6, 20, 60])
    people = [_walk(rng, extent, seconds) for _ in range(rng.integers(1, 6))]
    edges, lens = _edges(rng, extent), _lens(rng)
    looseness, hidden = rng.normal(0.046, 0.015), rng.uniform(0, 0.3)
    views = []
    for corner in rng.permutation([[0, 0], [1, 0], [1, 1], [0, 1]])[:cameras]:
        camera = _mounted(rng, lens, corner * extent, extent)
        boxes = [
            (at / RATE, _boxes(rng, camera, people, at, looseness, hidden))
            for at in range(int(seconds * RATE))
        ]
        views.append(View(camera, boxes, picture_of(camera, edges)))
    return views


def picture_of(camera, edges):
    picture = np.full((*camera.lens.size[::-1], 3), 170, np.uint8)
    for start, end in edges:
        pixels = camera.project(np.linspace(start, end, 40))
        if len(pixels := pixels[np.isfinite(pixels[:, 0])]) > 1:
            line = (16 * pixels).round().astype(np.int32)
            cv2.polylines(picture, [line], False, (70, 70, 70), 2, cv2.LINE_AA, 4)
    return picture


def _lens(rng):
    focal = SIZE[0] * rng.uniform(0.5, 1.3)
    x, y = np.divide(SIZE, 2) + rng.normal(0, 0.015 * SIZE[0], 2)
    matrix = np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]])
    # From an equidistant fisheye to a lens with no distortion, by the series of the tangent.
    return Lens(SIZE, matrix, rng.uniform() * np.array([1 / 3, 2 / 15, 17 / 315, 0]), True)


def _mounted(rng, lens, corner, extent):
    place = np.append(corner, rng.uniform(1.0, 5.0))
    if rng.random() < 0.15:  # on the ceiling
        place = np.append(extent / 2 + rng.normal(0, 0.7, 2), rng.uniform(3.5, 6.0))
    x, y, z = np.append(extent / 2, 0.7) - place
    angles = math.atan2(y, x), math.atan2(-z, math.hypot(x, y)), 0.0
    turn = Rotation.from_euler("ZYX", angles + rng.normal(0, [0.1, 0.05, 0.04]))
    return Camera(lens, Pose(place, turn.as_matrix() @ _OPTICAL))


def _edges(rng, extent):
    """Of things that stand square to the walls, of things that do not, and clutter; at times none."""
    edges = []
    for _ in range(rng.choice([0, 60, 250])):
        start, kind = rng.uniform([-1, -1, 0], [*extent + 1, 2.5]), rng.random()
        yaw = rng.normal(0, 0.01) if kind < 0.5 else rng.uniform(0, math.pi)
        way = Rotation.from_euler("z", yaw).as_matrix()[:, rng.integers(3)]
        way = way if kind < 0.7 else Rotation.random(random_state=rng).as_matrix()[0]
        edges.append((start, start + rng.uniform(0.3, 2.0) * way))
    return edges


def _walk(rng, extent, seconds):
    """Someone's height, and their place at each frame."""
    corners = rng.uniform(0.5, extent - 0.5, (80, 2))
    lengths = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
    pace = rng.uniform(0.7, 1.4) * (1 + 0.3 * np.sin(np.arange(seconds * RATE + 1) / 15))
    along = pace.cumsum() / RATE
    return rng.normal(1.72, 0.09), np.column_stack(
        [np.interp(along, lengths, c) for c in corners.T]
    )


def _boxes(rng, camera, people, at, looseness, hidden):
    """A little off, too tall, at times missing, and at times without the legs."""
    boxes = []
    for height, places in people:
        way = complex(*places[at + 1] - places[at])
        rings = [
            (share * height, way / abs(way) * (along * np.cos(_RING) + 1j * across * np.sin(_RING)))
            for share, across, along in _BODY[rng.random() < hidden :]
        ]
        points = np.vstack([np.column_stack([r.real, r.imag, np.full(12, z)]) for z, r in rings])
        pixels = camera.project(points + np.append(places[at], 0))
        if np.isfinite(pixels).all() and rng.random() > 0.1:
            corners, tall = np.array([pixels.min(0), pixels.max(0)]), np.ptp(pixels[:, 1])
            corners += tall * (
                rng.normal(0, 0.015, (2, 2)) + np.array([[-0.03, -looseness], [0.03, 0]])
            )
            low, high = corners.clip(0, SIZE)
            boxes += [[*low, *(high - low), 0.9]] * bool((high - low > 12).all())
    return np.reshape(boxes, (-1, 5))
