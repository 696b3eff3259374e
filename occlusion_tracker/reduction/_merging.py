"""Merges bodies that are alternative explanations of one place into the best established of them.

So a body whose state went wrong is corrected by the newcomer that explains its edges.
"""

import math

import numpy as np

from occlusion_tracker.model._records import X, Y
from roomtrack_core.arrays import Floats, Integers, Records
from roomtrack_core.jit import kernel

_ONE_PLACE = 1.5
"""Long semi-axes within which two bodies may be merged."""
_EXCLUSIVE = 0.1
"""Two are rivals if hypotheses that hold both have under this share of the weight of the weaker."""


@kernel
def locate(components: Records, owner: Integers, held: Integers, places: Floats) -> None:
    """Puts each body where the first of the `held` components that it owns is."""
    for at in range(len(held) - 1, -1, -1):
        places[owner[held[at]], 0] = components[held[at]].mean[X]
        places[owner[held[at]], 1] = components[held[at]].mean[Y]


@kernel
def merge_targets(
    ranked: Integers,
    places: Floats,
    existence: Floats,
    known: int,
    members: Integers,
    probability: Floats,
    semi_axes: tuple[float, float],
) -> Integers:
    """For each body, the one that it becomes. `ranked` are those that may, best established first.

    Bodies from `known` on are newcomers. `members` has the bodies of each hypothesis, padded with -1.
    """
    target = np.arange(len(places))
    first, last = np.full(len(places), len(members)), np.zeros(len(places), np.int64)
    for row in range(len(members)):
        for body in members[row]:
            if body >= 0:
                first[body], last[body] = min(first[body], row), row + 1
    for at, body in enumerate(ranked):
        for other in ranked[at + 1 :]:
            dx, dy = places[other, 0] - places[body, 0], places[other, 1] - places[body, 1]
            distance = math.sqrt(dx * dx + dy * dy)
            if (
                distance >= _ONE_PLACE * semi_axes[0]
                or target[body] != body
                or target[other] != other
            ):
                continue
            together = 0.0
            for row in range(first[other], last[other]):
                has_body = has_other = False
                for member in members[row]:
                    has_body |= member >= 0 and target[member] == body
                    has_other |= member == other
                together += probability[row] * (has_body and has_other)
            rivals = together <= _EXCLUSIVE * min(existence[body], existence[other])
            if rivals or (other >= known and distance < semi_axes[1]):
                target[other] = body
    return target
