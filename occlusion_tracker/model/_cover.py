"""Occlusion among a detector's boxes: which are truncated, which are duplicates, and whom they hide.

Most detectors box only what shows of someone. A cut edge lies in or against another box that reaches
further down. The figures are those of a stock detector in a crowded room.
"""

import math

from occlusion_tracker.model._records import BOXES, HEIGHT, X, Y, ramp, spread_along, wrap
from roomtrack_core.arrays import Record, Records
from roomtrack_core.jit import kernel
from roomtrack_core.rays import FAR, LOWER, NEAR, UPPER

_AGAINST = 0.1
"""The gap, as a share of a box's size, within which another box is adjacent to it."""
_CUT_FEET, _CUT_SIDE = 0.55, 0.15
"""The chance that an edge which nearer boxes cover was made by them."""
_COVERING = 0.6, 0.95
"""The covered shares of an edge between which that chance rises from zero to its full value."""
_DUPLICATE = 3.2
"""The log ratio of the density of false boxes on a person to that elsewhere."""
_NESTING = 0.3, 0.85
"""The shares of a box inside another between which `_DUPLICATE` rises to its full value."""
_HIDING = 0.4, 0.9
"""The shares of a body behind boxes between which `hidden_share` rises from 0 to 1."""


@kernel
def note_cover(view: Record, angles: Records) -> None:
    """Sets each box's `covered`, `nested`, `foot` and `front`, and lowers a likely double's reward."""
    for angle in angles:
        angle.foot = angle.front = -view.z / angle.edge[NEAR] if angle.edge[NEAR] < 0 else math.inf
    for row, angle in enumerate(angles):
        edge = angle.edge
        width, height = edge[UPPER] - edge[LOWER], max(edge[FAR] - edge[NEAR], 1e-9)
        below = lower = upper = nested = 0.0
        for at, other in enumerate(angles):
            if at == row or other.doubtful:
                continue
            # The other's edges, where this box is the unit square.
            start = wrap(other.edge[LOWER] - edge[LOWER], math.tau) / width
            end = start + (other.edge[UPPER] - other.edge[LOWER]) / width
            bottom = (other.edge[NEAR] - edge[NEAR]) / height
            top = (other.edge[FAR] - edge[NEAR]) / height
            across = max(min(end, 1.0) - max(start, 0.0), 0.0)
            nested = max(nested, across * (min(top, 1.0) - max(bottom, 0.0)))
            if bottom >= 0 or top <= -_AGAINST:
                continue
            below += across
            if across > _AGAINST:
                angle.front = min(angle.front, other.foot)
            if start < 0 and end > -_AGAINST:
                lower = max(lower, top)
            if end > 1 and start < 1 + _AGAINST:
                upper = max(upper, top)
        angle.covered[LOWER] = _CUT_SIDE * ramp(lower, *_COVERING) * angle.usable[LOWER]
        angle.covered[UPPER] = _CUT_SIDE * ramp(upper, *_COVERING) * angle.usable[UPPER]
        angle.covered[NEAR] = _CUT_FEET * ramp(below, *_COVERING) * angle.usable[NEAR]
        angle.nested = ramp(nested, *_NESTING)
        angle.reward -= _DUPLICATE * angle.nested


@kernel
def hidden_share(local: Record, view: Record, angles: Records, model: Record) -> float:
    """How far nearer boxes hide a body from a detector: from 0, not enough to matter, to 1."""
    if view.kind != BOXES:
        return 0.0
    dx, dy = local.mean[X] - view.x, local.mean[Y] - view.y
    distance = max(math.sqrt(dx * dx + dy * dy), 1e-3)
    dx, dy = dx / distance, dy / distance
    half = model.axes[local.posture, 0] + math.sqrt(spread_along(local, -dy, dx))
    covered = 0.0
    for at in range(view.first, view.last):
        angle = angles[at]
        if angle.doubtful or angle.foot > distance - 2 * model.short:
            continue
        if dx * angle.cos[LOWER] + dy * angle.sin[LOWER] <= 0:
            continue
        past_lower = distance * (dy * angle.cos[LOWER] - dx * angle.sin[LOWER])
        before_upper = distance * (dx * angle.sin[UPPER] - dy * angle.cos[UPPER])
        across = (min(past_lower, half) + min(before_upper, half)) / (2 * half)
        if across > 0:
            covered += across * ramp(view.z + angle.edge[FAR] * distance, 0.0, local.mean[HEIGHT])
    return ramp(covered, *_HIDING)


@kernel
def chance_boxed(local: Record, view: Record, angles: Records, model: Record) -> float:
    """The factor by which nearer bodies lower the chance that a body is seen."""
    return float(1 - view.missed * hidden_share(local, view, angles, model))
