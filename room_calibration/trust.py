"""How far a calibration's metres can be trusted.

Calibrations are drawn from what the evidence allows, and each puts the same people on the floor. To the
scatter of their distances is added what no amount of evidence removes.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.distance import pdist

from room_calibration._adjustment import Solution
from room_calibration._network import Network
from room_calibration.lengths import KnownLength
from room_calibration.sensor import BEND, BENDS, FOCAL, Sensor, Z
from roomtrack_core.arrays import Floats

_DRAWS, _PLACES, _SHORTEST = 100, 24, 0.5
"""Calibrations; places in each view; and metres from which a distance between two counts."""
_CONFIDENCE = 90
_SMALL = 0.02
"""An adjustment's covariance holds only near its solution, so its draws are that share of their size."""
_FAR_OFF = 2.0
"""The logarithm of the largest factor that is told apart."""
_BY_HEIGHTS, _BY_METRES = 0.055, 0.025
"""The error of a scale from people's heights, and of one from anything that was measured."""
_BY_PIECES = 0.4
"""And what is added if hardly any box is of a whole person."""
_BY_SITTERS, _STANDS = 0.3, 2.0
"""And if nobody walked, so that all may be sitting; with the metres of walking that take most of it away."""
_STRETCH = {True: 0.6, False: 0.25}
"""By whether a camera is alone, the share of an error of its focal length that distances have."""
_GUESSED = 0.15
"""The error that a pose which is only a guess adds."""


def distance_error(
    network: Network, solution: Solution, lengths: Sequence[KnownLength], is_guessed: bool
) -> float:
    """The share by which nine in ten distances between people are off at the most."""
    rng, found = np.random.default_rng(0), {one: one.parameters for one in network.sensors}
    rows = {one: rng.permutation(one.sightings.novel)[:_PLACES] for one in network.sensors}

    def distances(parameters: dict[Sensor, Floats]) -> Floats:
        places = (one.locate(parameters[one], rows[one], network.height).points for one in rows)
        ratios = [length.metres / length.by(parameters) for length in lengths] or [1.0]
        return np.concatenate([pdist(own) for own in places]) * float(np.mean(ratios))

    if not (counts := (given := distances(found)) > _SHORTEST).any():
        return math.inf
    share = 1.0 if network.sensors[0].shapes and len(network.sensors) == 1 else _SMALL
    drawn = np.array([distances(one)[counts] for one in _draws(network, solution, share, rng)])
    floor = math.hypot(_model_error(network, bool(lengths)), _GUESSED * is_guessed)
    logs = np.log(given[counts] / (drawn + 1e-9)) / share + rng.normal(0, floor, drawn.shape)
    errors = np.abs(np.expm1(np.nan_to_num(logs, nan=_FAR_OFF).clip(max=_FAR_OFF)))
    return float(np.percentile(errors, _CONFIDENCE))


def scale_error(cameras: Sequence[Sensor]) -> float:
    """The standard deviation of the logarithm of a scale that comes from people's heights."""
    standing = float(np.mean([one.standing for one in cameras]))
    walked = sum(one.sightings.walked for one in cameras)
    sitters = _BY_SITTERS * math.exp(-walked / _STANDS)
    return math.hypot(_BY_HEIGHTS, _BY_PIECES * (1 - standing) ** 1.5, sitters)


def _model_error(network: Network, is_measured: bool) -> float:
    scale = _BY_METRES if is_measured or network.has_a_scale else scale_error(network.sensors)
    focals = [one.focal_floor * one.free[FOCAL] for one in network.sensors]
    return math.hypot(
        scale, _STRETCH[len(focals) == 1] * float(np.mean(focals)) / len(focals) ** 0.5
    )


def _draws(
    network: Network, solution: Solution, share: float, rng: np.random.Generator
) -> Iterator[dict[Sensor, Floats]]:
    first, *others = network.sensors
    for _ in range(_DRAWS):
        drawn = {one: one.parameters.copy() for one in network.sensors}
        if first.shapes and not others:
            shape = first.shapes[rng.choice(len(first.shapes), p=[s.chance for s in first.shapes])]
            drawn[first] = shape.parameters + _deviation(shape.covariance, rng)
        else:
            step = share * _deviation(solution.covariance, rng)
            for sensor, own in network.free.items():
                drawn[sensor][own] += step[: own.sum()]
                step = step[own.sum() :]
        for one in drawn.values():
            one[Z], one[BEND] = abs(one[Z]), np.clip(one[BEND], *BENDS)
        yield drawn


def _deviation(covariance: Floats, rng: np.random.Generator) -> Floats:
    return rng.multivariate_normal(np.zeros(len(covariance)), covariance, check_valid="ignore")
