"""The k best ways to give each edge of one group of bodies to at most one of them.

Choosing one option a body so that no two claim an edge is weighted set packing. Each edge first
gets a price from the dual of its linear relaxation. A beam search then settles the edges one by
one, ranking part-made hypotheses by what they lose against those prices, so that they compare
fairly.
"""

import math

import numpy as np

from occlusion_tracker._constraints import log_no_gaps, log_no_overlap
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records

_DEPTH = 14.0
"""Hypotheses this far below the best, in log weight, are dropped."""


@kernel
def _price(body: Integers, reduced: Floats, takes: Flags) -> Floats:
    """Prices each edge between the two highest bids for it, and charges `reduced` accordingly."""
    prices = np.zeros(takes.shape[1])
    for _ in range(12):
        for edge in range(len(prices)):
            top = second = 0.0
            row = 0
            while row < len(body):
                own, taking, leaving = body[row], -math.inf, 0.0
                while row < len(body) and body[row] == own:
                    if takes[row, edge]:
                        taking = max(taking, reduced[row] + prices[edge])
                    else:
                        leaving = max(leaving, reduced[row])
                    row += 1
                second = max(second, min(top, taking - leaving))
                top = max(top, taking - leaving)
            change = (top + second) / 2 - prices[edge]
            prices[edge] += change
            for other in range(len(body)):
                if takes[other, edge]:
                    reduced[other] -= change
    return prices


@kernel
def search(
    options: Records,
    rows: Integers,
    body: Integers,
    value: Floats,
    takes: Flags,
    views: Records,
    model: Record,
    width: int,
) -> tuple[Floats, Integers]:
    """The best hypotheses of one group: first each edge is settled, then each body left over."""
    count = len(rows)
    edges = takes.shape[1]
    bodies = body[-1] + 1
    reduced = value.copy()
    prices = _price(body, reduced, takes)
    hope, idle_hope = np.zeros(bodies), np.zeros(bodies)
    words = (edges + bodies) // 64 + 1
    needs = np.zeros((count, words), np.int64)
    idle = np.ones(count, np.bool_)
    for row in range(count):
        hope[body[row]] = max(hope[body[row]], reduced[row])
        _set(needs, row, edges + body[row])
        for edge in range(edges):
            if takes[row, edge]:
                _set(needs, row, edge)
                idle[row] = False
        if idle[row]:
            idle_hope[body[row]] = max(idle_hope[body[row]], value[row])

    slots = min(bodies, 256)
    used = np.zeros((2, width, words), np.int64)
    chosen = np.full((2, width, slots), -1, np.int64)
    filled, exact = np.zeros((2, width), np.int64), np.zeros((2, width))
    rank = np.zeros((2, width))
    parent, pick = np.empty(width, np.int64), np.empty(width, np.int64)
    gain, bidders = np.empty(width), np.empty(count, np.int64)
    size, now = 1, 0
    for stage in range(edges + bodies + 1):
        leftover = stage >= edges
        bids = 0
        for row in range(count):
            if (idle[row] and body[row] == stage - edges) if leftover else takes[row, stage]:
                bidders[bids] = row
                bids += 1
        if leftover and bids == 0 and edges < stage < edges + bodies:
            continue
        if stage == edges:  # from here on, rank by the true score plus what idle bodies may add
            for state in range(size):
                rank[now, state] = exact[now, state]
                for row in range(count):
                    first = row == 0 or body[row] != body[row - 1]
                    if first and not _has(used[now], state, edges + body[row]):
                        rank[now, state] += idle_hope[body[row]]
        grown = 0
        after = 1 - now
        for state in range(size):
            held, taken = chosen[now, state], filled[now, state]
            settled = stage == edges + bodies or _has(used[now], state, stage)
            gaps = log_no_gaps(options, held[:taken], views) if leftover else 0.0
            base = rank[now, state]
            if not settled:
                base -= idle_hope[stage - edges] if leftover else prices[stage]
            grown = _admit(rank[after], parent, pick, gain, grown, base + gaps, state, -1, gaps)
            for row in bidders[: 0 if settled or taken == slots else bids]:
                bid = base + value[row] if leftover else rank[now, state] + reduced[row]
                bid -= 0.0 if leftover else hope[body[row]]
                if (grown == width and bid < rank[after, grown - 1]) or _clash(
                    used[now], state, needs, row
                ):
                    continue
                overlap = 0.0
                for other in held[:taken]:
                    overlap += log_no_overlap(options[rows[row]], options[other], model)
                if leftover:
                    held[taken] = rows[row]
                    gaps = log_no_gaps(options, held[: taken + 1], views)
                    held[taken] = -1
                bid += overlap + gaps
                extra = gaps if leftover else overlap
                grown = _admit(rank[after], parent, pick, gain, grown, bid, state, row, extra)
        depth = _DEPTH if stage == edges + bodies else 3 * _DEPTH
        size = 0
        while size < grown and (size == 0 or rank[after, size] > rank[after, 0] - depth):
            size += 1
        for state in range(size):
            source, row = parent[state], pick[state]
            for word in range(words):
                used[after, state, word] = used[now, source, word] | (
                    needs[row, word] if row >= 0 else 0
                )
            for slot in range(slots):
                chosen[after, state, slot] = chosen[now, source, slot]
            filled[after, state] = filled[now, source]
            exact[after, state] = exact[now, source]
            if stage < edges + bodies:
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
