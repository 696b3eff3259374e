"""Quick tests that keep the search for local hypotheses to the views, angles and edges that matter."""

import math

from occlusion_tracker.model._edges import (
    linearise,
    variance,
    visible_share,
)
from occlusion_tracker.model._records import IN_OPEN, X, Y
from roomtrack_core.arrays import Integers, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_core.rays import LOWER, UPPER

_GATE = 4.5**2
"""Squared standard deviations within which a body may touch an edge."""
_RANGE_EXTENT = 1.7
"""Metres by which a body may stick out past a near or far edge, as when its legs are hidden."""
_REACH_MARGIN = 2.5
"""A body further beyond a view than so many times its own uncertain extent is not looked for."""
_NARROW = 2
"""Radians below which an angle is narrow enough to reject bodies behind the sensor."""
_MOST_STRAY_EDGES = 2
"""The most edges that a body may stick out of and still be in the angle."""


@kernel
def may_see(beam: Records, view: Record, model: Record) -> bool:
    """Whether any local hypothesis in the beam may be in the view's field, and behind no wall."""
    for local in beam:
        mean, cov = local.mean, local.cov
        reach = 2 * math.sqrt(max(cov[X, X] + cov[Y, Y], 0.0)) + model.long
        if (mean[X] - view.x) ** 2 + (mean[Y] - view.y) ** 2 > (
            view.reach + _REACH_MARGIN * reach
        ) ** 2:
            continue
        for dx, dy in ((0.0, 0.0), (1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)):
            if visible_share(mean[X] + dx * reach, mean[Y] + dy * reach, view, model, IN_OPEN) > 0:
                return True
    return False


@kernel
def nearby_angles(
    beam: Records, view: Record, angles: Records, model: Record, out: Integers
) -> int:
    """Lists the view's angles that are not far beside every local hypothesis in the beam."""
    x, y, reach = beam[0].mean[X], beam[0].mean[Y], 0.0
    for local in beam:
        reach = max(reach, _reach(local, model) + abs(local.mean[X] - x) + abs(local.mean[Y] - y))
    count = 0
    for at in range(view.first, view.last):
        if not _is_beside(x - view.x, y - view.y, reach, angles[at]):
            out[count] = at
            count += 1
    return count


@kernel
def _reach(local: Record, model: Record) -> float:
    long = model.axes[local.posture, 0]
    return float(2 * long + 4 * math.sqrt(max(local.cov[X, X] + local.cov[Y, Y], 0.0)))


@kernel
def _is_beside(dx: float, dy: float, reach: float, angle: Record) -> bool:
    past_lower = dy * angle.cos[LOWER] - dx * angle.sin[LOWER]
    before_upper = dx * angle.sin[UPPER] - dy * angle.cos[UPPER]
    narrow = angle.edge[UPPER] - angle.edge[LOWER] < math.pi
    return bool(narrow and min(past_lower, before_upper) < -reach)


@kernel
def touchable_edges(
    local: Record, view: Record, angle: Record, model: Record, tangent: Record
) -> int:
    """The edges that the body may touch, one bit each; -1 if it cannot be in the angle at all."""
    dx, dy = local.mean[X] - view.x, local.mean[Y] - view.y
    ahead = dx * (angle.cos[0] + angle.cos[1]) + dy * (angle.sin[0] + angle.sin[1])
    behind = ahead < 0 and angle.edge[UPPER] - angle.edge[LOWER] < _NARROW
    if behind or _is_beside(dx, dy, _reach(local, model), angle):
        return -1
    touchable = outside = 0
    for edge in range(4):
        if math.isnan(angle.edge[edge]):
            continue
        linearise(local, view, angle, edge, model, tangent)
        near = tangent.inside**2 < _GATE * variance(tangent)
        if near and angle.usable[edge]:
            touchable |= 1 << edge
            tangent.surprise[edge] = 0.5 * tangent.inside**2 / variance(tangent)
            tangent.peak[edge] = -0.5 * math.log(math.tau * tangent.noise)
        elif not near and tangent.inside < 0:
            outside += angle.usable[edge] > 0 and angle.covered[edge] == 0
            # A body may stick out of an angle, but not lie wholly beside it.
            extent = 2 * model.axes[local.posture, 0] if edge <= UPPER else _RANGE_EXTENT
            if tangent.inside + extent < -2 * math.sqrt(tangent.spread):
                return -1
    return touchable if outside <= _MOST_STRAY_EDGES else -1
