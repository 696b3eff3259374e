"""The uncertainty of each sensor's parameters after an adjustment."""

import math
from dataclasses import dataclass

import numpy as np

from room_calibration._adjustment import Solution
from room_calibration._association import People
from room_calibration._network import Network
from room_calibration.sensor import FOCAL, OFFSET, PARAMETERS, ROLL, TILT, YAW, Sensor, X, Y, Z
from roomtrack_core.arrays import Floats

_MODEL_ERRORS = {
    True: (0.05, 0.03, math.radians(1.0), 0.02),
    False: (0.03, 0.0, math.radians(0.3), 0.01),
}
"""Model errors that more data does not remove, by whether the sensor gives boxes: metres, a share
of the distance to the people, radians and seconds."""
_FOCAL_ERROR, _OFF_CENTRE = 0.1, 0.05
"""Model errors of an estimated lens: a share of the focal length, and its centre's offset in
radians."""


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations; zero for what was given. An overall error of scale is not in them."""

    position: float
    """Metres."""
    angle: float
    """Radians."""
    offset: float
    """Seconds."""
    focal: float
    """A share of the focal length."""


def uncertainties(
    network: Network, people: People, solution: Solution
) -> dict[Sensor, Uncertainty]:
    """Where no pose or robot fixes the frame, they are relative to the people."""
    free, count = network.free, len(solution.covariance)
    slopes = np.zeros((len(free), PARAMETERS, count))
    slopes[np.array(list(free.values()))] = np.eye(count)[:-1]
    centre = people.states[:, :2].mean(axis=0)
    if not (network.is_anchored or network.sensors[0].is_robot):
        _hold_people_still(slopes, list(free), people.states[:, :2] - centre, centre, solution)
    for sensor, own in zip(free, slopes, strict=True):  # from above, a roll undoes a yaw
        own[YAW] -= math.sin(sensor.parameters[TILT]) * own[ROLL]
        own[ROLL] *= math.cos(sensor.parameters[TILT])
    variances = np.einsum("spi,ij,spj->sp", slopes, solution.covariance, slopes)
    found = {}
    for sensor, own in zip(free, variances, strict=True):
        metres, share, radians, seconds = _MODEL_ERRORS[sensor.gives_boxes]
        distance = math.dist(sensor.parameters[[X, Y]], centre)
        stretch = min(_FOCAL_ERROR, sensor.focal_floor) * sensor.free[FOCAL]
        if sensor.shapes and len(free) == 1:
            own = own + _variances_alone(sensor)
            stretch = sensor.focal_spread * sensor.free[FOCAL]
        focal = math.hypot(own[FOCAL] ** 0.5, stretch)
        position = math.hypot(
            own[[X, Y, Z]].sum() ** 0.5, metres, share * distance, stretch * distance
        )
        off_centre = _OFF_CENTRE * sensor.free[FOCAL]
        angle = math.hypot(own[[YAW, TILT, ROLL]].sum() ** 0.5, radians, off_centre)
        found[sensor] = Uncertainty(
            0.0 if sensor.is_placed else position,
            0.0 if sensor.is_placed else angle,
            math.hypot(own[OFFSET] ** 0.5, seconds) if free[sensor][OFFSET] else 0.0,
            focal if sensor.free[FOCAL] else 0.0,
        )
    return found


def _variances_alone(camera: Sensor) -> Floats:
    """The variances of a camera's height and tilt, from its own view alone."""
    variances = np.zeros(PARAMETERS)
    for chance, parameters, covariance in camera.shapes:
        squares = covariance.diagonal() + (parameters - camera.parameters) ** 2
        variances[[Z, TILT]] += chance * squares[[Z, TILT]]
    return variances


def _hold_people_still(
    slopes: Floats, sensors: list[Sensor], offsets: Floats, centre: Floats, solution: Solution
) -> None:
    """Takes out of each sensor's motion the shift, turn and scaling that the people make as a whole."""
    motions = solution.sensitivity[0::3] + 1j * solution.sensitivity[1::3]
    places = offsets @ [1, 1j]
    shift = motions.mean(axis=0)
    factor = places.conj() @ motions / (np.vdot(places, places).real + 1e-9)
    for sensor, own in zip(sensors, slopes, strict=True):
        carried = shift + factor * complex(*(sensor.parameters[[X, Y]] - centre))
        own[[X, Y, YAW]] -= carried.real, carried.imag, factor.imag
        own[Z] -= sensor.parameters[Z] * factor.real * sensor.gives_boxes
