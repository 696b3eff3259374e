"""Which body claims which edge, and which claims conflict."""

import numpy as np

from occlusion_tracker.model._records import LINKS, NOBODY, SEVERAL, claims
from roomtrack_core.arrays import Flags, Integers, Records
from roomtrack_core.jit import kernel


@kernel
def first_of_each_body(local_hypotheses: Records) -> Integers:
    """The row of each body's first local hypothesis."""
    first = np.ones(len(local_hypotheses), np.bool_)
    for row in range(1, len(local_hypotheses)):
        first[row] = local_hypotheses[row].body != local_hypotheses[row - 1].body
    return np.flatnonzero(first)


@kernel
def list_claims(local_hypotheses: Records, rows: Integers, views: Records) -> Integers:
    """A row for each edge that one of `rows` claims: its place in `rows`, the angle, and the side."""
    listed = np.empty((4 * LINKS * len(rows), 3), np.int64)
    count = 0
    for at, row in enumerate(rows):
        local = local_hypotheses[row]
        for link in range(local.links):
            taken = claims(local, link, views[local.sensor[link]])
            for side in range(4):
                if taken >> side & 1:
                    listed[count, 0], listed[count, 1], listed[count, 2] = (
                        at,
                        local.angle[link],
                        side,
                    )
                    count += 1
    return listed[:count]


@kernel
def note_holders(
    local_hypotheses: Records, rows: Integers, views: Records, holder: Integers
) -> None:
    """Notes which body claims each edge."""
    for at, angle, side in list_claims(local_hypotheses, rows, views):
        body = local_hypotheses[rows[at]].body
        holder[angle, side] = body if holder[angle, side] == NOBODY else SEVERAL


@kernel
def find_conflicts(
    local_hypotheses: Records, rows: Integers, views: Records, holder: Integers, out: Flags
) -> None:
    """Marks the bodies whose local hypothesis in `rows` claims an edge that another holds."""
    for at, angle, side in list_claims(local_hypotheses, rows, views):
        body = local_hypotheses[rows[at]].body
        out[body] |= holder[angle, side] != NOBODY and holder[angle, side] != body
