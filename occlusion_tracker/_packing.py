"""The k best ways to give each edge of one group of bodies to at most one of them.

Choosing one option a body so that no two claim an edge is weighted set packing. Each edge first
gets a price from the dual of its linear relaxation. A beam search then settles the edges one by
one, ranking part-made hypotheses by what they lose against those prices, so that they compare
fairly.
"""

import numpy as np

from occlusion_tracker._constraints import are_close, log_no_gaps, log_no_overlap
from occlusion_tracker._prices import price_edges
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records

_DEPTH = 14.0
"""Hypotheses this far below the best, in log weight, are dropped."""


@kernel
def search(
    options: Records,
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
    the options that claim that edge, or are that body's and claim none.
    """
    bodies = body[-1] + 1
    last = len(starts) - 2
    edges = last - bodies
    reduced = value.copy()
    prices = price_edges(body, reduced, starts[: edges + 1], bidders)
    needs, hope, idle_hope = _prospects(body, value, reduced, starts, bidders)
    crowded = _crowded(options, rows, model)

    # Two beams, which take turns. A hypothesis has a bit for each stage that it has settled.
    slots = min(bodies, 256)
    used = np.zeros((2, width, needs.shape[1]), np.int64)
    chosen = np.full((2, width, slots), -1, np.int64)
    filled = np.zeros((2, width), np.int64)
    exact, rank = np.zeros((2, width)), np.zeros((2, width))
    parent, pick = np.empty(width, np.int64), np.empty(width, np.int64)
    gain = np.empty(width)
    size, now = 1, 0
    for stage in range(last + 1):
        leftover = stage >= edges
        if stage == edges:  # from here on, rank by the true score plus what idle bodies may add
            for state in range(size):
                rank[now, state] = exact[now, state]
                for own in range(bodies):
                    if not _has(used[now], state, edges + own):
                        rank[now, state] += idle_hope[own]
        unsettled = 0
        for state in range(size):
            unsettled += not _has(used[now], state, stage)
        if stage < last and (unsettled == 0 or starts[stage] == starts[stage + 1]):
            continue
        grown, after = 0, 1 - now
        for state in range(size):
            held, taken = chosen[now, state], filled[now, state]
            settled = stage == last or _has(used[now], state, stage)
            gaps = log_no_gaps(options, held[:taken], views) if leftover else 0.0
            base = rank[now, state]
            if not settled:
                base -= idle_hope[stage - edges] if leftover else prices[stage]
            grown = _admit(rank[after], parent, pick, gain, grown, base + gaps, state, -1, gaps)
            if settled or taken == slots:
                continue
            for row in bidders[starts[stage] : starts[stage + 1]]:
                bid = base + value[row] if leftover else rank[now, state] + reduced[row]
                bid -= 0.0 if leftover else hope[body[row]]
                outbid = grown == width and bid < rank[after, grown - 1]
                if outbid or _clash(used[now], state, needs, row):
                    continue
                overlap = 0.0
                for other in held[: taken if crowded[row] else 0]:
                    overlap += log_no_overlap(options[rows[row]], options[other], model)
                if leftover:
                    held[taken] = rows[row]
                    gaps = log_no_gaps(options, held[: taken + 1], views)
                    held[taken] = -1
                bid += overlap + gaps
                extra = gaps if leftover else overlap
                grown = _admit(rank[after], parent, pick, gain, grown, bid, state, row, extra)
        depth = _DEPTH if stage == last else 3 * _DEPTH
        size = 0
        while size < grown and (size == 0 or rank[after, size] > rank[after, 0] - depth):
            size += 1
        for state in range(size):
            source, row = parent[state], pick[state]
            for word in range(needs.shape[1]):
                more = needs[row, word] if row >= 0 else 0
                used[after, state, word] = used[now, source, word] | more
            for slot in range(slots):
                chosen[after, state, slot] = chosen[now, source, slot]
            filled[after, state], exact[after, state] = filled[now, source], exact[now, source]
            if stage < last:
                _set(used[after], state, stage)
                if leftover:
                    rank[after, state] -= gain[state]  # gaps are weighed afresh at each stage
            if row >= 0:
                chosen[after, state, filled[after, state]] = rows[row]
                filled[after, state] += 1
                exact[after, state] += value[row] + gain[state]
        now = after
    longest = 1
    for state in range(size):
        longest = max(longest, filled[now, state])
    return rank[now, :size], chosen[now, :size, :longest]


@kernel
def _prospects(
    body: Integers, value: Floats, reduced: Floats, starts: Integers, bidders: Integers
) -> tuple[Integers, Floats, Floats]:
    """The stages that each option settles; and the most a body can add, with any edges and none."""
    bodies = body[-1] + 1
    edges = len(starts) - 2 - bodies
    needs = np.zeros((len(body), (edges + bodies) // 64 + 1), np.int64)
    hope, idle_hope = np.zeros(bodies), np.zeros(bodies)
    for stage in range(edges + bodies):
        for row in bidders[starts[stage] : starts[stage + 1]]:
            own = body[row]
            _set(needs, row, stage)
            _set(needs, row, edges + own)
            hope[own] = max(hope[own], reduced[row])
            if stage >= edges:
                idle_hope[own] = max(idle_hope[own], value[row])
    return needs, hope, idle_hope


@kernel
def _crowded(options: Records, rows: Integers, model: Record) -> Flags:
    """Which options are close to one of another body."""
    crowded = np.zeros(len(rows), np.bool_)
    for at, row in enumerate(rows):
        for other in rows:
            if options[other].body != options[row].body and are_close(
                options[row], options[other], model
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
