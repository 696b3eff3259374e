"""Joins the segments of a scan that together are no larger than one person: legs, or a torso and an arm."""

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Points
from roomtrack_core.jit import kernel


def join_parts(outlines: Points, widest: float) -> list[tuple[Integers, float]]:
    """The rows of each group, and its extent. A row has a few points of one segment."""
    groups, extents = _join(np.ascontiguousarray(outlines), float(widest))
    return [(np.flatnonzero(groups == at), extents[at]) for at in sorted(set(groups.tolist()))]


@kernel
def _join(outlines: Points, widest: float) -> tuple[Integers, Floats]:
    """Complete linkage: the closest are joined first."""
    count = len(outlines)
    extent, own, groups = np.zeros((count, count)), np.zeros(count), np.arange(count)
    for one in range(count):
        for other in range(count):
            for point in outlines[one]:
                for far in outlines[other]:
                    extent[one, other] = max(extent[one, other], abs(point - far))
        own[one], extent[one, one] = extent[one, one], np.inf
    while count > 1:
        one, other = divmod(int(extent.argmin()), count)
        if extent[one, other] >= widest:
            break
        own[one] = max(extent[one, other], own[one], own[other])
        for at in range(count):
            groups[at] = one if groups[at] == other else groups[at]
            extent[one, at] = extent[at, one] = max(extent[one, at], extent[other, at])
            extent[other, at] = extent[at, other] = np.inf
    return groups, own
