"""What one camera's boxes say of it alone.

People's sizes give its tilt, roll and height. They say little of the focal length, which stretches the
floor away from the camera. So that is judged by people's speeds, which do not depend on direction.
"""

import math

import numpy as np
from scipy.optimize import least_squares

from room_calibration.sensor import (
    BEND,
    FOCAL,
    HEIGHT_SPREAD,
    LEVEL,
    ROLL,
    TILT,
    TOES,
    Sensor,
    Z,
    rays,
)
from room_calibration.sightings.sightings import Sightings
from roomtrack_core.arrays import Floats, Integers

_FOCALS = np.log(np.geomspace(0.5, 14.0, 19))
"""In half diagonals: from about 115 degrees across to 7."""
_USUAL_FOCAL, _FOCAL_SPREAD = math.log(1.5), 0.6
_LEAST_FOCAL_SPREAD = 0.22
"""What real recordings show, however long."""
_UPRIGHT, _MOST_BOXES_FIT = 0.15, 0.5
"""The share by which a person's height may be off, and the share of the boxes that must then fit."""
_ROLL_SPREAD, _BEND_SPREAD = math.radians(3), 0.04
_USUAL_Z, _Z_SPREAD = 2.5, 0.8
"""Metres, and the spread of the logarithm."""
_TILTS = np.radians([5, 25, 50])
"""Where the search starts."""
_MOST_BOXES = 500
_BOXES_A_SAMPLE = 6
"""Novel boxes that count as one, since one person's height is in them all."""
_MOST_SAMPLES = 60
"""Beyond this many, errors of the model matter more than noise."""
_WALK, _PACE_SPREAD = 0.25, 0.16
"""Metres a second in the picture from which someone walks, and the spread of the logarithm of speeds."""
_LEGS = 1.0, 2.0
"""Seconds over which speeds are measured. The longer is less noisy, but a small room has few so long."""
_TEMPERING = 0.15
"""Registration tries unlikely focal lengths too."""
_LEVEL_BOUNDS = [-1.5, -0.6, -0.6], [4.0, 1.3, 0.6]
"""Of the log of the height in metres, and of tilt and roll in radians: an upright camera, 0.2 to 55 m up."""


def prepare(sensor: Sensor, height: float) -> None:
    """Gives a sensor its `candidates`, the best of them as its parameters, and its priors."""
    sensor.candidates = [(1.0, sensor.parameters.copy())]
    if sensor.may_be_upside_down:
        flipped = sensor.parameters.copy()
        flipped[ROLL] = math.pi
        sensor.candidates = [(0.7, sensor.parameters.copy()), (0.3, flipped)]
    if not (sensor.gives_boxes and (sensor.free[Z] or sensor.free[FOCAL])):
        return
    seen = sensor.sightings
    rows = seen.novel[seen.known[seen.novel].all(axis=1)]
    rows = rows[:: len(rows) // _MOST_BOXES + 1]
    fits, legs = [], np.hstack([_legs(seen, seconds) for seconds in _LEGS])
    for focal in _FOCALS if sensor.free[FOCAL] else [0.0]:
        start = sensor.parameters.copy()
        start[FOCAL] = focal
        cost, parameters = _level(sensor, start, seen.values[rows], height)
        if sensor.free[FOCAL]:
            # Unless the pose is given, sizes favour short lenses, which shrink their errors.
            cost = cost * sensor.is_placed + _uneven_pace(sensor, parameters, height, legs)
            cost += ((focal - _USUAL_FOCAL) / _FOCAL_SPREAD) ** 2 / 2
        fits.append((cost, parameters))
    costs, shapes = np.array([cost for cost, _ in fits]), np.array([one for _, one in fits])
    chances, tempered = (np.exp(power * (costs.min() - costs)) for power in (1.0, _TEMPERING))
    sensor.candidates = list(zip((tempered / tempered.sum()).tolist(), shapes, strict=True))
    sensor.parameters = np.average(shapes, axis=0, weights=chances)
    spread = np.average((shapes[:, FOCAL] - sensor.parameters[FOCAL]) ** 2, weights=chances) ** 0.5
    sensor.own_focal = float(sensor.parameters[FOCAL]), math.hypot(spread, _LEAST_FOCAL_SPREAD)
    sensor.prior[FOCAL] = _USUAL_FOCAL
    sensor.prior_sigmas[[ROLL, FOCAL, BEND]] = _ROLL_SPREAD, _FOCAL_SPREAD, _BEND_SPREAD


def shows_upright_people(sensor: Sensor, height: float) -> bool:
    """Whether most of a prepared camera's whole boxes are of people who stand on one floor."""
    seen = sensor.sightings
    boxes = seen.values[seen.novel[seen.known[seen.novel].all(axis=1)]]
    fits = np.abs(_height_errors(sensor.parameters, boxes, height)) < _UPRIGHT
    return bool(fits.sum() > _MOST_BOXES_FIT * len(boxes))


def _height_errors(parameters: Floats, values: Floats, height: float) -> Floats:
    """By which share each box's person is taller than `height`; finite at the horizon too."""
    _, head, foot = rays(parameters, values)
    z = parameters[Z]
    return np.asarray((head * (z - TOES * foot) - foot * (z - height)) / (z * (head - foot)))


def _level(sensor: Sensor, start: Floats, boxes: Floats, height: float) -> tuple[float, Floats]:
    """The best tilt, roll and height, and minus their log probability."""
    weight = min(
        sensor.sightings.independent**0.5 / _BOXES_A_SAMPLE, _MOST_SAMPLES / max(len(boxes), 1)
    )

    def with_level(level: Floats) -> Floats:
        parameters = start.copy()
        parameters[LEVEL] = math.exp(level[0]), *level[1:]
        return parameters

    def residuals(level: Floats) -> Floats:
        errors = _height_errors(with_level(level), boxes, height) / HEIGHT_SPREAD
        robust = np.sign(errors) * np.sqrt(4 * weight * np.log1p(errors**2 / 2))
        priors = (level[0] - math.log(_USUAL_Z)) / _Z_SPREAD, level[2] / _ROLL_SPREAD
        return np.append(robust, priors)

    if not sensor.free[Z]:
        level = np.array([math.log(max(start[Z], 0.1)), start[TILT], start[ROLL]])
        return float((residuals(level) ** 2).sum() / 2), start
    starts = ([math.log(_USUAL_Z), tilt, 0.0] for tilt in _TILTS / max(math.exp(start[FOCAL]), 1))
    fits = (least_squares(residuals, one, bounds=_LEVEL_BOUNDS, ftol=1e-4) for one in starts)
    best = min(fits, key=lambda fit: fit.cost)
    return float(best.cost), with_level(best.x)


def _uneven_pace(sensor: Sensor, parameters: Floats, height: float, legs: Integers) -> float:
    """Minus the log probability of walkers' speeds about their median."""
    seen, (first, last) = sensor.sightings, legs
    if len(first) < _BOXES_A_SAMPLE:
        return 0.0
    here, there = (
        sensor.locate(parameters, seen.values[rows], seen.known[rows], height).points
        for rows in legs
    )
    paces = np.log(np.hypot(*(there - here).T) / (seen.t[last] - seen.t[first]) + 1e-3)
    errors = (paces - np.median(paces)) / _PACE_SPREAD
    samples = min(len(first) / _BOXES_A_SAMPLE / len(_LEGS), _MOST_SAMPLES)
    return float(2 * np.log1p(errors**2 / 2).mean() * samples)


def _legs(seen: Sightings, seconds: float) -> Integers:
    """The first rows, and the last rows, of stretches of about that long in which someone walked."""
    whole = np.flatnonzero(seen.known.all(axis=1))
    keys = seen.tracklets[whole] * (2 * seconds + np.ptp(seen.t)) + (seen.t[whole] - seen.t[0])
    whole, keys = whole[np.argsort(keys)], np.sort(keys)
    ends = np.minimum(np.searchsorted(keys, keys + 0.99 * seconds), len(keys) - 1)
    is_leg = np.isin(whole, seen.novel) & (np.abs((keys[ends] - keys) / seconds - 1.2) < 0.25)
    first, last = legs = np.array([whole[is_leg], whole[ends[is_leg]]])
    metres = np.abs(seen.values[last] - seen.values[first]).max(axis=1) / seen.metre[first]
    return legs[:, metres > _WALK * seconds]
