"""A permutation test of a pose. Paths that only lie in the same places fit as well at any other time."""

import numpy as np

from room_calibration.registration._scoring import Reference, evidence, points_of
from room_calibration.sensor import OFFSET, Sensor

_SHIFTS = 40
"""Time shifts that are tried."""
_LEAST_SHIFT = 1.5
"""The smallest of them, in seconds."""
_SLACK = 0.05
"""Metres added to the points' errors."""
_MOST_POINTS = 600
_QUARTILE = 0.6745
"""The quartile of a normal distribution, in standard deviations."""


def timeliness(sensor: Sensor, reference: Reference, height: float) -> float:
    """By how many standard deviations its points fit better than with their stamps rotated."""
    seen = sensor.sightings
    times = seen.t[seen.novel] + sensor.parameters[OFFSET] - reference.first
    rows = seen.novel[(times >= 0) & (times <= reference.spacing * (len(reference.starts) - 2))]
    if len(rows := rows[:: len(rows) // _MOST_POINTS + 1]) < 2:
        return 0.0
    points = points_of(sensor, sensor.parameters, rows, height)
    first, since = seen.t[rows[0]], seen.t[rows] - seen.t[rows[0]]
    span = since[-1] + seen.period
    as_it_lies, none = np.array([1.0, 0, 0, 1, 0, 0, sensor.parameters[OFFSET]]), np.empty((0, 8))
    own, *others = (
        evidence(reference, first + (since + shift) % span, points, as_it_lies, _SLACK, none)
        for shift in (0.0, *np.linspace(_LEAST_SHIFT, span - _LEAST_SHIFT, _SHIFTS))
    )
    low, usual, high = np.percentile(others, [25, 50, 75])
    return float((own - usual) / max((high - low) / (2 * _QUARTILE), len(rows) ** 0.5))
