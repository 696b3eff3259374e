"""The motion model: constant velocity with white-noise acceleration and optional damping."""

import math

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel


@kernel
def advance(
    mean: np.ndarray,
    cov: Floats,
    place: int,
    rate: int,
    seconds: float,
    agility: float,
    memory: float,
) -> None:
    """Moves the entry `place` of the state on by the entry `rate`, in place.

    The rate's variance grows by `agility` each second, and its mean falls to a third in `memory`
    seconds. With an infinite memory this is the constant velocity model.
    """
    kept = math.exp(-seconds / memory)
    reach = seconds if memory == math.inf else memory * (1 - kept)
    mean[place] += reach * mean[rate]
    mean[rate] *= kept
    for i in range(len(mean)):
        cov[place, i] += reach * cov[rate, i]
        cov[rate, i] *= kept
    for i in range(len(mean)):
        cov[i, place] += reach * cov[i, rate]
        cov[i, rate] *= kept
    cov[place, place] += agility * seconds**3 / 3
    cov[place, rate] += agility * seconds**2 / 2
    cov[rate, place] += agility * seconds**2 / 2
    cov[rate, rate] += agility * seconds
