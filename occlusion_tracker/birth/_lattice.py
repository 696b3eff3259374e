"""Newcomers for views that give only bearings.

A free edge or a gap is then just a ray, so seeds are placed along it, wherever the other views' angles
leave a cell.
"""

import math

import numpy as np

from occlusion_tracker.model._constraints import opening
from occlusion_tracker.model._edges import visible_share
from occlusion_tracker.model._records import BOXES, IN_SIGHT, SIZE, UNSEEN, YAW, X, Y, wrap
from occlusion_tracker.prediction._motion import blank_seeds
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Floats, Integers, Record, Records, joined
from roomtrack_core.jit import kernel
from roomtrack_core.rays import LOWER, UPPER

_YAWS = 6
"""Orientations tried at each place."""
_MOST_SPOTS = 1500
"""Half the number of lattice points from which the lattice is subsampled."""
_TYPICAL_SHARE = 0.5
"""The share of newcomers that have exactly the size in the settings, as robots of one make do."""
_STEP = 0.8
"""The lattice's spacing, in short semi-axes."""
_SPREAD = 0.55
"""A seed's standard deviation in steps, at which neighbours overlap evenly."""
_SMALL = 0.85
"""The size, as a share of the typical one, that must fit in a cell."""
_MOST_MISS_COST = 6
"""A point is rejected if its misses by the views have a log probability below minus this."""
_MOST_GAPS = 64
"""The most gaps that are seeded in one round."""


def find_gaps(local_hypotheses: Records, best: Integers, views: Records, angles: Records) -> Floats:
    """Rows of view and bearing, for the middle of each gap that the `best` local hypotheses leave."""
    gaps = np.empty((_MOST_GAPS, 2))
    return gaps[: _gaps(local_hypotheses, best, views, angles, gaps)]


def seed_on_rays(
    rays: Floats, views: Records, angles: Records, bounds: Floats, model: Record, body: BodySettings
) -> Records:
    """Seeds on a lattice, weighted by the floor each stands for.

    `rays` has rows of view, bearing and side: 1 or -1 for a lower or an upper edge, 0 for a gap.
    `views` and `angles` include the sensors that are not part of this update.
    """
    step = _STEP * body.semi_axes[1]
    spots = np.empty((_MOST_SPOTS * 8, 3), np.int64)
    spots = spots[: _seed_lattice(rays, views, angles, bounds, step, model, spots)]
    spots = np.unique(spots, axis=0)
    spots = spots[:: 1 + len(spots) // (_MOST_SPOTS * 2)]
    seeds = blank_seeds(len(spots), body)
    seeds["mean"][:, :3] = spots * [step, step, math.pi / _YAWS]
    seeds["cov"][:, [X, Y, YAW], [X, Y, YAW]] = (
        _SPREAD * np.array([step, step, math.pi / _YAWS])
    ) ** 2
    seeds["weight"] = step * step / _YAWS
    typical = seeds.copy()
    typical["cov"][:, SIZE, SIZE] *= 1e-4
    typical["weight"] *= _TYPICAL_SHARE
    seeds["weight"] *= 1 - _TYPICAL_SHARE
    return joined(typical, seeds)


@kernel
def _gaps(
    local_hypotheses: Records, best: Integers, views: Records, angles: Records, out: Floats
) -> int:
    count = 0
    for row in best:
        local = local_hypotheses[row]
        for link in range(local.links):
            if local.angle[link] == UNSEEN or views[local.sensor[link]].kind == BOXES:
                continue
            gap, blur = opening(local_hypotheses, row, best, link, 1.0)
            if 2 * math.sqrt(blur + local.blur[link] ** 2) < gap < math.inf and count < len(out):
                out[count, 0] = local.sensor[link]
                out[count, 1] = angles[local.angle[link]].edge[LOWER] + local.low[link] - gap / 2
                count += 1
    return count


@kernel
def _seed_lattice(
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
    agree, miss_cost = 0, 0.0
    for view in views:
        if visible_share(x, y, view, model, IN_SIGHT) < 0.5:
            continue
        distance = math.hypot(x - view.x, y - view.y)
        bearing = math.atan2(y - view.y, x - view.x)
        half = (_SMALL * _half(bearing - yaw, model) - step) / distance - 2 * view.angular
        held = False
        for angle in angles[view.first : view.last]:
            width = angle.edge[UPPER] - angle.edge[LOWER]
            held |= abs(wrap(bearing - angle.edge[LOWER] - width / 2, math.tau)) + half < width / 2
        agree += held
        miss_cost -= 0.0 if held else math.log(view.outlier)
        if miss_cost > _MOST_MISS_COST:
            return False
    return agree >= 2
