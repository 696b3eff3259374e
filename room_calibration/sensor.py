"""A sensor while it is being calibrated: its parameters, and how it sees a person.

A person is given as x, y and height.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from room_calibration.optics import Optics, boxes_of, places_of
from room_calibration.sightings.sightings import Sightings
from roomtrack_core import Pose
from roomtrack_core.arrays import Flags, Floats, Integers

X, Y, Z, YAW, TILT, ROLL, FOCAL, BEND, OFFSET = range(PARAMETERS := 9)
"""`TILT` is downwards. `FOCAL` is the logarithm of the focal length, and `BEND` the radial distortion,
both in the unit of the sightings. `OFFSET` is the seconds to add to the stamps."""
PLACE = [X, Y, YAW]
LEVEL = [Z, TILT, ROLL]
LENS = [FOCAL, BEND]
BENDS = -2.5, 0.1
"""From a fisheye whose circle fits in its picture, to a lens that is overcorrected."""
HEIGHT_SPREAD = 0.06
"""The standard deviation of the logarithm of people's heights, as sensors measure them."""
_RANGE_ERROR = 0.02
"""The share of its range by which a camera's errors may move a floor point."""
_MOMENT = 0.05
"""Seconds over which a velocity is taken."""
_OPTICAL = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
"""An optical frame in a body frame."""


class Located(NamedTuple):
    """Sightings on the floor."""

    points: Floats
    covariances: Floats


class Shape(NamedTuple):
    """One hypothesis of a camera's height, tilt, roll and lens, from its own view alone."""

    chance: float
    parameters: Floats
    covariance: Floats


class Belief(NamedTuple):
    """A Gaussian over a sensor's parameters."""

    mean: Floats
    information: Floats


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
    edges: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    """Both ends of each straight edge in a camera's picture."""
    lines: Belief | None = None
    """What those edges imply about its parameters."""
    shapes: list[Shape] = field(default_factory=list)
    focal_spread: float = math.inf
    """The standard deviation of `FOCAL`, by its own view alone."""
    focal_floor: float = 0.0
    """The part of `focal_spread` that more data would not remove."""
    lens_family: tuple[int, ...] = ()
    """The size of its pictures, if its lens is to be found: cameras of one model have one size."""
    shares_lens: bool = False
    """Whether the user says that the cameras of its `lens_family` are of one model."""
    sees_silhouettes: bool = False
    standing: float = 1.0
    """The share of its whole boxes that are shaped like people who stand on one floor."""

    @property
    def is_placed(self) -> bool:
        """Whether its pose is given."""
        return not self.free[X]

    def predict(self, parameters: Floats, people: Floats) -> Floats:
        """The values of a sighting of each of the `people`."""
        if self.gives_boxes:
            return self.boxes(parameters, people)[:, :3]
        offsets = people[:, :2] - parameters[[X, Y]]
        return np.column_stack([offsets @ _level_axes(parameters), people[:, 2]])

    def boxes(self, parameters: Floats, people: Floats) -> Floats:
        """A camera's values, and after them the widths."""
        return boxes_of(_optics(parameters), people - [parameters[X], parameters[Y], 0.0])

    def weights(self, rows: Integers, height: float) -> Floats:
        """The inverse variances of those sightings' values, if they are of people of about that height."""
        variances = self.noise**2 + [0.0, (HEIGHT_SPREAD * height) ** 2, 0.0]
        return self.sightings.known[rows] / variances / self.sightings.metre[rows, None] ** 2

    def locate(
        self, parameters: Floats, rows: Integers, height: float, times: Floats | None = None
    ) -> Located:
        """Where those of its sightings are, when they were made or at `times` on its own clock."""
        values = self.sightings.values[rows] if times is None else self.sightings.at(rows, times)
        if not self.gives_boxes:
            points = values[:, :2] @ _level_axes(parameters).T + parameters[[X, Y]]
            return Located(points, np.tile(self.noise[0] ** 2 * np.eye(2), (len(points), 1, 1)))
        weights = self.weights(rows, height)
        offsets, covariances = places_of(_optics(parameters), values, weights, float(height))
        covariances += _RANGE_ERROR**2 * offsets[:, :, None] * offsets[:, None, :]
        return Located(parameters[[X, Y]] + offsets, covariances)

    def follow(
        self, parameters: Floats, rows: Integers, times: Floats, height: float
    ) -> tuple[Located, Floats]:
        """Like `locate`, and also returns their velocities."""
        now, soon = (self.locate(parameters, rows, height, times + dt) for dt in (0.0, _MOMENT))
        return now, (soon.points - now.points) / _MOMENT


def rotation_of(parameters: Floats) -> Floats:
    """The rotation of a camera's optical frame."""
    angles = parameters[[YAW, TILT, ROLL]]
    (cy, ct, cr), (sy, st, sr) = np.cos(angles).tolist(), np.sin(angles).tolist()
    yawed = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    tilted = np.array([[ct, 0, st], [0, 1, 0], [-st, 0, ct]])
    return np.asarray(yawed @ tilted @ np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]]) @ _OPTICAL)


def parameters_of(pose: Pose) -> Floats:
    """The parameters of a camera whose optical frame has this pose."""
    body = pose.rotation @ _OPTICAL.T
    yaw, roll = math.atan2(body[1, 0], body[0, 0]), math.atan2(body[2, 1], body[2, 2])
    return np.array([*pose.position, yaw, math.asin(np.clip(-body[2, 0], -1, 1)), roll, 0, 0, 0])


def _optics(parameters: Floats) -> Optics:
    z, focal, bend = parameters[[Z, FOCAL, BEND]].tolist()
    return Optics(rotation_of(parameters), z, math.exp(focal), bend)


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
