"""Joint hypotheses from the bodies' local hypotheses (Otsuka and Mukawa, section 3.3).

Bodies that share no angle and no floor cannot bear on each other, so each group of those that do is
solved apart. The work then grows with the size of a crowd, not with the number of crowds.
"""

import numpy as np

from occlusion_tracker.assignment._claims import list_claims
from occlusion_tracker.assignment._packing import search
from occlusion_tracker.model._constraints import CLOSE, are_close
from occlusion_tracker.model._records import LOCAL_HYPOTHESIS, MODEL, UNSEEN, VIEW, X
from occlusion_tracker.model._stages import Assignments
from roomtrack_core.arrays import Floats, Integers, Record, Records
from roomtrack_core.jit import kernel


def assign(
    local_hypotheses: Records,
    absent: Floats,
    views: Records,
    angles: int,
    model: Record,
    width: int,
) -> Assignments:
    """Up to `width` hypotheses a group. `local_hypotheses` are ordered by body; `absent` is by body."""
    by_x = local_hypotheses["mean"][:, X].argsort()
    label = _label(local_hypotheses, by_x, angles, model)
    order = label.argsort(kind="stable")
    return Assignments(
        *_assign(local_hypotheses, label, order, absent, views, angles, model, width)
    )


def warm_up_assignment() -> None:
    """Compiles this stage alone."""
    assign(
        np.zeros(0, LOCAL_HYPOTHESIS), np.zeros(0), np.zeros(0, VIEW), 0, np.zeros(1, MODEL)[0], 1
    )


@kernel
def _assign(
    local_hypotheses: Records,
    label: Integers,
    order: Integers,
    absent: Floats,
    views: Records,
    angles: int,
    model: Record,
    width: int,
) -> tuple[Integers, Integers, Floats, Integers]:
    solved = []
    start, total, longest = 0, 0, 1
    for end in range(1, len(order) + 1):
        if end < len(order) and label[order[end]] == label[order[start]]:
            continue
        rows, start = order[start:end], end
        body, value = np.zeros(len(rows), np.int64), np.empty(len(rows))
        for at, row in enumerate(rows):
            value[at] = local_hypotheses[row].score - absent[local_hypotheses[row].body]
            if at > 0:
                body[at] = body[at - 1] + (
                    local_hypotheses[row].body != local_hypotheses[rows[at - 1]].body
                )
        stages, bidders = _stages(local_hypotheses, rows, body, views, angles)
        scores, part = search(
            local_hypotheses, rows, body, value, stages, bidders, views, model, width
        )
        solved.append((scores, part))
        total, longest = total + len(scores), max(longest, part.shape[1])
    group = np.empty(total, np.int64)
    starts = np.empty(len(solved), np.int64)
    score = np.empty(total)
    chosen = np.full((total, longest), -1, np.int64)
    out = 0
    for number, (scores, part) in enumerate(solved):
        starts[number] = out
        for at in range(len(scores)):
            group[out], score[out] = number, scores[at]
            for slot in range(part.shape[1]):
                chosen[out, slot] = part[at, slot]
            out += 1
    return group, starts, score, chosen


@kernel
def _stages(
    local_hypotheses: Records, rows: Integers, body: Integers, views: Records, angles: int
) -> tuple[Integers, Integers]:
    """Who bids at each stage of the `search`. The edges with the fewest bidders come first."""
    edges = 4 * angles
    listed = list_claims(local_hypotheses, rows, views)
    bids = np.empty((len(listed) + len(rows), 2), np.int64)
    idle = np.ones(len(rows), np.bool_)
    count = 0
    for at, angle, side in listed:
        bids[count, 0], bids[count, 1], idle[at] = at, 4 * angle + side, False
        count += 1
    for at in np.flatnonzero(idle):
        bids[count, 0], bids[count, 1] = at, edges + body[at]
        count += 1
    demand = np.zeros(edges + body[-1] + 1, np.int64)
    for bid in range(count):
        demand[bids[bid, 1]] += 1
    claimed = np.flatnonzero(demand[:edges])
    stage = np.zeros(len(demand), np.int64)
    for edge in claimed:
        for other in claimed:
            stage[edge] += (demand[other], other) < (demand[edge], edge)
    for own in range(body[-1] + 1):
        stage[edges + own] = len(claimed) + own
    # A counting sort, in which each start moves on to its place as the stage before it is filled.
    starts = np.zeros(len(claimed) + body[-1] + 3, np.int64)
    for bid in range(count):
        starts[stage[bids[bid, 1]] + 2] += 1
    for at in range(1, len(starts)):
        starts[at] += starts[at - 1]
    bidders = np.empty(count, np.int64)
    for bid in range(count):
        bidders[starts[stage[bids[bid, 1]] + 1]] = bids[bid, 0]
        starts[stage[bids[bid, 1]] + 1] += 1
    return starts, bidders


@kernel
def _root(parent: Integers, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@kernel
def _label(local_hypotheses: Records, by_x: Integers, angles: int, model: Record) -> Integers:
    """Each local hypothesis's group: those of one body, in one angle, or close to each other are in one."""
    parent = np.arange(len(local_hypotheses) + angles)
    for row, local in enumerate(local_hypotheses):
        if row > 0 and local_hypotheses[row - 1].body == local.body:
            parent[_root(parent, row - 1)] = _root(parent, row)
        for link in range(local.links):
            if local.angle[link] != UNSEEN:
                parent[_root(parent, len(local_hypotheses) + local.angle[link])] = _root(
                    parent, row
                )
    for at, row in enumerate(by_x):
        for other in by_x[at + 1 :]:
            if local_hypotheses[other].mean[X] - local_hypotheses[row].mean[X] > CLOSE * model.long:
                break
            if are_close(local_hypotheses[row], local_hypotheses[other], model):
                parent[_root(parent, other)] = _root(parent, row)
    group = np.empty(len(local_hypotheses), np.int64)
    for row in range(len(local_hypotheses)):
        group[row] = _root(parent, row)
    return group
