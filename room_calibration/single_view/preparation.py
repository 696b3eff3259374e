"""Gives a sensor all that its own readings say of it, before it is joined to others."""

import math

import numpy as np

from room_calibration.sensor import FOCAL, ROLL, Sensor, Shape, Z
from room_calibration.single_view._priors import prior_near
from room_calibration.single_view._view import View

_TEMPERING = 0.15
"""Exponent on the candidates' probabilities, so that registration tries unlikely ones too."""
_LEAST_FOCAL_SPREAD = 0.22
"""The least standard deviation of a log focal length from people alone, as real recordings show."""


def prepare(sensor: Sensor, height: float) -> None:
    """Gives it its `candidates`, the best of them as its parameters, and its priors."""
    sensor.candidates = [(1.0, sensor.parameters.copy())]
    if sensor.may_be_upside_down:
        flipped = sensor.parameters.copy()
        flipped[ROLL] = math.pi
        sensor.candidates = [(0.7, sensor.parameters.copy()), (0.3, flipped)]
    if sensor.gives_boxes and (sensor.free[Z] or sensor.free[FOCAL]):
        _prepare_camera(sensor, View(sensor, height))


def _prepare_camera(camera: Sensor, view: View) -> None:
    costs, states, covariances = map(np.array, zip(*view.fits(), strict=True))
    chances, tempered = (np.exp(power * (costs.min() - costs)) for power in (1.0, _TEMPERING))
    chances /= chances.sum()
    shapes = np.array([view.parameters(state) for state in states])
    camera.candidates = list(zip((tempered / tempered.sum()).tolist(), shapes, strict=True))
    camera.shapes = [Shape(*one) for one in zip(chances, shapes, covariances, strict=True)]
    median = int(np.searchsorted(chances.cumsum(), 0.5))
    camera.lines = view.belief(states[median])
    # Lines place the focal length within its band. Without them, it lies between the likeliest bands.
    near = slice(median, median + 1) if camera.lines else slice(max(median - 1, 0), median + 2)
    camera.parameters = np.average(shapes[near], axis=0, weights=chances[near])
    camera.prior, camera.prior_sigmas = prior_near(camera.parameters)
    by_lines = camera.lines.information[FOCAL, FOCAL] if camera.lines else 0.0
    camera.focal_floor = (_LEAST_FOCAL_SPREAD**-2 + by_lines) ** -0.5
    spread = float(chances @ (shapes[:, FOCAL] - camera.parameters[FOCAL]) ** 2) ** 0.5
    camera.focal_spread = math.hypot(spread, camera.focal_floor)
    camera.standing = view.people.standing(camera.parameters)
    if camera.sees_silhouettes:
        camera.sightings = camera.sightings.only(view.people.are_whole(camera.parameters))
