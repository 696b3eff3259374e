"""The Kalman update, in place. A vector is taken in as independent numbers, one after another.

A complex mean is a point in the plane whose two axes share the covariance.
"""

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel


@kernel
def update(
    mean: np.ndarray, cov: Floats, slope: Floats, innovation: complex, noise: float, gain: Floats
) -> float:
    """Takes in one number, which is `slope` times the first entries of the state, plus `noise`.

    `innovation` is the number less what was expected, and its variance is returned. `gain` is scratch.
    """
    variance = 0.0
    for i in range(len(mean)):
        gain[i] = 0.0
        for j in range(len(slope)):
            gain[i] += cov[i, j] * slope[j]
    for j in range(len(slope)):
        variance += slope[j] * gain[j]
    variance = max(variance, 0.0) + noise
    for i in range(len(mean)):
        share = gain[i] / variance
        mean[i] += share * innovation
        for j in range(len(mean)):
            cov[i, j] -= share * gain[j]
    return variance


@kernel
def update_vector(
    mean: Floats, cov: Floats, slopes: Floats, measured: Floats, noise: Floats
) -> None:
    """Takes in `measured`, which is the matrix `slopes` times the state, plus `noise`."""
    slopes, measured, noise = slopes.copy(), measured.copy(), noise.copy()
    gain = np.empty(len(mean))
    for row in range(len(measured)):
        innovation = measured[row]
        for i in range(len(mean)):
            innovation -= slopes[row, i] * mean[i]
        update(mean, cov, slopes[row], innovation, noise[row, row], gain)
        for later in range(row + 1, len(measured)):  # takes the noise that they share out of it
            share = noise[later, row] / noise[row, row]
            measured[later] -= share * measured[row]
            for i in range(len(mean)):
                slopes[later, i] -= share * slopes[row, i]
            for i in range(len(measured)):
                noise[later, i] -= share * noise[row, i]
