"""Options that say the same of a body, though they were reached in different ways."""

import math

import numpy as np

from occlusion_tracker._mixtures import absorb, separation
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Record, Records


@kernel
def _are_twins(option: Record, other: Record) -> bool:
    """Whether two options have the same links and place."""
    if other.links != option.links:
        return False
    for link in range(option.links):
        if other.angle[link] != option.angle[link] or other.touched[link] != option.touched[link]:
            return False
    return separation(other, option) < 4


@kernel
def join_twin(option: Record, others: Records, first: int, last: int) -> bool:
    """Adds `option` to its twin among some rows of `others`, if it has one."""
    for row in range(first, last):
        other = others[row]
        if _are_twins(option, other):
            share = 1 / (1 + math.exp(min(other.score - option.score, 50.0)))
            other.score = max(other.score, option.score) - math.log(max(share, 1 - share))
            absorb(other, option, share)
            return True
    return False


@kernel
def are_new(options: Records, known: Records, first_newcomer: int) -> Flags:
    """Which options are not yet `known`: of the same body, or of newcomers if any is named."""
    new = np.ones(len(options), np.bool_)
    bodies = np.empty(len(known), np.int64)
    for at, other in enumerate(known):
        bodies[at] = other.body
    for row, option in enumerate(options):
        for at, body in enumerate(bodies):
            same = body == option.body if first_newcomer < 0 else body >= first_newcomer
            if same and _are_twins(option, known[at]):
                new[row] = False
    return new
