"""The ways to explain one body: in which angle of each view it lies, and which edges it touches.

These are the paper's partial hypotheses (equation 4). Instead of enumerating every subset of edges
(equation 13), a beam search goes through the views. Each touched edge is a tangent that narrows the
body's Gaussian, so later views have few choices left and the result is a proposal from which
particles are worth drawing even when edges are exact.
"""

import math

from occlusion_tracker._edges import (
    half_width,
    linearise,
    log_clear,
    touch,
    variance,
    visible_share,
)
from occlusion_tracker._layout import (
    BOXES,
    FAR,
    IN_OPEN,
    IN_SIGHT,
    LINKS,
    LOWER,
    NEAR,
    NEWCOMER,
    NOBODY,
    SHAPE,
    SIZE,
    STATE,
    UNSEEN,
    UPPER,
    X,
    Y,
    claims,
    spread_along,
    wrap,
)
from occlusion_tracker._twins import join_twin
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Record, Records

BEAM = 16
_DEPTH = 16.0
"""Options this far below the best, in log weight, leave the beam."""
_GATE = 4.5**2
_STRAY_DENSITY = 1.0
"""Per metre, of a box edge that has nothing to do with the body."""


@kernel
def explain(
    priors: Records,
    views: Records,
    angles: Records,
    detection: Floats,
    previous: Integers,
    likeness: Floats,
    holder: Integers,
    model: Record,
    most: int,
    work: Records,
    tangent: Record,
    out: Records,
) -> int:
    """Writes up to `most` options for each body in `priors` to `out`, and returns their number.

    By body and view, `detection` is the chance of being seen when in sight and `previous` the edges
    touched last time (or UNSEEN, or NEWCOMER). `likeness` is the colour evidence by body and angle, and
    `holder` the body that has each edge already. `work` needs 2 * BEAM + 2 rows.
    """
    written = first = 0
    child, spare = work[2 * BEAM], work[2 * BEAM + 1]
    while first < len(priors):
        body, size, side = priors[first].body, 0, 0
        while first < len(priors) and priors[first].body == body:
            _start(child, priors[first])
            child.prior = first
            size = _offer(work, side, size)
            first += 1
        for index in range(len(views)):
            view, grown = views[index], 0
            if work[side].links == LINKS or not _may_see(work, side, size, view, model):
                continue
            for row in range(side, side + size):
                grown = _branch(
                    work, row, BEAM - side, grown, index, view, angles, detection[body, index],
                    previous[body, index], likeness[body], holder, model, tangent,
                )  # fmt: skip
            side = BEAM - side
            size = grown
            for row in range(side, side + size):
                if work[row].slack > 1:
                    _refit(work[row], priors[work[row].prior], views, angles, model, spare, tangent)
        for row in range(side, side + size):
            _finish(work[row], views, angles, detection[body], model, tangent)
        written = _keep(work, side, size, most, out, written)
    return written


@kernel
def _start(option: Record, prior: Record) -> None:
    option.body = prior.body
    option.links = 0
    option.score = math.log(prior.weight)
    option.fit = option.soft = option.price = option.slack = 0.0
    _reset(option, prior)


@kernel
def _reset(option: Record, prior: Record) -> None:
    for i in range(STATE):
        option.mean[i] = prior.mean[i]
        for j in range(STATE):
            option.cov[i, j] = prior.cov[i, j]


@kernel
def _offer(work: Records, side: int, size: int) -> int:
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
def _may_see(work: Records, side: int, size: int, view: Record, model: Record) -> bool:
    for row in range(side, side + size):
        mean, cov = work[row].mean, work[row].cov
        reach = 2 * math.sqrt(max(cov[X, X] + cov[Y, Y], 0.0)) + model.long
        for dx, dy in ((0.0, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)):
            if visible_share(mean[X] + dx * reach, mean[Y] + dy * reach, view, model, IN_OPEN) > 0:
                return True
    return False


@kernel
def _branch(
    work: Records,
    row: int,
    side: int,
    size: int,
    index: int,
    view: Record,
    angles: Records,
    detection: float,
    previous: int,
    likeness: Floats,
    holder: Integers,
    model: Record,
    tangent: Record,
) -> int:
    """Offers every way to extend the option in `row` by one view."""
    parent, child, link = work[row], work[2 * BEAM], work[row].links
    parent.sensor[link] = index
    parent.angle[link] = UNSEEN
    parent.touched[link] = 0
    parent.links += 1
    share = visible_share(parent.mean[X], parent.mean[Y], view, model, IN_SIGHT)
    work[2 * BEAM] = work[row]
    _add_soft(child, math.log(1 - detection * share))
    size = _offer(work, side, size)
    for at in range(view.first, view.last):
        angle = angles[at]
        touchable = _touchable(parent, view, angle, model, tangent)
        if touchable < 0 or (view.kind == BOXES and touchable == 0):
            continue
        for touched in range(16):
            if touched & ~touchable or (view.kind == BOXES and touched != touchable):
                continue
            work[2 * BEAM] = work[row]
            child.angle[link] = at
            child.score += math.log(detection * max(share, 0.3))
            _link(child, link, touched, view, angle, model, tangent)
            taken = claims(child, link, view)
            for edge in range(4):
                if taken >> edge & 1:
                    child.score += angle.reward
                    if holder[at, edge] != NOBODY and holder[at, edge] != child.body:
                        # A newcomer can outbid an edge's holder by an exact coincidence.
                        outbid = view.kind != BOXES and previous == NEWCOMER
                        child.price += angle.reward + 2 if outbid else 1e3
                if previous >= 0 and edge <= UPPER and view.kind != BOXES and angle.usable[edge]:
                    child.score += model.change if (touched ^ previous) >> edge & 1 else model.stay
            if touched & 3 == 3:
                child.score += likeness[at]
            size = _offer(work, side, size)
    return size


@kernel
def _touchable(option: Record, view: Record, angle: Record, model: Record, tangent: Record) -> int:
    """The edges that the body may touch, one bit each; -1 if it cannot be in the angle at all."""
    dx, dy = option.mean[X] - view.x, option.mean[Y] - view.y
    reach = 2 * model.long + 4 * math.sqrt(max(option.cov[X, X] + option.cov[Y, Y], 0.0))
    past_lower = dy * angle.cos[LOWER] - dx * angle.sin[LOWER]
    before_upper = dx * angle.sin[UPPER] - dy * angle.cos[UPPER]
    width = angle.edge[UPPER] - angle.edge[LOWER]
    if width < math.pi:
        ahead = dx * (angle.cos[0] + angle.cos[1]) + dy * (angle.sin[0] + angle.sin[1])
        if min(past_lower, before_upper) < -reach or (ahead < 0 and width < 2):
            return -1
    touchable = outside = 0
    for edge in range(4):
        if math.isnan(angle.edge[edge]):
            continue
        linearise(option, view, angle, edge, model, tangent)
        near = tangent.inside**2 < _GATE * variance(tangent)
        if near and angle.usable[edge]:
            touchable |= 1 << edge
        elif not near and tangent.inside < 0:
            outside += angle.usable[edge] > 0
            # A body may stick out of an angle, but not lie wholly beside it.
            extent = 2 * model.long if edge <= UPPER else 1.5
            if tangent.inside + extent < -2 * math.sqrt(tangent.spread):
                return -1
    return touchable if outside <= 2 else -1


@kernel
def _link(
    option: Record,
    link: int,
    touched: int,
    view: Record,
    angle: Record,
    model: Record,
    tangent: Record,
) -> None:
    """Touches the chosen edges, and weighs the others."""
    for edge in (LOWER, UPPER, FAR, NEAR):
        if touched >> edge & 1:
            linearise(option, view, angle, edge, model, tangent)
            if view.kind == BOXES:
                total = variance(tangent)
                density = math.exp(-0.5 * tangent.inside**2 / total) / math.sqrt(math.tau * total)
                if density < view.outlier * _STRAY_DENSITY:
                    touched ^= 1 << edge
                    continue
            fit = touch(option, tangent, tangent.inside)
            option.fit += fit
            option.score += fit
    option.touched[link] = touched
    if view.kind == BOXES:
        for edge in range(4):
            if angle.usable[edge] and not touched >> edge & 1:
                option.score += math.log(view.outlier * _STRAY_DENSITY)
    else:
        _add_soft(option, _inside(option, touched, view, angle, model, tangent))


@kernel
def _inside(
    option: Record, touched: int, view: Record, angle: Record, model: Record, tangent: Record
) -> float:
    total = 0.0
    for edge in range(4):
        if angle.usable[edge] and not touched >> edge & 1:
            linearise(option, view, angle, edge, model, tangent)
            total += log_clear(tangent.inside, variance(tangent), view.outlier)
    return total


@kernel
def _add_soft(option: Record, value: float) -> None:
    option.soft += value
    option.score += value


@kernel
def _refit(
    option: Record,
    prior: Record,
    views: Records,
    angles: Records,
    model: Record,
    spare: Record,
    tangent: Record,
) -> None:
    """Touches the same edges again from the prior, linearised about the posterior."""
    for _ in range(6):
        _reset(spare, prior)
        spare.slack = fit = 0.0
        for link in range(option.links):
            for edge in range(4):
                if option.touched[link] >> edge & 1:
                    view, angle = views[option.sensor[link]], angles[option.angle[link]]
                    linearise(option, view, angle, edge, model, tangent)
                    inside = tangent.inside
                    for i in range(SHAPE):
                        inside += tangent.slope[i] * (spare.mean[i] - option.mean[i])
                    fit += touch(spare, tangent, inside)
        settled = spare.slack > 0.5 * option.slack or option.slack < 1
        option.score += fit - option.fit
        option.fit, option.slack = fit, spare.slack
        for i in range(STATE):
            option.mean[i] = spare.mean[i]
            for j in range(STATE):
                option.cov[i, j] = spare.cov[i, j]
        if settled:
            break


@kernel
def _finish(
    option: Record,
    views: Records,
    angles: Records,
    detection: Floats,
    model: Record,
    tangent: Record,
) -> None:
    """Weighs the untouched edges again now that the body is placed, and notes what it covers."""
    soft = 0.0
    for link in range(option.links):
        view = views[option.sensor[link]]
        if option.angle[link] == UNSEEN:
            share = visible_share(option.mean[X], option.mean[Y], view, model, IN_SIGHT)
            soft += math.log(1 - detection[option.sensor[link]] * share)
        elif view.kind != BOXES:
            angle = angles[option.angle[link]]
            soft += _inside(option, int(option.touched[link]), view, angle, model, tangent)
            dx, dy = option.mean[X] - view.x, option.mean[Y] - view.y
            distance = max(math.hypot(dx, dy), 1e-3)
            width = half_width(option, dx / distance, dy / distance, model)[0] * option.mean[SIZE]
            middle = (angle.edge[UPPER] - angle.edge[LOWER]) / 2
            centre = middle + wrap(math.atan2(dy, dx) - angle.edge[LOWER] - middle, math.tau)
            half = math.asin(min(abs(width + view.margin) / distance, 1.0))
            option.low[link], option.high[link] = centre - half, centre + half
            linearise(option, view, angle, LOWER, model, tangent)
            blur = spread_along(option, -dy / distance, dx / distance) + tangent.noise
            # The outline is taken across the line of sight, which errs by a few percent up close.
            blur += tangent.curvature + (0.05 * width) ** 2
            option.blur[link] = math.sqrt(blur) / distance
    _add_soft(option, soft - option.soft)


@kernel
def _keep(work: Records, side: int, size: int, most: int, out: Records, written: int) -> int:
    """Moves the beam to `out`, best first, joining options that say the same."""
    first, floor = written, -math.inf
    for _ in range(size):
        best = side
        for row in range(side, side + size):
            if work[row].score - work[row].price > work[best].score - work[best].price:
                best = row
        value = work[best].score - work[best].price
        floor = max(floor, value - _DEPTH, -500.0)
        if not value >= floor:
            break
        if not join_twin(work[best], out, first, written) and written - first < most:
            out[written] = work[best]
            written += 1
        work[best].price = math.inf
    return written
