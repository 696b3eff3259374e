"""Splits the foreground of a depth frame into bodies, as seen from above.

Each cell of the floor has the height of the foreground over it. A body is a hill of that map: a head
that rises above the shoulders between it and the next. So people who overlap in the picture come apart.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels, Records
from roomtrack_core.jit import kernel

_CELL, _SIDE = 0.1, 300
"""Metres, and cells a side, of the map about the camera."""
_PROMINENCE = 0.15
"""Metres by which a hill must rise above its saddle to stand for a body."""
_SAME_PLACE, _LIMB_REACH = 0.33, 0.65
"""Metres between two middles within which they are one body; and within which one may be a limb."""
_LIMB_AREA = 0.07
"""Square metres that a limb shows at most."""
_LYING = 0.5
"""Metres of height below which a hill may be part of someone who lies."""
_HILL = np.dtype(
    [("cell", "i8"), ("owner", "i8"), ("top", "f8"), ("area", "f8"), ("x", "f8"), ("y", "f8")]
)
"""A cell, or all that it owns. `x` and `y` are sums, weighted by area."""


@kernel
def label_bodies(
    depth: Floats,
    mask: Pixels,
    rays: Floats,
    z: float,
    pixel_area: float,
    gap: float,
    labels: Integers,
) -> int:
    """Gives each pixel of the `mask` its body's number, from zero. Returns how many there are.

    Hills that are as low as someone who lies are one within `gap` metres.
    """
    index = np.full(_SIDE * _SIDE, -1, np.int32)
    hills: Records = np.zeros(np.count_nonzero(mask), _HILL)
    count = 0
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            labels[row, column] = -1
            if not mask[row, column]:
                continue
            length = depth[row, column]
            x, y = length * rays[row, column, 0], length * rays[row, column, 1]
            if max(abs(x), abs(y)) > (_SIDE / 2 - 2) * _CELL:
                continue
            cell = int(x / _CELL + _SIDE / 2) * _SIDE + int(y / _CELL + _SIDE / 2)
            if index[cell] < 0:
                index[cell] = hills[count].owner = count
                hills[count].cell = cell
                count += 1
            hill, area = hills[index[cell]], pixel_area * length * length
            hill.top = max(hill.top, z + length * rays[row, column, 2])
            hill.area, hill.x, hill.y = hill.area + area, hill.x + area * x, hill.y + area * y
            labels[row, column] = index[cell]
    hills = hills[:count]
    _descend(hills, index)
    roots = np.array([at for at in range(count) if hills[at].owner == at])
    _join_limbs(hills, roots, gap)
    numbers, bodies = np.empty(count, np.int32), 0
    for at in roots:
        numbers[at] = bodies
        bodies += hills["owner"][at] == at
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            if labels[row, column] >= 0:
                labels[row, column] = numbers[_root(hills, labels[row, column])]
    return bodies


@kernel
def _descend(hills: Records, index: Integers) -> None:
    """From the highest cell down, each joins its highest neighbour; so do the bumps that it touches."""
    depths = np.empty(len(hills))
    for at, hill in enumerate(hills):
        depths[at] = -hill.top
    done, higher = np.zeros(len(hills), np.bool_), np.empty(9, np.int64)
    for at in depths.argsort():
        count, best = 0, -1
        for across in (-_SIDE, 0, _SIDE):
            for along in (-1, 0, 1):
                other = index[hills[at].cell + across + along]
                if other >= 0 and done[other]:
                    higher[count] = other
                    count += 1
                    best = other if best < 0 or depths[other] < depths[best] else best
        done[at] = True
        if best >= 0:
            _merge(hills, _root(hills, best), at)
        for other in higher[:count]:
            one, two = _root(hills, at), _root(hills, other)
            if one != two and min(hills[one].top, hills[two].top) + depths[at] < _PROMINENCE:
                _merge(hills, one, two)


@kernel
def _join_limbs(hills: Records, roots: Integers, gap: float) -> None:
    """Joins each hill to the nearest larger one, if that is too near or it is too small."""
    areas = np.empty(len(roots))
    for number, at in enumerate(roots):
        areas[number] = hills[at].area
    for number in areas.argsort():
        part, nearest = hills[roots[number]], -1
        reach, least = _LIMB_REACH if part.area < _LIMB_AREA else _SAME_PLACE, math.inf
        for at in roots:
            whole = hills[at]
            if whole.owner == at and whole.area > part.area:
                dx = whole.x / whole.area - part.x / part.area
                apart = math.hypot(dx, whole.y / whole.area - part.y / part.area)
                if apart < min(least, max(reach, gap * (max(whole.top, part.top) < _LYING))):
                    least, nearest = apart, at
        if nearest >= 0:
            _merge(hills, nearest, roots[number])


@kernel
def _root(hills: Records, at: int) -> int:
    root = hills[at].owner
    while hills[root].owner != root:
        root = hills[root].owner
    return root


@kernel
def _merge(hills: Records, into: int, at: int) -> None:
    whole, part = hills[into], hills[at]
    part.owner = into
    whole.top, whole.area = max(whole.top, part.top), whole.area + part.area
    whole.x, whole.y = whole.x + part.x, whole.y + part.y
