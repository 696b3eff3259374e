"""How well one sensor's floor points lie on the people whom the others saw, against chance.

A hypothesis is seven numbers: a 2 by 2 matrix row by row, a shift, and a time offset. A point is five:
x, y, and the entries xx, xy and yy of its covariance.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from room_calibration._association import People
from room_calibration.sensor import Located, Sensor
from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.jit import kernel

_CELL, _SMOOTHING = 0.5, 1.0
"""The cell size and the smoothing of the map of people's mean density, in metres."""
_MOST_CELLS = 1000
_SPARSE = 0.003
"""People a square metre: where the others saw fewer, a point counts neither for nor against."""
_UNSHARED = 0.3
"""The chance that the others miss someone in a place that they do see."""
_FAR = 16.0
"""The squared Mahalanobis distance beyond which a pair is ignored."""


class Reference(NamedTuple):
    """The people whom the placed sensors saw, at evenly spaced instants."""

    first: float
    spacing: float
    starts: Integers
    """The first row of each instant, and after them the number of rows."""
    points: Floats
    velocities: Floats
    corner: Floats
    cell: float
    density: Floats
    """People a square metre, over all the time."""


def points_of(sensor: Sensor, parameters: Floats, rows: Integers, height: float) -> Floats:
    """Some of a sensor's sightings as floor points, five numbers each."""
    return _flattened(sensor.locate(parameters, rows, height))


def _flattened(located: Located) -> Floats:
    return np.column_stack([located.points, located.covariances.reshape(-1, 4)[:, [0, 1, 3]]])


def reference_of(people: People, instants: Floats) -> Reference:
    """`people` must have been associated at those `instants`."""
    places = people.states[:, :2]
    corner = places.min(axis=0) - 3 * _SMOOTHING
    extent = places.max(axis=0) + 3 * _SMOOTHING - corner
    cell = max(_CELL, float(extent.max()) / _MOST_CELLS)
    counts = np.zeros((extent // cell + 1).astype(int))
    np.add.at(counts, tuple(((places - corner) // cell).astype(int).T), 1.0)
    density = gaussian_filter(counts, _SMOOTHING / cell) / (len(instants) * cell**2)
    starts = np.append(np.searchsorted(people.t, instants), len(places))
    points = _flattened(Located(places, people.covariances))
    first, spacing = float(instants[0]), float(instants[1] - instants[0])
    return Reference(first, spacing, starts, points, people.velocities, corner, cell, density)


@kernel
def instant_of(reference: Reference, t: float) -> tuple[int, int, float]:
    """The rows of the nearest instant, and the seconds since it."""
    at = round((t - reference.first) / reference.spacing)
    if not 0 <= at < len(reference.starts) - 1:
        return 0, -1, 0.0
    since = t - reference.first - at * reference.spacing
    return reference.starts[at], reference.starts[at + 1], since


@kernel
def evidence(
    reference: Reference,
    times: Floats,
    points: Floats,
    hypothesis: Floats,
    slack: float,
    partners: Floats,
) -> float:
    """The log of the likelihood ratio. `slack` is in metres.

    For each point that `partners` has a row for, that gets the miss of its nearest person (2), that
    person's velocity (2), the information of the miss (3), and the chance that they are the same.
    """
    a, b, c, d = hypothesis[0], hypothesis[1], hypothesis[2], hypothesis[3]
    total = 0.0
    for row in range(len(times)):
        first, last, since = instant_of(reference, times[row] + hypothesis[6])
        u, v, uu, uv, vv = (
            points[row, 0],
            points[row, 1],
            points[row, 2],
            points[row, 3],
            points[row, 4],
        )
        x, y = a * u + b * v + hypothesis[4], c * u + d * v + hypothesis[5]
        i, j = (
            (x - reference.corner[0]) / reference.cell,
            (y - reference.corner[1]) / reference.cell,
        )
        if last < 0 or not (
            0 <= i < reference.density.shape[0] and 0 <= j < reference.density.shape[1]
        ):
            continue
        own_xx = a * a * uu + 2 * a * b * uv + b * b * vv + slack**2
        own_xy = a * c * uu + (a * d + b * c) * uv + b * d * vv
        own_yy = c * c * uu + 2 * c * d * uv + d * d * vv + slack**2
        summed, best = 0.0, 0.0
        for other in range(first, last):
            vx, vy = reference.velocities[other, 0], reference.velocities[other, 1]
            dx = reference.points[other, 0] + vx * since - x
            dy = reference.points[other, 1] + vy * since - y
            xx, yy = own_xx + reference.points[other, 2], own_yy + reference.points[other, 4]
            xy = own_xy + reference.points[other, 3]
            determinant, scaled = xx * yy - xy * xy, yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy
            if scaled < _FAR * determinant:
                likelihood = math.exp(-scaled / determinant / 2) / (
                    math.tau * math.sqrt(determinant)
                )
                summed += likelihood
                if likelihood > best and row < len(partners):
                    best = likelihood
                    found = dx, dy, vx, vy, yy / determinant, -xy / determinant, xx / determinant
                    for column in range(7):
                        partners[row, column] = found[column]
        usual = reference.density[int(i), int(j)] + _SPARSE
        ratio = _UNSHARED + (1 - _UNSHARED) * (summed + _SPARSE) / usual
        if row < len(partners):
            partners[row, 7] = (1 - _UNSHARED) * best / usual / ratio
        total += math.log(ratio)
    return total
