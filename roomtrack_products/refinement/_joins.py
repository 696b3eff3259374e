"""Which tracklet continues which: a logistic model for each pair, and assignments over them all.

The first assignment knows only the two tracklets of each pair. Then all paths are cut at one moment
after another, and joined again by how everything before the cut, and everything after it, looks.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from roomtrack_core.arrays import Floats, Integers
from roomtrack_products.refinement._looks import Looks
from roomtrack_products.refinement._tracklets import Sample, Tracklet

_UNEXPECTED = 4.0
"""Minus the log odds that a path ends, or starts, where one of the runs carries its id on."""
_COINCIDENCE = 0.75
"""Minus the log odds that someone vanishes just as another appears."""
_LONGEST, _OVERLAP = 30.0, 0.7
"""Seconds between two tracklets, and for which a body and its successor may both be reported."""
_SLACK, _FASTEST = 1.5, 2.5
"""A join may span at most these metres, plus these metres a second."""
_PLACE, _WANDER, _MEMORY = 0.15, 0.4, 1.0
"""Metres by which an end is off, metres a second by which a gap adds, and seconds that a velocity lasts."""
_WHOLE_PATH = 3.0
"""The weight of appearance over whole paths, relative to one pair. It is higher because it can
return a path to its person after a wrong join."""
_HOPELESS = -2.0
"""The gain from motion and ids below which a pair is dropped, whatever its appearance."""
_SWEEPS, _CUTS_APART, _REMEMBERED = 3, 0.5, 8
"""Passes over the recording, seconds between their cuts, and tracklets whose looks count on each side."""


class Evidence(NamedTuple):
    """The features of the join model, or the weight of each."""

    always: float
    """The constant term."""
    miss: float
    """The logarithm of one plus the squared standard deviations by which their motions miss."""
    vague: float
    """The logarithm of that standard deviation."""
    forward: float
    """Whether the forward run gave both one id."""
    backward: float
    """1 if the backward run did, -1 if it gave two, and 0 if it missed either."""
    height: float = 0.0
    colours: float = 0.0
    """The log odds from their paths' `Looks`: by height, and by colours."""


WEIGHTS = Evidence(-2.61, -0.78, -2.03, 2.78, 1.12, 0.4, 4.11)
"""From `benchmarks/fit.py joins`."""


def candidates(tracklets: Sequence[Tracklet]) -> Iterator[tuple[int, int, Evidence]]:
    """Each pair of which the second may continue the first. They must be in the order of their starts."""
    starts = np.array([one.start for one in tracklets])
    by_id: dict[int, list[int]] = defaultdict(list)
    for at, one in enumerate(tracklets):
        by_id[one.samples[0].track.id].append(at)
    for a, early in enumerate(tracklets):
        first, last = np.searchsorted(starts, [early.end - _OVERLAP, early.end + _LONGEST])
        resumed = (b for b in by_id[early.samples[0].track.id] if b >= last)
        for b in (*range(max(first, a + 1), last), *itertools.islice(resumed, 1)):
            late, here, there = tracklets[b], early.samples[-1].track, tracklets[b].samples[0].track
            reach = _SLACK + _FASTEST * abs(late.start - early.end)
            is_near = math.dist((here.x, here.y), (there.x, there.y)) < reach
            if late.end > early.end and (
                _is_held(early, late)
                or (is_near and (here.kind, here.name) == (there.kind, there.name))
            ):
                yield a, b, _evidence(early, late)


class Joins:
    """Joins tracklets into paths. They must be sorted by start time."""

    def __init__(self, tracklets: Sequence[Tracklet]) -> None:
        self._tracklets = tracklets
        self._gains: list[dict[int, float]] = [{} for _ in tracklets]
        beginnings = _end_costs([one.samples for one in tracklets])
        by_end = sorted(range(len(tracklets)), key=lambda at: -tracklets[at].end)
        endings = dict(
            zip(by_end, _end_costs([tracklets[at].samples[::-1] for at in by_end]), strict=True)
        )
        for a, b, evidence in candidates(tracklets):
            soon = math.exp(-abs(tracklets[b].start - tracklets[a].end) / _MEMORY)
            saved = endings[a] + beginnings[b] + _COINCIDENCE * soon
            if (gain := float(np.dot(WEIGHTS, evidence)) + saved) > _HOPELESS:
                self._gains[a][b] = gain
        self._next: dict[int, int] = {}
        self._last: dict[int, int] = {}
        self._assign([(a, b) for a, own in enumerate(self._gains) for b in own])
        for pairs in self._across_cuts() * _SWEEPS:
            self._assign(pairs)

    def paths(self) -> Iterator[list[Sample]]:
        """In the order of their starts. Where two tracklets overlap, the later holds."""
        for first in (one for one in range(len(self._tracklets)) if one not in self._last):
            samples: list[Sample] = []
            for tracklet in _chain(self._tracklets, first, self._next):
                while samples and samples[-1].at >= tracklet.samples[0].at:
                    samples.pop()
                samples += tracklet.samples
            yield samples

    def _across_cuts(self) -> list[list[tuple[int, int]]]:
        """For each cut in turn, the pairs whose gap it falls into."""
        crossing: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for pair in ((a, b) for a, own in enumerate(self._gains) for b in own):
            first, last = sorted((self._tracklets[pair[0]].end, self._tracklets[pair[1]].start))
            last = min(last, first + _LONGEST)
            for cut in range(int(first / _CUTS_APART), int(last / _CUTS_APART) + 1):
                crossing[cut].append(pair)
        return [crossing[cut] for cut in sorted(crossing)]

    def _assign(self, pairs: list[tuple[int, int]]) -> None:
        """Undoes the joins among `pairs`, and makes the best of those that are then free."""
        for a, b in pairs:
            if self._next.get(a) == b:
                del self._next[a], self._last[b]
        if not (pairs := [(a, b) for a, b in pairs if a not in self._next and b not in self._last]):
            return
        (ends, rows), (starts, columns) = (
            np.unique(one, return_inverse=True) for one in zip(*pairs, strict=True)
        )
        before = [looks_along(self._tracklets, a, self._last) for a in ends]
        after = [looks_along(self._tracklets, b, self._next) for b in starts]
        gains = [
            self._gains[a][b] + _by_looks(before[row], after[column])
            for (a, b), row, column in zip(pairs, rows, columns, strict=True)
        ]
        for row, column in _matching(rows, columns, np.array(gains)):
            self._next[int(ends[row])], self._last[int(starts[column])] = (
                int(starts[column]),
                int(ends[row]),
            )


def _end_costs(stretches: Sequence[Sequence[Sample]]) -> list[float]:
    """The cost of leaving each stretch's first sample unjoined: high if an earlier one shares an id."""
    costs, forward, backward = [], set(), set()
    for samples in stretches:
        is_known = samples[0].track.id in forward or _partner(samples) in backward
        costs.append(_UNEXPECTED * is_known)
        forward.add(samples[0].track.id)
        backward |= {one.partner.id for one in samples if one.partner}
    return costs


def _by_looks(before: Looks, after: Looks) -> float:
    odds = WEIGHTS.height * before.by_height(after) + WEIGHTS.colours * before.by_colours(after)
    return _WHOLE_PATH * odds


def looks_along(tracklets: Sequence[Tracklet], at: int, links: dict[int, int]) -> Looks:
    """The summed looks of a tracklet and of those to which the `links` lead from it."""
    chain = itertools.islice(_chain(tracklets, at, links), _REMEMBERED)
    return sum((one.looks for one in chain), Looks())


def _chain(
    tracklets: Sequence[Tracklet], at: int | None, links: dict[int, int]
) -> Iterator[Tracklet]:
    while at is not None:
        yield tracklets[at]
        at = links.get(at)


def _matching(rows: Integers, columns: Integers, gains: Floats) -> Iterator[tuple[int, int]]:
    """The pairs with the greatest sum of gains. Each row has a column of its own for staying alone."""
    count, width, kept = rows.max() + 1, columns.max() + 1, gains > 0
    alone = np.arange(count)
    places = np.array(
        [np.append(rows[kept], alone), np.append(columns[kept], width + alone)], np.int32
    )
    graph = sparse.csr_matrix(
        (1 + np.append(gains[kept], 0 * alone), tuple(places)), (count, width + count)
    )
    best = zip(*min_weight_full_bipartite_matching(graph, maximize=True), strict=True)
    return ((row, column) for row, column in best if column < width)


def _is_held(early: Tracklet, late: Tracklet) -> bool:
    return early.samples[-1].track.id == late.samples[0].track.id


def _evidence(early: Tracklet, late: Tracklet) -> Evidence:
    last, first = early.samples[-1], late.samples[0]
    # Each end is taken from the run that reaches it last, and so has converged.
    here, there = last.track, first.partner or first.track
    seconds = there.t - here.t
    reach = _MEMORY * math.tanh(seconds / 2 / _MEMORY)
    miss = np.array([there.x - here.x, there.y - here.y])
    miss -= reach * np.array([there.vx + here.vx, there.vy + here.vy])
    wander = _PLACE**2 + (_WANDER * seconds) ** 2 / (1 + abs(seconds) / _MEMORY / 2)
    spread = here.position_covariance + there.position_covariance + wander * np.eye(2)
    theirs = _partner(early.samples[::-1]), _partner(late.samples)
    return Evidence(
        always=1.0,
        miss=math.log1p(float(miss @ np.linalg.solve(spread, miss))),
        vague=math.log(np.linalg.det(spread)) / 4,
        forward=_is_held(early, late),
        backward=0 if None in theirs else 1 if theirs[0] == theirs[1] else -1,
    )


def _partner(samples: Sequence[Sample]) -> int | None:
    return next((one.partner.id for one in samples if one.partner), None)
