"""The ways to explain one body: in which angle of each view it lies, and which edges it touches.

These are the paper's partial hypotheses (equation 4). Instead of enumerating every subset of edges
(equation 13), a beam search goes through the views. Each touched edge is a tangent that narrows the
body's Gaussian, so later views have few choices left and the result is a proposal from which
particles are worth drawing even when edges are exact.
"""

import math

import numpy as np

from occlusion_tracker.explanation._duplicates import merge_duplicate
from occlusion_tracker.explanation._gating import may_see, nearby_angles, touchable_edges
from occlusion_tracker.explanation._links import (
    add_soft,
    finish,
    link_to,
    log_foreshortening,
    refit,
    start_from,
)
from occlusion_tracker.model._cover import chance_boxed
from occlusion_tracker.model._edges import (
    visible_share,
)
from occlusion_tracker.model._records import (
    ALL_EDGES,
    BOXES,
    IN_SIGHT,
    LINKS,
    NEWCOMER,
    NOBODY,
    UNSEEN,
    UPRIGHT,
    X,
    Y,
)
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_core.rays import NEAR, UPPER

BEAM = 16
"""Local hypotheses carried from one view to the next."""
_DEPTH = 16.0
"""Local hypotheses this far below the best, in log weight, leave the beam."""
_BOX_DEPTH = 11.0
"""The same after a view of boxes, in which no later edge can make up for much."""
_LEAST_VISIBLE = 0.3
"""The share of a body taken to be visible when it is in an angle, wherever it was expected."""
_BOX_FIT = 1.0
"""The typical log density of a box's edges, given a body near it."""
_EXCUSED = 2.5
"""The most log weight refunded for a low score if the body is not upright, which lowers all scores."""
_OUTBIDDING = 2
"""Log weight, beyond the edge's reward, that a newcomer is charged for another body's edge."""


@kernel
def explain(
    priors: Records,
    views: Records,
    angles: Records,
    detection: Floats,
    previous: Integers,
    likeness: Floats,
    vouched: Flags,
    holder: Integers,
    model: Record,
    most: int,
    work: Records,
    tangent: Record,
    out: Records,
) -> int:
    """Writes up to `most` local hypotheses for each body in `priors` to `out`, and returns their number.

    By body and view, `detection` is the chance of being seen when in sight and `previous` the edges
    touched last time (or UNSEEN, or NEWCOMER). `likeness` is the colour evidence by body and angle, and
    `holder` the body that has each edge already. `work` needs 2 * BEAM + 2 rows.
    """
    written = first = 0
    child, spare = work[2 * BEAM], work[2 * BEAM + 1]
    spare_rows = np.empty(len(angles), np.int64)
    values = np.empty(BEAM)
    while first < len(priors):
        expected, body, size, side = priors[first], priors[first].body, 0, 0
        while first < len(priors) and priors[first].body == body:
            start_from(child, priors[first])
            child.prior = first
            size = _add_to_beam(work, side, size)
            first += 1
        for index in range(len(views)):
            view, grown = views[index], 0
            if work[side].links == LINKS or not may_see(work[side : side + size], view, model):
                continue
            nearby = spare_rows[
                : nearby_angles(work[side : side + size], view, angles, model, spare_rows)
            ]
            for row in range(side, side + size):
                values[row - side] = work[row].price - work[row].score
            for row in side + values[:size].argsort():  # the best raise the threshold soonest
                grown = _branch(
                    work, row, BEAM - side, grown, index, view, angles, nearby,
                    detection[body, index], previous[body, index], likeness[body], vouched[body],
                    holder, model, tangent,
                )  # fmt: skip
            side = BEAM - side
            size = _prune(work, side, grown) if view.kind == BOXES else grown
            for row in range(side, side + size):
                if work[row].slack > 1:
                    refit(work[row], priors[work[row].prior], views, angles, model, spare, tangent)
        for row in range(side, side + size):
            finish(work[row], views, angles, detection[body], model, tangent)
            work[row].score += log_foreshortening(work[row], expected, views, angles)
        written = _keep(work, side, size, most, out, written)
    return written


@kernel
def _add_to_beam(work: Records, side: int, size: int) -> int:
    """Puts the child into the beam that starts at row `side`, if it is among the best."""
    value = work[2 * BEAM].score - work[2 * BEAM].price
    worst, least = side, math.inf
    for row in range(side, side + size):
        other = work[row].score - work[row].price
        if other > value + _DEPTH:
            return size
        if other < least:
            worst, least = row, other
    if size < BEAM and least > value - _DEPTH:
        work[side + size] = work[2 * BEAM]
        return size + 1
    if value > least:
        work[worst] = work[2 * BEAM]
    return size


@kernel
def _branch(
    work: Records,
    row: int,
    side: int,
    size: int,
    index: int,
    view: Record,
    angles: Records,
    nearby: Integers,
    detection: float,
    previous: int,
    likeness: Floats,
    is_vouched: bool,
    holder: Integers,
    model: Record,
    tangent: Record,
) -> int:
    """Offers every way to extend the local hypothesis in `row` by one view."""
    parent, child, link = work[row], work[2 * BEAM], work[row].links
    parent.sensor[link] = index
    parent.angle[link] = UNSEEN
    parent.touched[link] = 0
    parent.links += 1
    share = visible_share(parent.mean[X], parent.mean[Y], view, model, IN_SIGHT)
    boxed = chance_boxed(parent, view, angles, model)
    work[2 * BEAM] = work[row]
    add_soft(child, math.log(1 - detection * boxed * share))
    size = _add_to_beam(work, side, size)
    seen = math.log(detection * max(boxed, _LEAST_VISIBLE) * max(share, _LEAST_VISIBLE))
    for at in nearby:
        angle = angles[at]
        held = 0
        for edge in range(4):
            held |= (holder[at, edge] != NOBODY and holder[at, edge] != parent.body) << edge
        if view.kind == BOXES and held:
            continue
        touchable = touchable_edges(parent, view, angle, model, tangent)
        if touchable < 0 or (view.kind == BOXES and touchable == 0):
            continue
        # A newcomer can outbid an edge's holder by an exact coincidence.
        touchable &= ALL_EDGES if previous == NEWCOMER else ~held
        # A box is touched on all sides, unless a nearer body hides the feet.
        optional = ALL_EDGES if view.kind != BOXES else (angle.covered[NEAR] > 0) << NEAR
        for touched in range(ALL_EDGES, -1, -1):
            if touched & ~touchable or touchable & ~touched & ~optional:
                continue
            gain, price = _claim(touched, held, view, angle, previous, model)
            if parent.posture != UPRIGHT and is_vouched:
                gain += min(max(_EXCUSED - angle.odds, 0.0), _EXCUSED)
            gain += seen + (likeness[at] if touched & 3 == 3 else 0.0)
            best = parent.score - parent.price + gain - price + _best_fit(touched, tangent)
            if view.kind != BOXES and best < _threshold(work, side, size):
                continue
            work[2 * BEAM] = work[row]
            child.angle[link] = at
            child.score += gain
            child.price += price
            link_to(child, link, touched, view, angle, model, tangent)
            size = _add_to_beam(work, side, size)
    return size


@kernel
def _claim(
    touched: int, held: int, view: Record, angle: Record, previous: int, model: Record
) -> tuple[float, float]:
    """The log weight and the price of claiming some edges. Those touched before are favoured."""
    if view.kind == BOXES:
        # What a known body does not take, a newcomer may. So the search asks how well boxes fit it,
        # and not how many there are; or it would keep only the ways to be a better seen neighbour.
        return angle.reward, 0.0 if previous == NEWCOMER else angle.reward + _BOX_FIT
    gain = price = 0.0
    for edge in range(4):
        if touched >> edge & 1:
            gain += angle.reward
            price += (held >> edge & 1) * (angle.reward + _OUTBIDDING)
        if previous >= 0 and edge <= UPPER and angle.usable[edge]:
            gain += model.change if (touched ^ previous) >> edge & 1 else model.stay
    return gain, price


@kernel
def _best_fit(touched: int, tangent: Record) -> float:
    """An upper bound on the log density of touching some of the edges last gated."""
    peaks = worst = 0.0
    for edge in range(4):
        if touched >> edge & 1:
            peaks += tangent.peak[edge]
            worst = max(worst, tangent.surprise[edge])
    return peaks - worst


@kernel
def _threshold(work: Records, side: int, size: int) -> float:
    """What a child must be worth to enter the beam that starts at row `side`."""
    least, most = math.inf, -math.inf
    for row in range(side, side + size):
        value = work[row].score - work[row].price
        least, most = min(least, value), max(most, value)
    return max(most - _DEPTH, least if size == BEAM else -math.inf)


@kernel
def _prune(work: Records, side: int, size: int) -> int:
    """Cuts the beam that starts at row `side` to `_BOX_DEPTH`, and returns its size."""
    floor = -math.inf
    for row in range(side, side + size):
        floor = max(floor, work[row].score - work[row].price - _BOX_DEPTH)
    for row in range(side + size - 1, side - 1, -1):
        if work[row].score - work[row].price < floor:
            size -= 1
            work[row] = work[side + size]
    return size


@kernel
def _keep(work: Records, side: int, size: int, most: int, out: Records, written: int) -> int:
    """Moves the beam to `out`, best first, joining local hypotheses that say the same."""
    first, floor = written, -math.inf
    for _ in range(size):
        best = side
        for row in range(side, side + size):
            if work[row].score - work[row].price > work[best].score - work[best].price:
                best = row
        value = work[best].score - work[best].price
        floor = max(floor, value - _DEPTH)
        if not value >= floor:
            break
        if not merge_duplicate(work[best], out, first, written) and written - first < most:
            out[written] = work[best]
            written += 1
        work[best].price = math.inf
    return written
