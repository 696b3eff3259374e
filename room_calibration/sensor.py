"""A sensor while it is being calibrated: its parameters, and how it sees a person.

A person is an upright line, given as x, y and height.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from room_calibration.sightings.sightings import Sightings
from roomtrack_core import Pose
from roomtrack_core.arrays import Flags, Floats, Integers

X, Y, Z, YAW, TILT, ROLL, FOCAL, BEND, OFFSET = range(PARAMETERS := 9)
"""`TILT` is downwards. `FOCAL` is the logarithm of the focal length, and `BEND` the radial distortion,
both in the unit of the sightings. `OFFSET` is the seconds to add to the stamps."""
PLACE = [X, Y, YAW]
LEVEL = [Z, TILT, ROLL]
LENS = [FOCAL, BEND]
TOES = 0.1
"""Metres by which the lowest point of a silhouette is nearer than the middle of the body."""
HEIGHT_SPREAD = 0.06
"""The standard deviation of the logarithm of people's heights, as sensors measure them."""
_RANGE_ERROR = 0.02
"""The share of its range by which a camera's errors may move a floor point."""
_NEAREST = 0.3
"""Metres."""
_MOMENT = 0.05
"""Seconds over which a velocity is taken."""
_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
"""An optical frame in a body frame."""


class Located(NamedTuple):
    """Sightings on the floor."""

    points: Floats
    covariances: Floats


@dataclass(eq=False)
class Sensor:
    """It gives either boxes, or points in a level frame of its own that `X`, `Y` and `YAW` place."""

    name: str
    sightings: Sightings
    gives_boxes: bool
    noise: Floats
    """The standard deviation of each value of a sighting, in metres."""
    parameters: Floats = field(default_factory=lambda: np.zeros(PARAMETERS))
    free: Flags = field(default_factory=lambda: np.zeros(PARAMETERS, bool))
    """Which parameters are to be found."""
    may_be_upside_down: bool = False
    is_robot: bool = False
    """Whether it rides on a robot, or is one, and so gives points on the robot's map."""
    prior: Floats = field(default_factory=lambda: np.zeros(PARAMETERS))
    prior_sigmas: Floats = field(default_factory=lambda: np.full(PARAMETERS, np.inf))
    candidates: list[tuple[float, Floats]] = field(default_factory=list)
    """The probability and the parameters of each shape that it may have, wherever it stands."""
    own_focal: tuple[float, float] = 0.0, math.inf
    """`FOCAL` by its own view alone, and the standard deviation of that."""

    @property
    def is_placed(self) -> bool:
        """Whether its pose is given."""
        return not self.free[X]

    def predict(self, parameters: Floats, people: Floats) -> Floats:
        """The values of a sighting of each of the `people`."""
        offsets = people[:, :2] - parameters[[X, Y]]
        if not self.gives_boxes:
            return np.column_stack([offsets @ _level_axes(parameters), people[:, 2]])
        toes = offsets * (1 - TOES / np.maximum(np.hypot(*offsets.T), _NEAREST))[:, None]
        head = project(parameters, np.column_stack([offsets, people[:, 2] - parameters[Z]]))
        foot = project(parameters, np.column_stack([toes, np.full(len(toes), -parameters[Z])]))
        return np.column_stack([(head[:, 0] + foot[:, 0]) / 2, head[:, 1], foot[:, 1]])

    def locate(self, parameters: Floats, values: Floats, known: Flags, height: float) -> Located:
        """A box's range comes from its feet, and from its head at the typical `height`."""
        if not self.gives_boxes:
            points = values[:, :2] @ _level_axes(parameters).T + parameters[[X, Y]]
            return Located(points, np.tile(self.noise[0] ** 2 * np.eye(2), (len(points), 1, 1)))
        ahead, head, foot = rays(parameters, values)
        by_head = known[:, 1] / (self.noise[1] ** 2 + (HEIGHT_SPREAD * height) ** 2)
        by_foot = known[:, 2] / self.noise[2] ** 2
        information = by_head * head**2 + by_foot * foot**2 + 1e-6
        rise, drop = height - parameters[Z], TOES * foot - parameters[Z]
        ranges = np.maximum((by_head * head * rise + by_foot * foot * drop) / information, _NEAREST)
        along = 1 / information + (_RANGE_ERROR * ranges) ** 2
        radial = ahead[:, :, None] * ahead[:, None, :]
        covariances = along[:, None, None] * radial + self.noise[0] ** 2 * np.eye(2)
        return Located(parameters[[X, Y]] + ranges[:, None] * ahead, covariances)

    def follow(
        self, parameters: Floats, rows: Integers, times: Floats, height: float
    ) -> tuple[Located, Floats]:
        """Where those of its sightings are at `times` on its own clock, and their velocities."""
        seen = self.sightings
        now, soon = (
            self.locate(parameters, seen.at(rows, times + ahead), seen.known[rows], height)
            for ahead in (0.0, _MOMENT)
        )
        return now, (soon.points - now.points) / _MOMENT


def rotation_of(parameters: Floats) -> Floats:
    """Of a camera's optical frame."""
    angles = parameters[[YAW, TILT, ROLL]]
    (cy, ct, cr), (sy, st, sr) = np.cos(angles).tolist(), np.sin(angles).tolist()
    yawed = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    tilted = np.array([[ct, 0, st], [0, 1, 0], [-st, 0, ct]])
    return np.asarray(yawed @ tilted @ np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]]) @ _OPTICAL)


def parameters_of(pose: Pose) -> Floats:
    """Of a camera with this optical frame."""
    body = pose.rotation @ _OPTICAL.T
    yaw, roll = math.atan2(body[1, 0], body[0, 0]), math.atan2(body[2, 1], body[2, 2])
    return np.array([*pose.position, yaw, math.asin(np.clip(-body[2, 0], -1, 1)), roll, 0, 0, 0])


def project(parameters: Floats, offsets: Floats) -> Floats:
    """Into a camera's picture, of points that are given from its centre."""
    local = offsets @ rotation_of(parameters)
    flat = local[:, :2] * (math.exp(parameters[FOCAL]) / np.maximum(local[:, 2:], _NEAREST))
    return np.asarray(flat * _bent(parameters, flat))


def rays(parameters: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Of boxes: the level direction of each, and the slopes (rise over run) to its head and its feet."""
    rotation, middle = rotation_of(parameters), (values[:, 1] + values[:, 2]) / 2
    seen = np.column_stack([np.tile(values[:, 0], 3), np.append(middle, values[:, 1:].T)])
    flat = seen
    for _ in range(6 if parameters[BEND] else 0):
        flat = seen / _bent(parameters, flat)
    middles, tops, bottoms = flat.reshape(3, -1, 2) / math.exp(parameters[FOCAL])
    ahead = middles @ rotation[:2, :2].T + rotation[:2, 2]
    ahead /= np.maximum(np.hypot(*ahead.T), 1e-9)[:, None]
    down, forward = (ahead @ rotation[:2, 1:]).T
    head, foot = (
        (row * forward - down) / np.minimum(rotation[2, 1] - row * rotation[2, 2], -0.05)
        for row in (tops[:, 1], bottoms[:, 1])
    )
    return ahead, head, foot


def _bent(parameters: Floats, flat: Floats) -> Floats:
    """The polynomial is held beyond the picture, where it would fold back."""
    return np.asarray(1 + parameters[BEND] * np.minimum((flat**2).sum(axis=1, keepdims=True), 2.0))


def _level_axes(parameters: Floats) -> Floats:
    cos, sin, side = (
        math.cos(parameters[YAW]),
        math.sin(parameters[YAW]),
        math.cos(parameters[ROLL]),
    )
    return np.array([[cos, -sin * side], [sin, cos * side]])


def moved(sensor: Sensor, parameters: Floats, factor: complex, shift: complex) -> Floats:
    """Its parameters after the floor is turned and scaled by `factor`, and then shifted."""
    result = parameters.copy()
    place = factor * complex(parameters[X], parameters[Y]) + shift
    result[PLACE] = place.real, place.imag, parameters[YAW] + np.angle(factor)
    result[Z] *= abs(factor) if sensor.gives_boxes else 1.0
    return result
