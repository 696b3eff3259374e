"""Detects new heads: local height maxima (summits) of the foreground that fit the ellipsoid."""

import cv2
import numpy as np

from head_tracker._close_up import close_ups, project
from head_tracker._shape import CHILD_BELOW, UPRIGHT, fit
from head_tracker._shoulders import have_shoulders
from roomtrack_core.arrays import Flags, Floats, Pixels, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing.depth.segmenter import SegmentedDepth

_SURE, _HOPEFUL = 10.0, 5.0
"""Log odds at which a summit is taken for a head, and at which it is worth a closer look."""
_AROUND = np.stack(np.meshgrid(*[np.linspace(-0.075, 0.075, 7)] * 3), -1).reshape(-1, 3)
_CELL, _SIDE = 0.1, 240
"""The height grid around the camera: the cell size in metres, and the cells along a side."""
_LOWEST, _HIGHEST = 0.75, 2.2
"""The range of heights of the top of a head, in metres, from a toddler's up."""
_MOST = 64
"""The most summits in one frame."""
_HEADROOM = 0.09
"""Metres above a summit at which there must be nothing."""
_ABOVE_CHESTS = 1.55
"""Height in metres above which a summit is tested even if the space above it is hidden."""
_CHILD_ROOM = np.array([(side, down) for side in (-0.1, 0.1) for down in (0.1, 0.12)])
"""Metres beside and below a low summit at which there must be nothing: a rounded robot is wider."""
_NECK_ROOM = np.array([(side, down) for side in (-0.13, 0.13) for down in (0.0, 0.08)])
"""The same from the centre of a head that has not moved: a cupboard's corner is wider."""
_SPECK = np.ones((3, 3), np.uint8)
_BESIDE, _BEHIND = 0.17, 0.1
"""A head has depth at least `_BEHIND` metres farther at `_BESIDE` metres to either side."""
_CEILING = 2.45
"""Metres from which points are left out, so that they do not overtop the heads below."""
_REACH = 11.5
"""Metres from the camera along either axis, which keeps a point inside the grid."""


def moving_heads(depth: Floats, seen: SegmentedDepth) -> Floats:
    """The centres of the heads in a frame's foreground."""
    return _heads_in(seen.mask, depth, seen) if seen.mask.any() else np.empty((0, 3))


def still_heads(depth: Floats, seen: SegmentedDepth, with_shoulders: bool) -> Floats:
    """The same in what has not moved. A lamp or a vase fits too, but has no shoulders."""
    mask = cv2.morphologyEx(_narrow(seen.metres, seen.grid.pixel_area), cv2.MORPH_OPEN, _SPECK)
    centres = _heads_in(mask, depth, seen)
    centres = centres[centres[:, 2] > CHILD_BELOW]
    if not with_shoulders:
        return centres
    close = close_ups(seen.grid.camera, centres)
    return centres[have_shoulders(seen, close) & _have_necks(depth, close)]


def _heads_in(mask: Pixels, depth: Floats, seen: SegmentedDepth) -> Floats:
    grid = seen.grid
    summits = _summits(seen.metres, mask, grid.rays, grid.origin)
    centres = summits[_are_tops(depth, close_ups(grid.camera, summits))] - [0, 0, UPRIGHT]
    for spread, least in ((1.0, _HOPEFUL), (0.25, _SURE)):
        places = centres[:, None] + spread * _AROUND
        close = close_ups(grid.camera, centres)
        anywhere = np.full(len(centres), mask is not seen.mask)
        logs = fit(depth, seen.mask, grid.stride, anywhere, close, places)
        good = np.flatnonzero(logs.max(axis=1) > least)
        centres = places[good, logs[good].argmax(axis=1)]
    return centres


@kernel
def _are_tops(depth: Floats, summits: Records) -> Flags:
    """Which stand free, as against being cut by the border or by something nearer."""
    found = np.zeros(len(summits), np.bool_)
    for at, close in enumerate(summits):
        found[at] = close.middle[2] > _ABOVE_CHESTS or _is_free(depth, close, 0.0, -_HEADROOM)
        for k in range(len(_CHILD_ROOM) if close.middle[2] < CHILD_BELOW + UPRIGHT else 0):
            found[at] &= _is_free(depth, close, _CHILD_ROOM[k, 0], _CHILD_ROOM[k, 1])
    return found


@kernel
def _have_necks(depth: Floats, heads: Records) -> Flags:
    found = np.ones(len(heads), np.bool_)
    for at, close in enumerate(heads):
        for k in range(len(_NECK_ROOM)):
            found[at] &= _is_free(depth, close, _NECK_ROOM[k, 0], _NECK_ROOM[k, 1])
    return found


@kernel
def _is_free(depth: Floats, close: Record, across: float, down: float) -> bool:
    x, y = close.middle[0] + across * close.side[0], close.middle[1] + across * close.side[1]
    u, v, z = project(close, x, y, close.middle[2] - down)
    inside = 0 <= u + 0.5 < depth.shape[1] and 0 <= v + 0.5 < depth.shape[0]
    return inside and not depth[int(v + 0.5), int(u + 0.5)] < z + _BEHIND


@kernel
def _narrow(depth: Floats, pixel_area: float) -> Pixels:
    """The pixels that are free on three sides, as those of a head are whichever way up it is."""
    height, width = depth.shape
    mask = np.zeros(depth.shape, np.uint8)
    steps = _BESIDE / np.sqrt(pixel_area)
    for row in range(height):
        for column in range(width):
            if not depth[row, column] > 0:
                continue
            step, behind = int(steps / depth[row, column]) + 1, depth[row, column] + 1.5 * _BEHIND
            blocked = int(column < step or depth[row, column - step] < behind)
            blocked += column + step >= width or depth[row, column + step] < behind
            blocked += row < step or depth[row - step, column] < behind
            blocked += row + step >= height or depth[row + step, column] < behind
            mask[row, column] = blocked <= 1
    return mask


@kernel
def _summits(depth: Floats, mask: Pixels, rays: Floats, origin: Floats) -> Floats:
    """Points of the `mask` that are the highest for some way around, at the height of a head's top."""
    heights = np.zeros((_SIDE, _SIDE), np.float32)
    places = np.empty((_SIDE, _SIDE, 2), np.float32)
    for row in range(rays.shape[0]):
        for column in range(rays.shape[1]):
            if not mask[row, column]:
                continue
            length = depth[row, column]
            x, y = length * rays[row, column, 0], length * rays[row, column, 1]
            z = origin[2] + length * rays[row, column, 2]
            if _LOWEST < z < _CEILING and abs(x) < _REACH and abs(y) < _REACH:
                i, j = int(x / _CELL + _SIDE / 2), int(y / _CELL + _SIDE / 2)
                if z > heights[i, j]:
                    places[i, j, 0], places[i, j, 1], heights[i, j] = x, y, z
    found = np.empty((_MOST, 3))
    count = 0
    for i in range(3, _SIDE - 3):
        for j in range(3, _SIDE - 3):
            if 0 < heights[i, j] < _HIGHEST and count < _MOST and _is_highest(heights, i, j):
                found[count, 0] = origin[0] + places[i, j, 0]
                found[count, 1] = origin[1] + places[i, j, 1]
                found[count, 2] = heights[i, j]
                count += 1
    return found[:count]


@kernel
def _is_highest(heights: Floats, i: int, j: int) -> bool:
    for di in range(-3, 4):
        for dj in range(-3, 4):
            if (heights[i + di, j + dj], di, dj) > (heights[i, j], 0, 0):
                return False
    return True
