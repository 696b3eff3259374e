"""A body's colour signature: one histogram for the legs and one for the rest."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.jit import kernel

_BANDS, _LEVELS = 2, 4
"""Histograms, and steps in each channel."""
_DARK = 40
"""Added to the lightness by which colours are divided, since dark pixels' colours are mostly noise."""


def blank_counts(bodies: int) -> Floats:
    """Empty histograms, by body, band and colour."""
    return np.zeros((bodies, _BANDS, _LEVELS**3))


def signatures(counts: Floats) -> Floats:
    """The normalised histograms: one row a body, which sums to one."""
    counts = counts + 1e-3
    return (counts / counts.sum(axis=2, keepdims=True) / _BANDS).reshape(-1, _BANDS * _LEVELS**3)


@kernel
def add_colour(image: Pixels, row: int, column: int, band: Floats) -> None:
    """Bins lightness and two opponent colours: clothes are mostly dark, so steps are finest there."""
    b = np.float64(image[row, column, 0])
    g = np.float64(image[row, column, 1])
    r = np.float64(image[row, column, 2])
    light = (b + g + r) / 3
    at = 0
    red, blue = (r - g) / (light + _DARK), (b - (r + g) / 2) / (light + _DARK)
    for value in (math.sqrt(light / 255) * 5 - 0.7, 2.5 + red * 6, 1.5 + blue * 6):
        at = at * _LEVELS + int(min(max(value, 0.0), _LEVELS - 1.0))
    band[at] += 1
