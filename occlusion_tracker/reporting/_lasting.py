"""Adds systematic errors to a reported covariance: of calibration, of a detector, and of body shape.

The filter takes each edge's noise to be new at each frame, so its covariance shrinks with the rate and
with the number of sensors. But much of that noise lasts. And sensors that disagree with each other are
about as far from the truth, even once their biases have been learnt.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from occlusion_tracker.sensors._sensor import Sensor
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import ViewKind


class Variances(NamedTuple):
    """The factor on each part of a reported covariance."""

    filtered: float
    bias: float
    """The square of a sensor's learnt bias at that place."""
    angular: float
    """The square of its stated bearing noise, in metres at that place."""


WEIGHTS = Variances(2.12, 0.58, 8.77)
"""From `benchmarks/fit_covariance.py`."""


def true_covariance(filtered: Floats, x: float, y: float, witnesses: Sequence[Sensor]) -> Floats:
    """The reported covariance of a position. The sensors' errors may be shared, so are averaged."""
    errors = [one.errors_at(x, y) for one in witnesses if one.view.kind != ViewKind.BEARINGS]
    if not errors:  # bare bearings come with all their noise stated
        return filtered
    bias, angular = (sum(parts) / len(errors) for parts in zip(*errors, strict=True))
    return weighted(filtered, bias, angular)


def weighted(filtered: Floats, bias: float, angular: float) -> Floats:
    """The sum of the three parts, each times its fitted factor."""
    lasting = WEIGHTS.bias * bias + WEIGHTS.angular * angular
    return WEIGHTS.filtered * filtered + lasting * np.eye(2)
