"""Joint hypotheses from the bodies' options (Otsuka and Mukawa, section 3.3).

Bodies that share no angle and no floor cannot bear on each other, so each group of those that do is
solved apart. The work then grows with the size of a crowd, not with the number of crowds.
"""

from dataclasses import dataclass

import numpy as np

from occlusion_tracker._constraints import are_close
from occlusion_tracker._layout import UNSEEN, claims
from occlusion_tracker._packing import search
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records


@dataclass(frozen=True)
class Assignments:
    """Joint hypotheses, one a row, ordered by group and then best first."""

    group: Integers
    starts: Integers
    """The first row of each group."""
    score: Floats
    chosen: Integers
    """Rows of the options, padded with -1. A body with none is absent."""

    @property
    def best(self) -> Integers:
        """The options of the best hypothesis of every group."""
        chosen = self.chosen[self.starts]
        return chosen[chosen >= 0]


def assign(
    options: Records, absent: Floats, views: Records, angles: int, model: Record, width: int
) -> Assignments:
    """Up to `width` hypotheses a group. `options` are ordered by body; `absent` is by body."""
    return Assignments(*_assign(options, absent, views, angles, model, width))


@kernel
def _assign(
    options: Records, absent: Floats, views: Records, angles: int, model: Record, width: int
) -> tuple[Integers, Integers, Floats, Integers]:
    label, claimed = _prepare(options, views, angles, model)
    solved, total, longest = [], 0, 1
    for root in range(len(options) + angles):
        rows = np.flatnonzero(label == root)
        if len(rows):
            body = np.zeros(len(rows), np.int64)
            value = np.empty(len(rows))
            for at, row in enumerate(rows):
                value[at] = options[row].score - absent[options[row].body]
                if at > 0:
                    body[at] = body[at - 1] + (options[row].body != options[rows[at - 1]].body)
            takes = _scarcest_first(claimed, rows)
            scores, part = search(options, rows, body, value, takes, views, model, width)
            solved.append((scores, part))
            total = total + len(scores)
            longest = max(longest, part.shape[1])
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
def _scarcest_first(claimed: Flags, rows: Integers) -> Flags:
    """The claims of some options, on the edges they claim: those with the fewest bidders first."""
    bidders = np.zeros(claimed.shape[1], np.int64)
    for row in rows:
        for column in range(len(bidders)):
            bidders[column] += claimed[row, column]
    edges = np.flatnonzero(bidders)
    takes = np.empty((len(rows), len(edges)), np.bool_)
    for edge in edges:
        place = 0
        for other in edges:
            place += (bidders[other], other) < (bidders[edge], edge)
        for at in range(len(rows)):
            takes[at, place] = claimed[rows[at], edge]
    return takes


@kernel
def _root(parent: Integers, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@kernel
def _prepare(
    options: Records, views: Records, angles: int, model: Record
) -> tuple[Integers, Flags]:
    """Each option's group, and the edges it claims."""
    parent = np.arange(len(options) + angles)
    claimed = np.zeros((len(options), 4 * angles), np.bool_)
    for row in range(len(options)):
        option = options[row]
        for link in range(option.links):
            if option.angle[link] != UNSEEN:
                parent[_root(parent, len(options) + option.angle[link])] = _root(parent, row)
                taken = claims(option, link, views[option.sensor[link]])
                for edge in range(4):
                    claimed[row, 4 * option.angle[link] + edge] = taken >> edge & 1
        for other in range(row):
            if options[other].body == option.body or are_close(option, options[other], model):
                parent[_root(parent, other)] = _root(parent, row)
    group = np.empty(len(options), np.int64)
    for row in range(len(options)):
        group[row] = _root(parent, row)
    return group, claimed
