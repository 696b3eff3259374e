"""Birth seeds: the prior Gaussians of possible new bodies.

An edge that no body touches, or a gap that none fills, calls for a newcomer. An angle with a near
or far edge says where; for the others see `_lattice`. Seeds are explained like any body, and compete
in the same hypotheses.
"""

import math

import numpy as np

from occlusion_tracker.explanation._duplicates import merge_duplicate
from occlusion_tracker.model._edges import is_entrance
from occlusion_tracker.model._postures import BUILDS, SHARES_OF_NEWCOMERS, rebuilt
from occlusion_tracker.model._records import (
    ALL_EDGES,
    BOXES,
    HEIGHT,
    NOBODY,
    RANGES,
    UNSEEN,
    X,
    Y,
    claims,
)
from occlusion_tracker.prediction._motion import blank_seeds
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Floats, Integers, Record, Records, joined
from roomtrack_core.jit import kernel
from roomtrack_core.rays import FAR, LOWER, NEAR, UPPER

_ENTRANCE = 120.0
"""How much likelier a newcomer is at an entrance."""
_FARTHEST = 300
"""Metres beyond which a range comes from a ray along the horizon."""
_SEVERAL_WIDE = 3.5
"""Body radii across which an angle holds more than one."""
_LEAST_SLOPE, _LEAST_RISE = 0.02, 0.05
"""Below these, a foot's slope and a head's slope times its height over the camera give no range."""
_APPARENT_WIDTH = 2.5
"""Long semi-axes across a person with their arms."""
_RANGE_ERROR = 0.15
"""The share by which a range is off, for a camera a metre up."""
_SHORT = 0.85
"""The share of the typical height below which an angle may hold a child, or someone not upright."""
_TALLER = 0.25
"""By how much an angle may exceed a build's height and still seed it, as a share of the typical height."""


def seed_in_angles(
    views: Records, angles: Records, holder: Integers, model: Record, body: BodySettings
) -> Records:
    """Seeds at the unclaimed edges of angles that give a range, weighted by the floor area of each."""
    seeds = blank_seeds(3 * len(angles), body)
    heights = np.empty(len(seeds))
    count = _place(views, angles, holder, model, seeds, heights)
    seeds, heights = seeds[:count], heights[:count]
    if not (low := heights < _SHORT * body.height).any():
        return seeds
    fitting = heights[low, None] < body.height * np.array([b.height + _TALLER for b in BUILDS])
    fitting[:, 0] = False
    return joined(seeds, rebuilt(seeds[low], SHARES_OF_NEWCOMERS * fitting, body))


@kernel
def _place(
    views: Records, angles: Records, holder: Integers, model: Record, out: Records, heights: Floats
) -> int:
    """Also gives each seed the height of its angle where the feet are, if both show."""
    count = 0
    radius = (model.long + model.short) / 2
    for at, angle in enumerate(angles):
        view, edge = views[angle.sensor], angle.edge
        free = 0
        for side in range(4):
            free |= (angle.usable[side] > 0 and holder[at, side] == NOBODY) << side
        if view.kind == BOXES:
            free = ALL_EDGES if holder[at, 0] == NOBODY else 0
        if free == 0 or math.isnan(edge[NEAR]):
            continue
        near, far, range_error = _ranges(view, angle, out[count].mean[HEIGHT], model)
        if not 0 < near < _FARTHEST:
            continue
        width = edge[UPPER] - edge[LOWER]
        middle = edge[LOWER] + width / 2
        inset = math.asin(min(radius / near, 1.0))
        several = view.kind != BOXES and width > _SEVERAL_WIDE * inset
        for place in (1, -1) if several else (0, 0):
            if several and not free >> (LOWER if place > 0 else UPPER) & 1:
                continue
            bearing = middle - place * (width / 2 - inset)
            distance = (near + far) / 2
            cos = math.cos(bearing)
            sin = math.sin(bearing)
            along, across = (range_error + abs(far - near) / 2) ** 2, (2 * radius) ** 2
            seed = out[count]
            seed.mean[X] = view.x + distance * cos
            seed.mean[Y] = view.y + distance * sin
            seed.cov[X, X] = along * cos * cos + across * sin * sin
            seed.cov[Y, Y] = along * sin * sin + across * cos * cos
            seed.cov[X, Y] = seed.cov[Y, X] = (along - across) * cos * sin
            seed.weight = math.tau * math.sqrt(along * across)
            whole = angle.usable[NEAR] and angle.usable[FAR] and angle.covered[NEAR] == 0
            measured = whole and view.kind != RANGES and free >> FAR & 1
            heights[count] = view.z + edge[FAR] * near if measured else math.inf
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
    by_foot = -view.z / foot if foot < -_LEAST_SLOPE and angle.usable[NEAR] else math.nan
    by_head = (
        (height - view.z) / head
        if head * (height - view.z) > _LEAST_RISE and angle.usable[FAR]
        else math.nan
    )
    if view.kind == BOXES or math.isnan(by_foot) or math.isnan(by_head):
        by_size = height / max(head - foot, 1e-3)
        if not angle.usable[NEAR] or not angle.usable[FAR]:
            by_size = _APPARENT_WIDTH * model.long / (angle.edge[UPPER] - angle.edge[LOWER])
        by_head = by_head if by_head > 0 else by_size
        by_foot = by_head = by_foot if by_foot > 0 else by_head
    return by_foot, by_head, 2 * model.long + _RANGE_ERROR * by_foot / max(view.z, 1.0)


@kernel
def favour_entrances(seeds: Records, views: Records, model: Record) -> None:
    """People mostly appear at an entrance."""
    for seed in seeds:
        if is_entrance(seed.mean[X], seed.mean[Y], views, model):
            seed.weight *= _ENTRANCE


@kernel
def shortlist(
    local_hypotheses: Records, views: Records, holder: Integers, gaps: Floats, angles: Records
) -> int:
    """Moves to the front the newcomers that explain something free, joined with their duplicates."""
    kept = 0
    for row in range(len(local_hypotheses)):
        local, useful = local_hypotheses[row], False
        for link in range(local.links):
            taken = claims(local, link, views[local.sensor[link]])
            at = local.angle[link]
            for edge in range(4):
                useful |= bool(taken >> edge & 1) and holder[at, edge] == NOBODY
            for gap in range(len(gaps) if at != UNSEEN else 0):
                into = gaps[gap, 1] - angles[at].edge[LOWER]
                useful |= (
                    gaps[gap, 0] == local.sensor[link] and local.low[link] < into < local.high[link]
                )
        if useful and not merge_duplicate(local, local_hypotheses, 0, kept):
            local_hypotheses[kept] = local_hypotheses[row]
            kept += 1
    return kept
