"""Links one option to the angles it lies in: conditions it on their edges, and scores that."""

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
    IN_SIGHT,
    LOWER,
    NEAR,
    SHAPE,
    SIZE,
    STATE,
    UNSEEN,
    UPPER,
    X,
    Y,
    spread_along,
    wrap,
)
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Record, Records

_STRAY_DENSITY = 1.0
"""Per metre, of a box edge that has nothing to do with the body."""


@kernel
def start_from(option: Record, prior: Record) -> None:
    """Makes `option` the prior component itself, with no link yet."""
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
def link_to(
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
        add_soft(option, _inside(option, touched, view, angle, model, tangent))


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
def add_soft(option: Record, value: float) -> None:
    """Adds a log chance that the particles will later work out better."""
    option.soft += value
    option.score += value


@kernel
def refit(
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
def finish(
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
    add_soft(option, soft - option.soft)
