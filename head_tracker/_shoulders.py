"""The shoulders below a head: whether there are any, and along which line they lie."""

import math

import numpy as np

from head_tracker._close_up import project
from roomtrack_core.arrays import Flags, Floats, Pixels, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing.depth.segmenter import SegmentedDepth

_BELOW = 0.17, 0.42
"""The shoulders lie between these distances below a head's centre, in metres."""
_HALF_WIDTH = 0.33
"""Metres from the head's vertical axis within which the shoulders end."""
_LEAST_POINTS = 20
"""Depth points needed to estimate the shoulder line."""
_BROAD = 0.085, 0.11
"""Metres of standard deviation along their line, between which that comes to be trusted. Seen from the
side they are narrower, and the line is then only that of the picture."""
_CHEST = 0.2, 0.38
"""Metres below a head's centre between which a chest is looked for."""
_BACK, _FRONT, _AHEAD = 0.15, 0.35, 0.8
"""Metres from a head's axis: to the back and the front of a chest, and to what is looked at before it."""
_STRIP, _STRIPS = 0.06, 8
"""The width of a strip in metres, and the strips to each side. A chest fills two, but not all."""
_FILLED, _CLUTTER = 0.003, 0.15
"""Square metres from which a strip is filled, and the share of a chest that may lie before it."""
_ROUND = 0.6
"""The elongation, as a share of the long variance, below which a chest's direction counts for less."""


def have_shoulders(seen: SegmentedDepth, close_ups: Records) -> Flags:
    """Under which heads a chest stands free: no pole, and no shelf or wall."""
    grid = seen.grid
    return _have_shoulders(seen.metres, grid.rays, grid.origin, grid.pixel_area, close_ups)


@kernel
def _have_shoulders(
    depth: Floats, rays: Floats, origin: Floats, pixel_area: float, close_ups: Records
) -> Flags:
    found = np.zeros(len(close_ups), np.bool_)
    for head, close in enumerate(close_ups):
        strips, before = np.zeros((2, _STRIPS)), 0.0
        for row in range(depth.shape[0]):
            for column in range(depth.shape[1]):
                length = depth[row, column]
                below = close.middle[2] - origin[2] - length * rays[row, column, 2]
                if not _CHEST[0] < below < _CHEST[1]:
                    continue
                x = origin[0] + length * rays[row, column, 0] - close.middle[0]
                y = origin[1] + length * rays[row, column, 1] - close.middle[1]
                across = x * close.side[0] + y * close.side[1]
                ahead = x * close.side[1] - y * close.side[0]
                if -_BACK < ahead < _AHEAD and abs(across) < _STRIP * _STRIPS:
                    area = pixel_area * length * length
                    strips[1 if across > 0 else 0, int(abs(across) / _STRIP)] += area
                    before += area * (ahead > _FRONT and abs(across) < _HALF_WIDTH)
        found[head] = before < _CLUTTER * strips.sum()
        for side in strips:
            found[head] &= min(side[0], side[1]) > _FILLED > side.min()
    return found


@kernel
def shoulder_line(
    depth: Floats, mask: Pixels, rays: Floats, origin: Floats, stride: int, close: Record
) -> complex:
    """Twice the line's direction, as a pointer whose length from 0 to 1 is the trust in it.

    `depth`, `mask` and `rays` are reduced by `stride`.
    """
    x, y, z = close.middle[0], close.middle[1], close.middle[2]
    u, v, _ = project(close, x, y, z - (_BELOW[0] + _BELOW[1]) / 2)
    beside = project(close, x + _HALF_WIDTH * close.side[0], y + _HALF_WIDTH * close.side[1], z)
    reach = math.hypot(beside[0] - close.pixels[0, 0], beside[1] - close.pixels[0, 1]) / stride
    u, v = u / stride, v / stride
    if not abs(u) + abs(v) + reach < 1e6:
        return 0j
    count, total, squares, spread = 0, 0j, 0j, 0.0
    for row in range(max(int(v - reach), 0), min(int(v + reach) + 1, depth.shape[0])):
        for column in range(max(int(u - reach), 0), min(int(u + reach) + 1, depth.shape[1])):
            length, ray = depth[row, column], rays[row, column]
            if mask[row, column] and _BELOW[0] < z - origin[2] - length * ray[2] < _BELOW[1]:
                place = complex(origin[0] + length * ray[0] - x, origin[1] + length * ray[1] - y)
                squared = place.real**2 + place.imag**2
                if squared < _HALF_WIDTH**2:
                    count, total, spread = count + 1, total + place, spread + squared
                    squares += place * place
    if count < _LEAST_POINTS:
        return 0j
    pointer = squares / count - (total / count) ** 2
    along = math.sqrt(max(spread / count - abs(total / count) ** 2 + abs(pointer), 0.0) / 2)
    trust = min(max((along - _BROAD[0]) / (_BROAD[1] - _BROAD[0]), 0.0), 1.0)
    return trust * pointer / max(abs(pointer), _ROUND * along**2, 1e-9)
