"""Bundle adjustment of all sensors and all people together (Triggs et al. 2000).

Each Gauss-Newton step reweights the errors by a Cauchy loss, and eliminates the people by the Schur
complement, so that only a small system for the sensors is solved.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from room_calibration._association import People
from room_calibration._priors import priors
from room_calibration.sensor import BEND, BENDS, HEIGHT_SPREAD, OFFSET, Sensor, Z
from roomtrack_core.arrays import Flags, Floats

_OUTLIER = 1.5
"""Standard deviations at which an error has half its weight."""
_ALONE, _LEAST_WEIGHT = 0.4, 0.01
"""Square roots of weights on the height prior of someone whom only one sensor saw: its peak and its
floor."""
_DAMPING = 1e-2, 1e-2
"""Damping: the information added to each sensor parameter, and to each person's state."""
_STEP = 1e-5
"""The step of numerical derivatives."""
_LONGEST_STEPS = np.array([10.0, 10.0, 1.0, 0.2, 0.05, 0.05, 0.15, 0.05, 0.2])
"""The largest change of each sensor parameter in one iteration."""
_LOWEST = 0.1
"""The least height of a person or a camera, in metres."""


class MeanHeight(NamedTuple):
    """The mean height of the people, in metres: its current estimate and its prior."""

    now: float
    prior: float
    spread: float
    """The prior's relative standard deviation."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The last step's linear system. Its unknowns are each sensor's free parameters, and the mean height."""

    height: float
    covariance: Floats
    sensitivity: Floats
    """The derivatives of the people's flattened states by the unknowns."""


def adjust(
    people: People,
    free: dict[Sensor, Flags],
    mean_height: MeanHeight,
    weight: float,
    steps: int,
) -> Solution:
    """Changes the sensors' parameters and the people's states.

    `weight` is below one where instants are so close that their errors are not independent.
    """
    height = mean_height.now
    unknowns = sum(int(own.sum()) for own in free.values()) + 1
    for _ in range(steps):
        blocks = [*_sightings(people, free), _heights(people, height, unknowns)]
        by_unknowns, by_states = (
            sparse.vstack([_matrix(width, *block[part]) for block in blocks], "csr")
            for part, width in ((1, unknowns), (2, people.states.size))
        )
        errors = np.concatenate([block[0].ravel() for block in blocks])
        inverse = _inverse_blocks(by_states.T @ by_states)
        coupling = (by_states.T @ by_unknowns).toarray()
        sensitivity, own_step = -(inverse @ coupling), inverse @ (by_states.T @ errors)
        information = weight * ((by_unknowns.T @ by_unknowns).toarray() + coupling.T @ sensitivity)
        gradient = weight * (by_unknowns.T @ errors - coupling.T @ own_step)
        known, pulls = priors(free)
        known = block_diag(known, mean_height.spread**-2)
        pulls = np.append(pulls, math.log(mean_height.prior / height) * known[-1, -1])
        covariance = np.linalg.inv(information + known + _DAMPING[0] * np.eye(unknowns))
        step = covariance @ (gradient + pulls)
        longest = np.concatenate([*(_LONGEST_STEPS[own] for own in free.values()), [0.1]])
        step /= max(np.abs(step / longest).max(), 1.0)
        people.states += np.clip(own_step + sensitivity @ step, -2.0, 2.0).reshape(-1, 3)
        people.states[:, 2] = np.maximum(people.states[:, 2], _LOWEST)
        height *= math.exp(step[-1])
        for sensor, own in free.items():
            sensor.parameters[own] += step[: own.sum()]
            step = step[own.sum() :]
            sensor.parameters[BEND] = np.clip(sensor.parameters[BEND], *BENDS)
            sensor.parameters[Z] = max(sensor.parameters[Z], _LOWEST * own[Z])
    return Solution(height, covariance, sensitivity)


def errors_of(sensor: Sensor, people: People, parameters: Floats, states: Floats) -> Floats:
    """The residuals of a sensor's matched sightings in standard deviations; zero where unknown."""
    (rows, owners), seen = people.matches[sensor], sensor.sightings
    values = seen.at(rows, people.t[owners] - parameters[OFFSET])
    sigmas = sensor.noise * seen.metre[rows, None]
    return np.asarray((values - sensor.predict(parameters, states)) * seen.known[rows] / sigmas)


def _sightings(people: People, free: dict[Sensor, Flags]) -> Iterator[Any]:
    """For each sensor: the weighted errors, and their derivatives by the unknowns and by the states."""
    column = 0
    for sensor, own in free.items():
        owners, parameters = people.matches[sensor].people, sensor.parameters
        states = people.states[owners]
        errors = errors_of(sensor, people, parameters, states)
        nudged = [
            *((parameters + _STEP * axis, states) for axis in np.eye(len(own))[own]),
            *((parameters, states + _STEP * axis) for axis in np.eye(3)),
        ]
        slopes = np.stack([errors - errors_of(sensor, people, *one) for one in nudged], -1) / _STEP
        roots = _root_weights(errors)
        slopes *= roots[..., None]
        columns = column + np.arange(own.sum())
        by_states = slopes[..., -3:], 3 * owners[:, None, None] + np.arange(3)
        yield errors * roots, (slopes[..., :-3], columns), by_states
        column += len(columns)


def _heights(people: People, height: float, unknowns: int) -> Any:
    """The same for each person's height about the mean. Children and robots are its outliers.

    What only one sensor saw may be a piece of someone, or two people, and counts only if it fits well.
    """
    own = people.states[:, 2:]
    errors = np.log(height / own) / HEIGHT_SPREAD
    alone = _ALONE * np.exp(-((errors / _OUTLIER) ** 2) / 2) + _LEAST_WEIGHT
    roots = _root_weights(errors) * np.where(people.views[:, None] > 1, 1.0, alone)
    slopes = (roots / HEIGHT_SPREAD)[..., None]
    by_states = slopes / own[..., None], 3 * np.arange(len(own))[:, None, None] + 2
    return errors * roots, (-slopes, np.array([unknowns - 1])), by_states


def cauchy_loss(errors: Floats) -> float:
    """The negative log probability of the residuals."""
    return float(_OUTLIER**2 / 2 * np.log1p((errors / _OUTLIER) ** 2).sum())


def _root_weights(errors: Floats) -> Floats:
    return np.asarray((1 + (errors / _OUTLIER) ** 2) ** -0.5)


def _matrix(width: int, slopes: Floats, columns: Any) -> Any:
    rows = slopes.shape[0] * slopes.shape[1]
    starts = slopes.shape[2] * np.arange(rows + 1)
    entries = slopes.ravel(), np.broadcast_to(columns, slopes.shape).ravel(), starts
    return sparse.csr_array(entries, (rows, width))


def _inverse_blocks(matrix: Any) -> Any:
    """The damped inverse of a block-diagonal matrix of 3 by 3 blocks."""
    count, entries = matrix.shape[0] // 3, matrix.tocoo()
    blocks = np.tile(_DAMPING[1] * np.eye(3), (count, 1, 1))
    blocks[entries.row // 3, entries.row % 3, entries.col % 3] += entries.data
    return sparse.bsr_array((np.linalg.inv(blocks), np.arange(count), np.arange(count + 1)))
