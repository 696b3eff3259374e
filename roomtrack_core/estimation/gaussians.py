"""Gaussians in the plane, as plain numbers: NumPy costs more than it saves on two by two."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Floats


class PlaneGaussian(NamedTuple):
    """A mean, and the three entries of its covariance."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float

    @staticmethod
    def of(x: float, y: float, covariance: Floats, blur: float = 0.0) -> "PlaneGaussian":
        """`blur` is a further variance in every direction."""
        (xx, xy), (_, yy) = covariance.tolist()
        return PlaneGaussian(float(x), float(y), xx + blur, xy, yy + blur)

    @property
    def covariance(self) -> Floats:
        """The 2 by 2 matrix."""
        return np.array(((self.xx, self.xy), (self.xy, self.yy)))

    def moved(self, velocity: "PlaneGaussian", seconds: float) -> "PlaneGaussian":
        """Where it is some `seconds` later, at a velocity that is itself uncertain."""
        squared = seconds * seconds
        return PlaneGaussian(
            self.x + seconds * velocity.x,
            self.y + seconds * velocity.y,
            self.xx + squared * velocity.xx,
            self.xy + squared * velocity.xy,
            self.yy + squared * velocity.yy,
        )

    def separation(self, other: "PlaneGaussian") -> float:
        """The squared distance between the means, in units of the summed covariances."""
        dx, dy = other.x - self.x, other.y - self.y
        xx, xy, yy = _inverse(self.xx + other.xx, self.xy + other.xy, self.yy + other.yy)
        return xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy


def intersect(parts: Sequence[PlaneGaussian], weights: Sequence[float]) -> PlaneGaussian:
    """Covariance intersection, which is consistent however the parts' errors are correlated."""
    if len(parts) == 1:
        return parts[0]
    first = parts[0]
    total = sum(weights)
    sum_x = sum_y = sum_xx = sum_xy = sum_yy = 0.0
    for part, weight in zip(parts, weights, strict=True):
        xx, xy, yy = _inverse(part.xx, part.xy, part.yy)
        dx, dy = part.x - first.x, part.y - first.y
        share = weight / total
        sum_x += share * (xx * dx + xy * dy)
        sum_y += share * (xy * dx + yy * dy)
        sum_xx += share * xx
        sum_xy += share * xy
        sum_yy += share * yy
    xx, xy, yy = _inverse(sum_xx, sum_xy, sum_yy)
    x, y = first.x + xx * sum_x + xy * sum_y, first.y + xy * sum_x + yy * sum_y
    return PlaneGaussian(x, y, xx, xy, yy)


def principal_axes(covariance: Floats) -> tuple[float, float, float]:
    """The greatest and the least standard deviation, and the direction of the greatest."""
    (xx, xy), (_, yy) = np.asarray(covariance).tolist()
    middle = (xx + yy) / 2
    half = math.hypot((xx - yy) / 2, xy)
    direction = math.atan2(2 * xy, xx - yy) / 2
    return math.sqrt(max(middle + half, 0.0)), math.sqrt(max(middle - half, 0.0)), direction


def _inverse(xx: float, xy: float, yy: float) -> tuple[float, float, float]:
    determinant = max(xx * yy - xy * xy, 1e-12 * xx * yy, 1e-150)
    return yy / determinant, -xy / determinant, xx / determinant
