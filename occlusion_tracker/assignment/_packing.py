"""The k best ways to give each edge of one group of bodies to at most one of them.

Choosing one local hypothesis a body so that no two claim an edge is weighted set packing. Each edge first
gets a price from the dual of its linear relaxation. A beam search then settles the edges one by
one, ranking part-made hypotheses by what they lose against those prices, so that they compare
fairly.
"""

from typing import NamedTuple

import numpy as np

from occlusion_tracker.assignment._prices import price_edges
from occlusion_tracker.model._constraints import are_close, log_no_gaps, log_no_overlap
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records
from roomtrack_core.jit import kernel

_DEPTH = 14.0
"""Hypotheses this far below the best, in log weight, are dropped."""
_UNFINISHED_DEPTH = 3 * _DEPTH
"""The same while they are part-made, and their rank is only a bound."""
_MOST_BODIES = 256
"""The most bodies in one hypothesis of one group."""


class _Group(NamedTuple):
    """One group's local hypotheses. Arrays are by row of `rows`, unless they say otherwise."""

    rows: Integers
    body: Integers
    value: Floats
    reduced: Floats
    """The value less the prices of the edges claimed."""
    needs: Integers
    """A bit for each stage that it settles."""
    crowded: Flags
    """Whether it is close enough to another body's to overlap it."""
    prices: Floats
    """By edge."""
    bound: Floats
    """By body, the most that it can add with any edges."""
    idle_bound: Floats
    """By body, the most that it can add without claiming an edge."""


class _Beam(NamedTuple):
    """Part-made hypotheses, best first."""

    used: Integers
    """A bit for each stage that is settled."""
    chosen: Integers
    filled: Integers
    exact: Floats
    rank: Floats
    parent: Integers
    """Its row in the previous beam."""
    pick: Integers
    """The local hypothesis that was added to the parent, or -1."""
    gain: Floats
    """The log weight of the overlap or gap constraint at that step."""


@kernel
def search(
    local_hypotheses: Records,
    rows: Integers,
    body: Integers,
    value: Floats,
    starts: Integers,
    bidders: Integers,
    views: Records,
    model: Record,
    width: int,
) -> tuple[Floats, Integers]:
    """The best hypotheses of one group: first each edge is settled, then each body left over.

    `starts` has a row for each edge, then for each body, and two more. From there on, `bidders` are
    the local hypotheses that claim that edge, or are that body's and claim none.
    """
    bodies, last = body[-1] + 1, len(starts) - 2
    edges = last - bodies
    reduced = value.copy()
    prices = price_edges(body, reduced, starts[: edges + 1], bidders)
    needs, bound, idle_bound = _upper_bounds(body, value, reduced, starts, bidders)
    crowded = _crowded(local_hypotheses, rows, model)
    group = _Group(rows, body, value, reduced, needs, crowded, prices, bound, idle_bound)
    beam, after = _empty_beam(width, bodies, needs), _empty_beam(width, bodies, needs)
    size = 1
    for stage in range(last + 1):
        if stage == edges:
            _rank_by_score(beam, size, edges, idle_bound)
        unsettled = 0
        for state in range(size):
            unsettled += not _has(beam.used, state, stage)
        if stage < last and (unsettled == 0 or starts[stage] == starts[stage + 1]):
            continue
        own = bidders[starts[stage] : starts[stage + 1]]
        grown = _extend(local_hypotheses, group, beam, size, after, stage, own, views, model)
        depth = _DEPTH if stage == last else _UNFINISHED_DEPTH
        size = 0
        while size < grown and (size == 0 or after.rank[size] > after.rank[0] - depth):
            size += 1
        _inherit(group, beam, after, size, stage)
        beam, after = after, beam
    return beam.rank[:size], beam.chosen[:size, : max(beam.filled[:size].max(), 1)]


@kernel
def _empty_beam(width: int, bodies: int, needs: Integers) -> _Beam:
    return _Beam(
        np.zeros((width, needs.shape[1]), np.int64),
        np.full((width, min(bodies, _MOST_BODIES)), -1, np.int64),
        np.zeros(width, np.int64),
        np.zeros(width),
        np.zeros(width),
        np.empty(width, np.int64),
        np.empty(width, np.int64),
        np.empty(width),
    )


@kernel
def _rank_by_score(beam: _Beam, size: int, edges: int, idle_bound: Floats) -> None:
    """Once the edges are settled, the rank is the true score plus what idle bodies may add."""
    for state in range(size):
        beam.rank[state] = beam.exact[state]
        for own in range(len(idle_bound)):
            if not _has(beam.used, state, edges + own):
                beam.rank[state] += idle_bound[own]


@kernel
def _extend(
    local_hypotheses: Records,
    group: _Group,
    beam: _Beam,
    size: int,
    after: _Beam,
    stage: int,
    bidders: Integers,
    views: Records,
    model: Record,
) -> int:
    """Ranks in `after` each way to settle one stage, with a bidder or with none; returns how many."""
    rows, body, value, reduced, needs, crowded, prices, bound, idle_bound = group
    used, chosen, filled, _, before, _, _, _ = beam
    rank, parent, pick, gain = after.rank, after.parent, after.pick, after.gain
    edges, grown = len(prices), 0
    leftover = stage >= edges
    for state in range(size):
        held, taken = chosen[state], filled[state]
        settled = stage == edges + len(bound) or _has(used, state, stage)
        gaps = log_no_gaps(local_hypotheses, held[:taken], views) if leftover else 0.0
        base = before[state]
        if not settled:
            base -= idle_bound[stage - edges] if leftover else prices[stage]
        grown = _admit(rank, parent, pick, gain, grown, base + gaps, state, -1, gaps)
        if settled or taken == len(held):
            continue
        for row in bidders:
            bid = base + value[row] if leftover else before[state] + reduced[row]
            bid -= 0.0 if leftover else bound[body[row]]
            if (grown == len(rank) and bid < rank[grown - 1]) or _clash(used, state, needs, row):
                continue
            overlap, local = 0.0, local_hypotheses[rows[row]]
            for other in held[: taken if crowded[row] else 0]:
                overlap += log_no_overlap(local, local_hypotheses[other], model)
            if leftover:
                held[taken] = rows[row]
                gaps = log_no_gaps(local_hypotheses, held[: taken + 1], views)
                held[taken] = -1
            bid += overlap + gaps
            extra = gaps if leftover else overlap
            grown = _admit(rank, parent, pick, gain, grown, bid, state, row, extra)
    return grown


@kernel
def _inherit(group: _Group, beam: _Beam, after: _Beam, size: int, stage: int) -> None:
    """Makes the best `size` in `after` whole: each is its parent, and its pick."""
    used, chosen, filled, exact, rank, parent, pick, gain = after
    edges, needs = len(group.prices), group.needs
    for state in range(size):
        source, row = parent[state], pick[state]
        for word in range(needs.shape[1]):
            used[state, word] = beam.used[source, word] | (needs[row, word] if row >= 0 else 0)
        for slot in range(chosen.shape[1]):
            chosen[state, slot] = beam.chosen[source, slot]
        filled[state], exact[state] = beam.filled[source], beam.exact[source]
        if stage < edges + len(group.bound):
            _set(used, state, stage)
            if stage >= edges:
                rank[state] -= gain[state]  # gaps are weighed afresh at each stage
        if row >= 0:
            chosen[state, filled[state]] = group.rows[row]
            filled[state] += 1
            exact[state] += group.value[row] + gain[state]


@kernel
def _upper_bounds(
    body: Integers, value: Floats, reduced: Floats, starts: Integers, bidders: Integers
) -> tuple[Integers, Floats, Floats]:
    """The stages that each local hypothesis settles; and the most a body can add, with any edges and none."""
    bodies = body[-1] + 1
    edges = len(starts) - 2 - bodies
    needs = np.zeros((len(body), (edges + bodies) // 64 + 1), np.int64)
    bound, idle_bound = np.zeros(bodies), np.zeros(bodies)
    for stage in range(edges + bodies):
        for row in bidders[starts[stage] : starts[stage + 1]]:
            own = body[row]
            _set(needs, row, stage)
            _set(needs, row, edges + own)
            bound[own] = max(bound[own], reduced[row])
            if stage >= edges:
                idle_bound[own] = max(idle_bound[own], value[row])
    return needs, bound, idle_bound


@kernel
def _crowded(local_hypotheses: Records, rows: Integers, model: Record) -> Flags:
    """Which local hypotheses are close to one of another body."""
    crowded = np.zeros(len(rows), np.bool_)
    for at, row in enumerate(rows):
        for other in rows:
            if local_hypotheses[other].body != local_hypotheses[row].body and are_close(
                local_hypotheses[row], local_hypotheses[other], model
            ):
                crowded[at] = True
                break
    return crowded


@kernel
def _admit(
    rank: Floats,
    parent: Integers,
    pick: Integers,
    gain: Floats,
    size: int,
    bid: float,
    source: int,
    row: int,
    extra: float,
) -> int:
    """Inserts a hypothesis into a list kept best first, and returns its new size."""
    if size == len(rank) and bid <= rank[size - 1]:
        return size
    size = min(size + 1, len(rank))
    at = size - 1
    while at > 0 and rank[at - 1] < bid:
        rank[at] = rank[at - 1]
        parent[at] = parent[at - 1]
        pick[at] = pick[at - 1]
        gain[at] = gain[at - 1]
        at -= 1
    rank[at], parent[at], pick[at], gain[at] = bid, source, row, extra
    return size


@kernel
def _set(bits: Integers, row: int, bit: int) -> None:
    bits[row, bit >> 6] |= 1 << (bit & 63)


@kernel
def _has(bits: Integers, row: int, bit: int) -> bool:
    return bool(bits[row, bit >> 6] >> (bit & 63) & 1)


@kernel
def _clash(used: Integers, state: int, needs: Integers, row: int) -> bool:
    shared = 0
    for word in range(used.shape[1]):
        shared |= used[state, word] & needs[row, word]
    return shared != 0
