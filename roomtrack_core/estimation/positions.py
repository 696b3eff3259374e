"""The observation that any sensor can give, and the log odds that two positions are of one body."""

import math
from dataclasses import dataclass

import numpy as np

from roomtrack_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Positions:
    """Positions of people on the floor, with covariances, from one sensor or tracker."""

    t: float
    sensor: str
    places: Floats
    """One row each: x and y."""
    covariances: Floats
    """Of each, 2 by 2. A locator that states none has NaN."""
    names: tuple[str, ...] = ()
    """The tag name of each position, or an empty string. Empty if the sensor has no tags."""


def position_odds(ones: Positions, others: Positions, density: float) -> Floats:
    """The log odds that each pair is one body, against a `density` of others per square metre."""
    x, y = (ones.places[:, None] - others.places).transpose(2, 0, 1)
    (xx, xy), (_, yy) = (ones.covariances[:, None] + others.covariances).transpose(2, 3, 0, 1)
    determinant = xx * yy - xy * xy
    squared = (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant
    return np.asarray(-0.5 * (squared + np.log(determinant)) - math.log(math.tau * density))


def nearness_odds(apart: float, sigma: float, density: float) -> float:
    """The same for one pair that is so many metres apart, with an error of `sigma` on each axis."""
    return -0.5 * (apart / sigma) ** 2 - math.log(math.tau * sigma**2 * density)
