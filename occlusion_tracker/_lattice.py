"""Newcomers for views that give only bearings.

A free edge or a gap is then just a ray, so seeds are sown along it, wherever the other views' angles
leave a cell.
"""

import math

import numpy as np

from occlusion_tracker._constraints import opening
from occlusion_tracker._edges import visible_share
from occlusion_tracker._layout import (
    BOXES,
    IN_SIGHT,
    LOWER,
    SIZE,
    UNSEEN,
    UPPER,
    YAW,
    X,
    Y,
    wrap,
)
from occlusion_tracker._motion import blank_seeds
from occlusion_tracker.settings import BodySettings
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Record, Records, joined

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
    seeds = blank_seeds(len(spots), body)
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
