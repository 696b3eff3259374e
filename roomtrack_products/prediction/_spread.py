"""The uncertainty of a predicted path.

A model gives the shape: wider for someone who is fast, has just swerved or is new. Its scale is then
set so that the 95% ellipse has held 95% of this place's outcomes (conformal calibration). Walkers have a
scale of their own, or hours of someone sitting would make their ellipses too small.
"""

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Points
from roomtrack_products.paths import AHEAD

_RESTLESS, _PER_SPEED, _PER_SWERVE, _POWER = 0.08, 0.08, 0.4, 1.1
"""The standard deviation after 1 s: metres, plus factors on the speed and on its recent change. It
grows with this power of time."""
_FIRST_SCALE, _TRUST = 1.5, 50
"""The scale before anything is learnt, and the number of outcomes that it counts for."""
_INSIDE, _CHI_SQUARED = 0.95, 5.991
"""The ellipse's coverage, and its squared Mahalanobis radius."""
_SCALES = np.geomspace(0.002, 50, 120)
"""The histogram's bins: factors on a covariance."""
_WALKING = 0.25
"""Metres a second above which the walkers' scale is used."""
_MEMORY = 5000
"""The outcomes after which the earlier ones have faded."""


def modelled_spreads(velocities: Points, ignorance: Floats) -> Floats:
    """By person and time ahead: var_x, cov_xy and var_y."""
    swerve = np.abs(velocities[:, 0] - velocities[:, -1])
    rates = _RESTLESS + _PER_SPEED * np.abs(velocities[:, 1]) + _PER_SWERVE * swerve + ignorance
    return (np.multiply.outer(rates, AHEAD[1:] ** _POWER) ** 2)[..., None] * [1.0, 0.0, 1.0]


class Calibration:
    """Scales covariances to 95% coverage. `counts` is a histogram of the scale that each outcome
    needed, by walking or not and by time ahead."""

    def __init__(self) -> None:
        self.counts: Floats = np.zeros((2, len(AHEAD) - 1, len(_SCALES)))
        self.refit()

    def refit(self) -> None:
        """Sets the scales from the `counts`, with the model as a prior."""
        modelled = 1 - (1 - _INSIDE) ** (_SCALES / _FIRST_SCALE)
        held = self.counts.cumsum(axis=-1) + _TRUST * modelled
        self._scales = _SCALES[(held >= _INSIDE * held[..., -1:]).argmax(axis=-1)]

    def scaled(self, velocities: Points, spreads: Floats) -> Floats:
        """The calibrated covariances."""
        return spreads * self._scales[_walks(velocities), :, None]

    def learn(self, velocities: Points, errors: Points, spreads: Floats) -> None:
        """Errors that are not known are NaN."""
        x, y, (xx, xy, yy) = errors.real, errors.imag, np.moveaxis(spreads, -1, 0)
        needed = (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy) / _CHI_SQUARED
        walks, (rows, times) = _walks(velocities), np.nonzero(np.isfinite(needed))
        self.counts *= np.exp(-np.bincount(walks, minlength=2) / _MEMORY)[:, None, None]
        bins = np.searchsorted(_SCALES[:-1], needed[rows, times])
        np.add.at(self.counts, (walks[rows], times, bins), 1)
        self.refit()


def _walks(velocities: Points) -> Integers:
    return (np.abs(velocities[:, 0]) > _WALKING).astype(int)
