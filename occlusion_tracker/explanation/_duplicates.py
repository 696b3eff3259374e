"""Merges equivalent local hypotheses that the search reached by different paths."""

import math

import numpy as np

from occlusion_tracker.model._mixtures import absorb, separation
from roomtrack_core.arrays import Flags, Record, Records
from roomtrack_core.jit import kernel

_SAME_PLACE = 4
"""The `separation` below which two local hypotheses with the same links are one."""


@kernel
def _are_duplicates(local: Record, other: Record) -> bool:
    """Whether two local hypotheses have the same links and place."""
    if other.links != local.links:
        return False
    for link in range(local.links):
        if other.angle[link] != local.angle[link] or other.touched[link] != local.touched[link]:
            return False
    return separation(other, local) < _SAME_PLACE


@kernel
def merge_duplicate(local: Record, others: Records, first: int, last: int) -> bool:
    """Adds `local` to its duplicate among some rows of `others`, if it has one."""
    for row in range(first, last):
        other = others[row]
        if _are_duplicates(local, other):
            share = 1 / (1 + math.exp(min(other.score - local.score, 50.0)))
            other.score = max(other.score, local.score) - math.log(max(share, 1 - share))
            absorb(other, local, share)
            return True
    return False


@kernel
def are_new(local_hypotheses: Records, known: Records, first_newcomer: int) -> Flags:
    """Which local hypotheses are not yet `known`: of the same body, or of newcomers if any is named."""
    new = np.ones(len(local_hypotheses), np.bool_)
    bodies = np.empty(len(known), np.int64)
    for at, other in enumerate(known):
        bodies[at] = other.body
    for row, local in enumerate(local_hypotheses):
        for at, body in enumerate(bodies):
            same = body == local.body if first_newcomer < 0 else body >= first_newcomer
            if same and _are_duplicates(local, known[at]):
                new[row] = False
    return new
