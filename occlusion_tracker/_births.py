"""Where a body might be that nobody knows of yet.

An edge that no body touches, or a gap that none fills, calls for a newcomer. An angle with a near
or far edge says where. One without gives only a ray, so seeds are sown along it, wherever the other
views' angles leave a cell. Seeds are explained like any body, and compete in the same hypotheses.
"""

import math

import numpy as np

from occlusion_tracker._constraints import opening
from occlusion_tracker._edges import visible_share
from occlusion_tracker._layout import (
    BOXES,
    COMPONENT,
    FAR,
    HEIGHT,
    IN_OPEN,
    IN_SIGHT,
    LOWER,
    NEAR,
    NOBODY,
    RANGES,
    SIZE,
    UNSEEN,
    UPPER,
    YAW,
    X,
    Y,
    claims,
    wrap,
)
from occlusion_tracker._motion import newcomer
from occlusion_tracker._twins import join_twin
from occlusion_tracker.settings import BodySettings
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Record, Records, joined

_ENTRANCE = 120.0
"""How much likelier a newcomer is at an entrance."""
_YAWS = 6
_MOST_SPOTS = 1500
_TYPICAL_SHARE = 0.5
"""Of newcomers, those expected to have just the size in the settings, as robots of one make do."""


def find_gaps(options: Records, best: Integers, views: Records, angles: Records) -> Floats:
    """Rows of view and bearing, for the middle of each gap that the `best` options leave."""
    gaps = np.empty((64, 2))
    return gaps[: _gaps(options, best, views, angles, gaps)]


def seed_on_rays(
    rays: Floats, views: Records, angles: Records, bounds: Floats, model: Record, body: BodySettings
) -> Records:
    """Seeds on a lattice, weighted by the floor each stands for.

    `rays` has rows of view, bearing and side: 1 or -1 for a lower or an upper edge, 0 for a gap.
    `views` and `angles` include the sensors that are not part of this update.
    """
    step = 0.8 * body.semi_axes[1]
    spots = np.empty((_MOST_SPOTS * 8, 3), np.int64)
    spots = spots[: _sow(rays, views, angles, bounds, step, model, spots)]
    spots = np.unique(spots, axis=0)
    spots = spots[:: 1 + len(spots) // (_MOST_SPOTS * 2)]
    seeds = _seeds(len(spots), body)
    seeds["mean"][:, :3] = spots * [step, step, math.pi / _YAWS]
    seeds["cov"][:, [X, Y, YAW], [X, Y, YAW]] = (
        0.55 * np.array([step, step, math.pi / _YAWS])
    ) ** 2
    seeds["weight"] = step * step / _YAWS
    typical = seeds.copy()
    typical["cov"][:, SIZE, SIZE] *= 1e-4
    typical["weight"] *= _TYPICAL_SHARE
    seeds["weight"] *= 1 - _TYPICAL_SHARE
    return joined(typical, seeds)


def seed_in_angles(
    views: Records, angles: Records, holder: Integers, model: Record, body: BodySettings
) -> Records:
    """Seeds at the free edges of angles that bound their own range, weighted likewise."""
    seeds = _seeds(3 * len(angles), body)
    return seeds[: _place(views, angles, holder, model, seeds)]


def _seeds(count: int, body: BodySettings) -> Records:
    seeds = np.zeros(count, COMPONENT)
    seeds["mean"], seeds["cov"] = newcomer(body)
    return seeds


@kernel
def _gaps(options: Records, best: Integers, views: Records, angles: Records, out: Floats) -> int:
    count = 0
    for row in best:
        option = options[row]
        for link in range(option.links):
            if option.angle[link] == UNSEEN or views[option.sensor[link]].kind == BOXES:
                continue
            gap, blur = opening(options, row, best, link, 1.0)
            if 2 * math.sqrt(blur + option.blur[link] ** 2) < gap < math.inf and count < len(out):
                out[count, 0] = option.sensor[link]
                out[count, 1] = angles[option.angle[link]].edge[LOWER] + option.low[link] - gap / 2
                count += 1
    return count


@kernel
def _sow(
    rays: Floats,
    views: Records,
    angles: Records,
    bounds: Floats,
    step: float,
    model: Record,
    out: Integers,
) -> int:
    count = 0
    for ray in range(len(rays)):
        view = views[int(rays[ray, 0])]
        bearing = rays[ray, 1]
        side = rays[ray, 2]
        cos, sin = math.cos(bearing), math.sin(bearing)
        longest = math.hypot(
            max(abs(bounds[0] - view.x), abs(bounds[2] - view.x)),
            max(abs(bounds[1] - view.y), abs(bounds[3] - view.y)),
        )
        for turn in range(_YAWS):
            yaw = turn * math.pi / _YAWS
            offset = side * _half(bearing - yaw, model)
            for along in range(1, min(int(longest / step), 2000)):
                x = view.x + along * step * cos - offset * sin
                y = view.y + along * step * sin + offset * cos
                inside = bounds[0] <= x <= bounds[2] and bounds[1] <= y <= bounds[3]
                if inside and count < len(out) and _in_cell(x, y, yaw, step, views, angles, model):
                    out[count, 0] = round(x / step)
                    out[count, 1] = round(y / step)
                    out[count, 2] = turn
                    count += 1
    return count


@kernel
def _half(turn: float, model: Record) -> float:
    return math.hypot(model.long * math.sin(turn), model.short * math.cos(turn))


@kernel
def _in_cell(
    x: float, y: float, yaw: float, step: float, views: Records, angles: Records, model: Record
) -> bool:
    """Whether two views or more have an angle that could hold a body here, and hardly any has none."""
    agree, doubt = 0, 0.0
    for view in views:
        if visible_share(x, y, view, model, IN_SIGHT) < 0.5:
            continue
        distance = math.hypot(x - view.x, y - view.y)
        bearing = math.atan2(y - view.y, x - view.x)
        half = (0.85 * _half(bearing - yaw, model) - step) / distance - 2 * view.angular
        held = False
        for angle in angles[view.first : view.last]:
            width = angle.edge[UPPER] - angle.edge[LOWER]
            held |= abs(wrap(bearing - angle.edge[LOWER] - width / 2, math.tau)) + half < width / 2
        agree += held
        doubt -= 0.0 if held else math.log(view.outlier)
        if doubt > 6:
            return False
    return agree >= 2


@kernel
def _place(views: Records, angles: Records, holder: Integers, model: Record, out: Records) -> int:
    count = 0
    radius = (model.long + model.short) / 2
    for at, angle in enumerate(angles):
        view, edge = views[angle.sensor], angle.edge
        free = 0
        for side in range(4):
            free |= (angle.usable[side] > 0 and holder[at, side] == NOBODY) << side
        if view.kind == BOXES:
            free = 15 if holder[at, 0] == NOBODY else 0
        if free == 0 or math.isnan(edge[NEAR]):
            continue
        near, far, doubt = _ranges(view, angle, out[count].mean[HEIGHT], model)
        if not 0 < near < 300:
            continue
        width = edge[UPPER] - edge[LOWER]
        middle = edge[LOWER] + width / 2
        inset = math.asin(min(radius / near, 1.0))
        several = view.kind != BOXES and width > 3.5 * inset
        for place in (1, -1) if several else (0, 0):
            if several and not free >> (LOWER if place > 0 else UPPER) & 1:
                continue
            bearing = middle - place * (width / 2 - inset)
            distance = (near + far) / 2
            cos = math.cos(bearing)
            sin = math.sin(bearing)
            along, across = (doubt + abs(far - near) / 2) ** 2, (2 * radius) ** 2
            seed = out[count]
            seed.mean[X] = view.x + distance * cos
            seed.mean[Y] = view.y + distance * sin
            seed.cov[X, X] = along * cos * cos + across * sin * sin
            seed.cov[Y, Y] = along * sin * sin + across * cos * cos
            seed.cov[X, Y] = seed.cov[Y, X] = (along - across) * cos * sin
            seed.weight = math.tau * math.sqrt(along * across)
            count += 1
            if not several:
                break
    return count


@kernel
def _ranges(
    view: Record, angle: Record, height: float, model: Record
) -> tuple[float, float, float]:
    """Distances of a body at the angle's near and at its far edge, and how far off they may be."""
    foot, head = angle.edge[NEAR], angle.edge[FAR]
    if view.kind == RANGES:
        return foot + model.short, head, 2 * model.long
    by_foot = -view.z / foot if foot < -0.02 and angle.usable[NEAR] else math.nan
    by_head = (
        (height - view.z) / head
        if head * (height - view.z) > 0.05 and angle.usable[FAR]
        else math.nan
    )
    if view.kind == BOXES or math.isnan(by_foot) or math.isnan(by_head):
        by_size = height / max(head - foot, 1e-3)
        if not angle.usable[NEAR] or not angle.usable[FAR]:
            by_size = 2.5 * model.long / (angle.edge[UPPER] - angle.edge[LOWER])
        by_foot = by_head = by_foot if by_foot > 0 else by_head if by_head > 0 else by_size
    return by_foot, by_head, 2 * model.long + 0.15 * by_foot / max(view.z, 1.0)


@kernel
def favour_entrances(seeds: Records, views: Records, model: Record) -> None:
    """People mostly appear beside a place that no view covers: a door, a corner, a field's edge."""
    for seed in seeds:
        for turn in range(6):
            x = seed.mean[X] + 3 * model.long * math.cos(turn * math.tau / 6)
            y = seed.mean[Y] + 3 * model.long * math.sin(turn * math.tau / 6)
            seen = False
            for view in views:
                seen = seen or visible_share(x, y, view, model, IN_OPEN) > 0.5
            if not seen:
                seed.weight *= _ENTRANCE
                break


@kernel
def shortlist(
    options: Records, views: Records, holder: Integers, gaps: Floats, angles: Records
) -> int:
    """Moves to the front the newcomers that explain something free, joined with their twins."""
    kept = 0
    for row in range(len(options)):
        option, useful = options[row], False
        for link in range(option.links):
            taken = claims(option, link, views[option.sensor[link]])
            at = option.angle[link]
            for edge in range(4):
                useful |= bool(taken >> edge & 1) and holder[at, edge] == NOBODY
            for gap in range(len(gaps) if at != UNSEEN else 0):
                into = gaps[gap, 1] - angles[at].edge[LOWER]
                useful |= (
                    gaps[gap, 0] == option.sensor[link]
                    and option.low[link] < into < option.high[link]
                )
        if useful and not join_twin(option, options, 0, kept):
            options[kept] = options[row]
            kept += 1
    return kept
