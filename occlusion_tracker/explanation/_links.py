"""Links one local hypothesis to the angles it lies in: conditions it on their edges, and scores that."""

import math

from occlusion_tracker.model._cover import chance_boxed
from occlusion_tracker.model._edges import (
    half_width,
    is_footless,
    linearise,
    log_clear,
    log_untouched,
    touch,
    variance,
    visible_share,
)
from occlusion_tracker.model._mixtures import copy_gaussian
from occlusion_tracker.model._records import (
    BOXES,
    IN_SIGHT,
    SHAPE,
    SIZE,
    UNSEEN,
    X,
    Y,
    spread_along,
    wrap,
)
from roomtrack_core.arrays import Floats, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_core.rays import FAR, LOWER, NEAR, UPPER

_REFITS = 6
"""Iterations at most; they stop when the linearisation error no longer halves."""
_OUTLINE_ERROR = 0.05
"""The standard deviation of an outline's position, as a share of the body's half width."""


@kernel
def start_from(local: Record, prior: Record) -> None:
    """Makes `local` the prior component itself, with no link yet."""
    local.body, local.posture = prior.body, prior.posture
    local.links = 0
    local.score = math.log(prior.weight)
    local.fit = local.soft = local.price = local.slack = 0.0
    copy_gaussian(local, prior)


@kernel
def link_to(
    local: Record,
    link: int,
    touched: int,
    view: Record,
    angle: Record,
    model: Record,
    tangent: Record,
) -> None:
    """Touches the chosen edges, and weighs the others."""
    for edge in (LOWER, UPPER, FAR, NEAR):
        touches = touched >> edge & 1
        if touches or view.kind == BOXES:
            linearise(local, view, angle, edge, model, tangent)
        if view.kind == BOXES:
            total, whole = variance(tangent), math.log1p(-angle.covered[edge])
            fit = -0.5 * (tangent.inside**2 / total + math.log(math.tau * total))
            untouched = log_untouched(tangent, view, angle, edge, model)
            if touches and fit + whole < untouched and not (edge == NEAR and whole < 0):
                touched, touches = touched ^ 1 << edge, 0
            local.score += whole if touches else untouched
        if touches:
            fit = touch(local, tangent, tangent.inside)
            local.fit += fit
            local.score += fit
    local.touched[link] = touched
    if view.kind != BOXES:
        add_soft(local, _inside(local, touched, view, angle, model, tangent))


@kernel
def _inside(
    local: Record, touched: int, view: Record, angle: Record, model: Record, tangent: Record
) -> float:
    total = 0.0
    for edge in range(4):
        if angle.usable[edge] and not touched >> edge & 1:
            linearise(local, view, angle, edge, model, tangent)
            total += log_clear(tangent.inside, variance(tangent), view.outlier)
    return total


@kernel
def add_soft(local: Record, value: float) -> None:
    """Adds an approximate log probability, which the particle step later replaces."""
    local.soft += value
    local.score += value


@kernel
def refit(
    local: Record,
    prior: Record,
    views: Records,
    angles: Records,
    model: Record,
    spare: Record,
    tangent: Record,
) -> None:
    """Touches the same edges again from the prior, linearised about the posterior."""
    for _ in range(_REFITS):
        copy_gaussian(spare, prior)
        spare.slack = fit = 0.0
        for link in range(local.links):
            for edge in range(4):
                if local.touched[link] >> edge & 1:
                    view, angle = views[local.sensor[link]], angles[local.angle[link]]
                    linearise(local, view, angle, edge, model, tangent)
                    inside = tangent.inside
                    for i in range(SHAPE):
                        inside += tangent.slope[i] * (spare.mean[i] - local.mean[i])
                    fit += touch(spare, tangent, inside)
        settled = spare.slack > 0.5 * local.slack or local.slack < 1
        local.score += fit - local.fit
        local.fit, local.slack = fit, spare.slack
        copy_gaussian(local, spare)
        if settled:
            break


@kernel
def finish(
    local: Record,
    views: Records,
    angles: Records,
    detection: Floats,
    model: Record,
    tangent: Record,
) -> None:
    """Weighs the untouched edges again now that the body is placed, and notes what it covers."""
    soft = 0.0
    for link in range(local.links):
        view = views[local.sensor[link]]
        if local.angle[link] == UNSEEN:
            share = visible_share(local.mean[X], local.mean[Y], view, model, IN_SIGHT)
            share *= chance_boxed(local, view, angles, model)
            soft += math.log(1 - detection[local.sensor[link]] * share)
        elif view.kind != BOXES:
            angle = angles[local.angle[link]]
            soft += _inside(local, int(local.touched[link]), view, angle, model, tangent)
            dx, dy = local.mean[X] - view.x, local.mean[Y] - view.y
            distance = max(math.hypot(dx, dy), 1e-3)
            width = half_width(local, dx / distance, dy / distance, model)[0] * local.mean[SIZE]
            middle = (angle.edge[UPPER] - angle.edge[LOWER]) / 2
            centre = middle + wrap(math.atan2(dy, dx) - angle.edge[LOWER] - middle, math.tau)
            half = math.asin(min(abs(width + view.margin) / distance, 1.0))
            local.low[link], local.high[link] = centre - half, centre + half
            linearise(local, view, angle, LOWER, model, tangent)
            blur = spread_along(local, -dy / distance, dx / distance) + tangent.noise
            # The outline is taken across the line of sight, which errs by a few percent up close.
            blur += tangent.curvature + (_OUTLINE_ERROR * width) ** 2
            local.blur[link] = math.sqrt(blur) / distance
    add_soft(local, soft - local.soft)


@kernel
def log_foreshortening(local: Record, expected: Record, views: Records, angles: Records) -> float:
    """What turns the densities of a footless box's edges from metres to angles, up to a constant."""
    total = 0.0
    for link in range(local.links):
        view = views[local.sensor[link]]
        if local.angle[link] != UNSEEN and is_footless(view, angles[local.angle[link]]):
            now = math.hypot(local.mean[X] - view.x, local.mean[Y] - view.y)
            before = math.hypot(expected.mean[X] - view.x, expected.mean[Y] - view.y)
            for edge in range(4):
                total += (local.touched[link] >> edge & 1) * math.log((now + 0.1) / (before + 0.1))
    return total
