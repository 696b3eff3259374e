"""How far a calibration's metres can be trusted.

Calibrations are drawn from what the evidence allows, and each puts the same people on the floor. To the
scatter of their distances is added what no amount of evidence removes.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.distance import pdist

from room_calibration._adjustment import Solution
from room_calibration._association import People
from room_calibration._network import Network
from room_calibration.lengths import KnownLength
from room_calibration.sensor import BEND, BENDS, FOCAL, Sensor, Z
from roomtrack_core.arrays import Floats

_DRAWS, _PLACES, _SHORTEST = 100, 40, 0.5
"""Sampled calibrations; positions in each; and the least distance between two that counts (m)."""
_CONFIDENCE = 90
"""The percentile of the errors that is reported."""
_SMALL = 0.02
"""Draws are scaled down by this, and their effect up again: the covariance holds only locally."""
_FAR_OFF = 2.0
"""The logarithm of the largest factor that is told apart."""
_BY_HEIGHTS, _BY_METRES = 0.065, 0.025
"""The error of a scale from people's heights, and of one from anything that was measured."""
_BY_PIECES = 0.4
"""The scale error that is added if hardly any box is of a whole person."""
_BY_SITTERS, _STANDS = 0.3, 2.0
"""That which is added if nobody walked (all may be sitting), and the metres of walking over which
it fades."""
_STRETCH = {True: 0.6, False: 0.25}
"""By whether a camera is alone, the share of an error of its focal length that distances have."""
_GUESSED = 0.15
"""The error that a pose which is only a guess adds."""

_Draw = tuple[dict[Sensor, Floats], Floats]
"""Each sensor's parameters, and where they put some people."""


def distance_error(
    network: Network,
    people: People,
    solution: Solution,
    lengths: Sequence[KnownLength],
    is_guessed: bool,
) -> float:
    """The share by which nine in ten distances between people are off at the most."""
    rng, (first, *others) = np.random.default_rng(0), network.sensors
    is_alone = bool(first.shapes and not others)
    draws = (
        _alone(first, network.height, rng)
        if is_alone
        else _adjusted(network, people, solution, rng)
    )
    given, *drawn = (
        pdist(places) * np.mean([one.metres / one.by(parameters) for one in lengths] or [1.0])
        for parameters, places in itertools.islice(draws, _DRAWS + 1)
    )
    if not (counts := given > _SHORTEST).any():
        return math.inf
    logs = np.log(given[counts] / (np.array(drawn)[:, counts] + 1e-9)) / (1 if is_alone else _SMALL)
    floor = math.hypot(_model_error(network, bool(lengths)), _GUESSED * is_guessed)
    logs = np.nan_to_num(logs + rng.normal(0, floor, logs.shape), nan=_FAR_OFF)
    return float(np.percentile(np.abs(np.expm1(logs.clip(max=_FAR_OFF))), _CONFIDENCE))


def scale_error(cameras: Sequence[Sensor]) -> float:
    """The standard deviation of the logarithm of a scale that comes from people's heights."""
    standing = float(np.mean([one.standing for one in cameras]))
    walked = sum(one.sightings.walked for one in cameras)
    sitters = _BY_SITTERS * math.exp(-walked / _STANDS)
    return math.hypot(_BY_HEIGHTS, _BY_PIECES * (1 - standing) ** 1.5, sitters)


def _model_error(network: Network, is_measured: bool) -> float:
    scale = _BY_METRES if is_measured or network.has_a_scale else scale_error(network.sensors)
    focals = [one.focal_floor * one.free[FOCAL] for one in network.sensors]
    return math.hypot(scale, _STRETCH[len(focals) == 1] * float(np.mean(focals)))


def _alone(camera: Sensor, height: float, rng: np.random.Generator) -> Iterator[_Draw]:
    """The calibration that was found, and then draws from the camera's own shapes."""
    rows, own = rng.permutation(camera.sightings.novel)[:_PLACES], camera.parameters
    chances = [shape.chance for shape in camera.shapes]
    while True:
        yield {camera: own}, camera.locate(own, rows, height).points
        shape = camera.shapes[rng.choice(len(chances), p=chances)]
        own = shape.parameters + _deviation(shape.covariance, rng)
        own[Z], own[BEND] = abs(own[Z]), np.clip(own[BEND], *BENDS)


def _adjusted(
    network: Network, people: People, solution: Solution, rng: np.random.Generator
) -> Iterator[_Draw]:
    """The same from an adjustment's covariance, with the people following the sensors."""
    rows = rng.permutation(len(people.t))[:_PLACES]
    step: Floats = np.zeros(len(solution.covariance))
    slopes = solution.sensitivity.reshape(len(people.t), 3, -1)[rows, :2]
    while True:
        drawn, rest = {one: one.parameters.copy() for one in network.sensors}, step
        for sensor, own in network.free.items():
            drawn[sensor][own] += rest[: own.sum()]
            rest = rest[own.sum() :]
        yield drawn, people.states[rows, :2] + slopes @ step
        step = _SMALL * _deviation(solution.covariance, rng)


def _deviation(covariance: Floats, rng: np.random.Generator) -> Floats:
    return rng.multivariate_normal(np.zeros(len(covariance)), covariance, check_valid="ignore")
