"""Where a body might be that nobody knows of yet.

An edge that no body touches, or a gap that none fills, calls for a newcomer. An angle with a near
or far edge says where; for the others see `_lattice`. Seeds are explained like any body, and compete
in the same hypotheses.
"""

import math

from occlusion_tracker._edges import visible_share
from occlusion_tracker._layout import (
    BOXES,
    FAR,
    HEIGHT,
    IN_OPEN,
    LOWER,
    NEAR,
    NOBODY,
    RANGES,
    UNSEEN,
    UPPER,
    X,
    Y,
    claims,
)
from occlusion_tracker._motion import blank_seeds
from occlusion_tracker._twins import join_twin
from occlusion_tracker.settings import BodySettings
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Record, Records

_ENTRANCE = 120.0
"""How much likelier a newcomer is at an entrance."""


def seed_in_angles(
    views: Records, angles: Records, holder: Integers, model: Record, body: BodySettings
) -> Records:
    """Seeds at the free edges of angles that bound their own range, weighted likewise."""
    seeds = blank_seeds(3 * len(angles), body)
    return seeds[: _place(views, angles, holder, model, seeds)]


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
        by_head = by_head if by_head > 0 else by_size
        by_foot = by_head = by_foot if by_foot > 0 else by_head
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
