"""One camera's share of the work: particles in, weights out. It may run on that camera's computer."""

import math
from dataclasses import dataclass

import numpy as np

from head_tracker._shape import ACROSS, FACE, HALO, UPRIGHT, fit, summits
from head_tracker._skin import facing_odds
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.observations import Depth, Image

_SEARCH_EVERY = 0.2
_PAIRED_WITHIN = 0.04
_SURE = 13.0
"""Log odds at which a summit is taken for a head."""
_AROUND = np.stack(np.meshgrid(*[np.linspace(-0.075, 0.075, 7)] * 3), -1).reshape(-1, 3)
_SKIN = np.array(
    [
        (a, b)
        for a in np.linspace(-0.8, 0.8, 9)
        for b in np.linspace(-0.8, 0.8, 9)
        if a * a + b * b < 0.7
    ]
)


@dataclass(frozen=True, eq=False)
class HeadQuery:
    """The particles of every head at one moment."""

    t: float
    serial: int
    particles: Floats
    """By head and particle: x, y, z and yaw."""
    velocities: Floats
    """By head, with which its particles are moved on to a frame's stamp."""


@dataclass(frozen=True, eq=False)
class HeadWeights:
    """One camera's answer, for its frame at `t`."""

    t: float
    sensor: str
    serial: int
    depth: Floats
    """By head and particle, the log odds of a head there."""
    colour: Floats
    """Likewise, the log likelihood of the particle's yaw."""
    candidates: Floats
    """The x, y and z of whatever looks like a head in the frame, when it was searched."""


class HeadWeigher:
    """Depth must be registered to colour: both are taken to come from the one camera."""

    def __init__(self) -> None:
        self._searched = -math.inf
        self._image: Image | None = None
        self._rays: tuple[Camera, Floats, int] | None = None

    def see(self, image: Image) -> None:
        """Keeps a colour frame for the depth frame of about the same stamp."""
        self._image = image

    def weigh(self, query: HeadQuery, frame: Depth) -> HeadWeights:
        """The weights of the query's particles in one frame."""
        depth, colour = np.zeros((2, *query.particles.shape[:2]))
        for head, particles in enumerate(query.particles):
            places = particles[:, :3] + query.velocities[head] * (frame.t - query.t)
            depth[head] = _fit(frame, places)
            if depth[head].max() > 5:
                weights = np.exp(0.5 * (depth[head] - depth[head].max()))
                colour[head] = self._facing(
                    frame, weights @ places / weights.sum(), particles[:, 3]
                )
        return HeadWeights(frame.t, frame.sensor, query.serial, depth, colour, self._search(frame))

    def _facing(self, frame: Depth, centre: Floats, yaws: Floats) -> Floats:
        image = self._image
        if image is None or image.pixels.ndim == 2 or abs(image.t - frame.t) > _PAIRED_WITHIN:
            return np.zeros(len(yaws))
        towards, side, up = _axes(frame.camera, centre)
        normals = _SKIN @ [side, up] + np.sqrt(1 - (_SKIN**2).sum(axis=1, keepdims=True)) * towards
        points = centre + normals * [ACROSS, ACROSS, UPRIGHT]
        pixels = np.nan_to_num(frame.camera.project(points), nan=-1) + 0.5
        inside = ((pixels >= 0) & (pixels < frame.camera.lens.size)).all(axis=1)
        columns, rows = pixels[inside].astype(int).T
        expected = (points[inside] - frame.camera.pose.position) @ frame.camera.pose.rotation[:, 2]
        on_head = np.abs(frame.metres[rows, columns] - expected) < 0.12
        columns, rows = (
            (pixels[inside][on_head] * image.pixels.shape[1] / frame.metres.shape[1]).astype(int).T
        )
        colours = image.pixels[rows.clip(max=len(image.pixels) - 1), columns].astype(float)
        comb = np.linspace(-math.pi, math.pi, 49)
        return np.interp(
            yaws, comb, facing_odds(colours, normals[inside][on_head], comb), period=math.tau
        )

    def _search(self, frame: Depth) -> Floats:
        if abs(frame.t - self._searched) < _SEARCH_EVERY:
            return np.empty((0, 3))
        self._searched, camera, found = frame.t, frame.camera, []
        if self._rays is None or self._rays[0] is not camera:
            stride = max(camera.lens.size[0] // 200, 1)
            grid = np.stack(
                np.meshgrid(*(np.arange(0.0, side, stride) for side in camera.lens.size)), -1
            )
            self._rays = (
                camera,
                camera.rays(grid.reshape(-1, 2)).reshape(*grid.shape[:2], 3),
                stride,
            )
        for top in summits(frame.metres, self._rays[1], camera.pose.position, self._rays[2]):
            places = top - [0, 0, UPRIGHT] + _AROUND
            logs = _fit(frame, places)
            if logs.max() > _SURE - 6:
                places = places[logs.argmax()] + _AROUND / 4
                logs = _fit(frame, places)
                found += [places[logs.argmax()]] * bool(logs.max() > _SURE)
        return np.reshape(found, (-1, 3))


def _axes(camera: Camera, centre: Floats) -> tuple[Floats, Floats, Floats]:
    """Unit vectors at a head: towards the camera, and across and up its outline."""
    x, y, z = (camera.pose.position - centre) / max(math.dist(camera.pose.position, centre), 1e-6)
    level = max(math.hypot(x, y), 1e-6)
    return (
        np.array([x, y, z]),
        np.array([-y / level, x / level, 0]),
        np.array([-z * x / level, -z * y / level, level]),
    )


def _fit(frame: Depth, places: Floats) -> Floats:
    """The lens is linearised about the particles' middle, which is exact to well within a pixel."""
    camera = frame.camera
    middle = places.mean(axis=0)
    towards, side, up = _axes(camera, middle)
    pixels = camera.project(middle + 0.1 * np.array([0 * side, side, up]))
    if not np.isfinite(pixels).all():
        return np.zeros(len(places))
    slopes = (pixels[1:] - pixels[0]) / 0.1
    offsets = places - middle
    distance = math.dist(middle, camera.pose.position)
    nearer = distance / np.maximum(distance - offsets @ towards, 0.1)[:, None]
    axis = camera.pose.rotation[:, 2]
    centres = np.column_stack(
        [
            pixels[0] + offsets @ np.column_stack([side, up]) * nearer @ slopes,
            (places - camera.pose.position) @ axis,
        ]
    )
    tall, deep = (
        math.hypot(UPRIGHT * v[2], ACROSS * math.hypot(v[0], v[1])) for v in (up, towards)
    )
    return fit(
        frame.metres,
        centres,
        ACROSS * slopes[0],
        tall * slopes[1],
        -deep * float(towards @ axis),
        FACE,
        HALO,
    )
