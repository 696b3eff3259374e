"""The observation that any sensor can give, and the log odds that two positions are of one body."""

import math
from dataclasses import dataclass

import numpy as np

from roomtrack_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Positions:
    """Places on the floor at which one sensor or tracker has someone, whatever it measures."""

    t: float
    sensor: str
    places: Floats
    """One row each: x and y."""
    covariances: Floats
    """Of each, 2 by 2. A locator that states none has NaN."""
    names: tuple[str, ...] = ()
    """If there are any: of each, the name of the tag that it is of, or nothing."""


def position_odds(ones: Positions, others: Positions, density: float) -> Floats:
    """By one and other, the log odds that they are of one body, among `density` a square metre."""
    x, y = (ones.places[:, None] - others.places).transpose(2, 0, 1)
    (xx, xy), (_, yy) = (ones.covariances[:, None] + others.covariances).transpose(2, 3, 0, 1)
    determinant = xx * yy - xy * xy
    squared = (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant
    return np.asarray(-0.5 * (squared + np.log(determinant)) - math.log(math.tau * density))


def nearness_odds(apart: float, sigma: float, density: float) -> float:
    """The same for one pair that is so many metres apart, with an error of `sigma` on each axis."""
    return -0.5 * (apart / sigma) ** 2 - math.log(math.tau * sigma**2 * density)
