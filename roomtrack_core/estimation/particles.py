"""What every particle filter does with its weights.

Weights are kept as logarithms, so that a product of many small likelihoods cannot underflow.
Randomness comes from the caller's seeded generator, so the same seed gives the same particles.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.jit import kernel


@kernel
def normalise(log_weights: Floats, weights: Floats) -> float:
    """Fills `weights` so that they sum to one, and returns the log of the mean raw weight.

    NaN counts as impossible. If every particle is impossible, the weights are equal and the
    result is minus infinity.
    """
    peak = -math.inf
    for value in log_weights:
        if value > peak:
            peak = value
    if not math.isfinite(peak):
        weights[:] = 1.0 / len(weights)
        return -math.inf
    total = 0.0
    for i, value in enumerate(log_weights):
        weights[i] = math.exp(value - peak) if value <= peak else 0.0
        total += weights[i]
    for i in range(len(weights)):
        weights[i] /= total
    return peak + math.log(total / len(weights))


@kernel
def effective_sample_size(weights: Floats) -> float:
    """How many equally weighted particles the normalised `weights` are worth."""
    squares = 0.0
    for weight in weights:
        squares += weight * weight
    return 1.0 / squares


def systematic_resample(weights: Floats, count: int, generator: np.random.Generator) -> Integers:
    """Indices of `count` particles, each drawn within one of its expected number of times."""
    chosen = np.empty(count, np.int64)
    comb(weights, generator.random(), chosen)
    return chosen


@kernel
def comb(weights: Floats, offset: float, chosen: Integers) -> None:
    """Systematic resampling for other kernels: fills `chosen`, given one uniform `offset`."""
    source, reached = 0, weights[0]
    for i in range(len(chosen)):
        tooth = (i + offset) / len(chosen)
        while reached <= tooth and source < len(weights) - 1:
            source += 1
            reached += weights[source]
        chosen[i] = source


def balanced_normals(count: int, dimensions: int, generator: np.random.Generator) -> Floats:
    """Standard normal draws whose sample mean is exactly 0 and sample covariance exactly I.

    Equal weights then leave a Gaussian as it was, so sampling adds no noise of its own.
    `count` is rounded down to an even number, which must be at least twice `dimensions`.
    """
    half = generator.standard_normal((count // 2, dimensions))
    _whiten(half)
    return np.concatenate([half, -half])


@kernel
def _whiten(draws: Floats) -> None:
    """Gram-Schmidt on the columns, to a mean square of one."""
    count = len(draws)
    for column in range(draws.shape[1]):
        for other in range(column + 1):
            product = 0.0
            for i in range(count):
                product += draws[i, column] * draws[i, other] / count
            for i in range(count):
                if other < column:
                    draws[i, column] -= product * draws[i, other]
                else:
                    draws[i, column] /= math.sqrt(product)
