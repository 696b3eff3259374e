"""Connected surfaces in depth: the foreground, and seated people who were learnt as background."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing.depth._depth_pixels import (
    FARTHER,
    NEARER,
    SILENT,
    UNPROVEN,
    is_inside,
    is_joined,
    tolerance,
)

_FLOOR, _CEILING = 0.06, 2.4
"""Metres between which foreground counts."""
_LEAST_PIXELS = 5
"""The fewest pixels in a foreground region."""
_LEAST_AREA, _LEAST_UNPROVEN = 0.012, 0.15
"""A region's least square metres: in front of a known surface, and where returns are rare."""
_GAP, _ATTACHED = 3, 0.3
"""Pixels and metres within which a smaller region belongs to a larger one."""
_ABOVE_DESKS = 0.85
"""Metres above which someone who sits is free of the furniture."""
_UPPER_BODY_REACH, _UPPER_BODY_AREA, _UPPER_BODY_TOP = 0.7, 0.07, 1.0
"""An upper body's greatest horizontal reach (m), its least area (m²), and the least height of its top (m)."""
_STIRRED = 0.002
"""Square metres of an upper body, edges aside, that must have receded for it to count as moving."""
_STEPS = (0, 1), (1, 0), (0, -1), (-1, 0)


@kernel
def find_foreground(
    depth: Floats, states: Pixels, rays: Floats, z: float, pixel_area: float, mask: Pixels
) -> None:
    """Marks the regions that are large enough. `pixel_area` is at a depth of one metre."""
    height, width = depth.shape
    waiting = np.zeros(depth.shape, np.bool_)
    for row in range(height):
        for column in range(width):
            if states[row, column] == NEARER or states[row, column] == UNPROVEN:
                waiting[row, column] = (
                    _FLOOR < z + depth[row, column] * rays[row, column, 2] < _CEILING
                )
    listed = np.empty((depth.size, 2), np.int32)
    small, used = [listed[:0]], 0
    for row in range(height):
        for column in range(width):
            if not waiting[row, column]:
                continue
            region = listed[used : used + _flood(depth, waiting, row, column, listed[used:])]
            used += len(region)
            proven = total = 0.0
            for at in range(len(region)):
                y, x = region[at, 0], region[at, 1]
                area = pixel_area * depth[y, x] ** 2
                total += area
                proven += area if states[y, x] == NEARER else 0.0
            if len(region) >= _LEAST_PIXELS and (proven > _LEAST_AREA or total > _LEAST_UNPROVEN):
                _mark(region, mask)
            elif len(region) >= _LEAST_PIXELS:
                small.append(region)
    for region in small:  # a head or a hand, which missing depth has cut off
        if _is_next_to(region, depth, mask):
            _mark(region, mask)


@kernel
def _mark(region: Integers, mask: Pixels) -> None:
    for at in range(len(region)):
        mask[region[at, 0], region[at, 1]] = 1


@kernel
def _is_next_to(region: Integers, depth: Floats, mask: Pixels) -> bool:
    for at in range(len(region)):
        row, column = region[at, 0], region[at, 1]
        for down, across in _STEPS:
            y, x = row + _GAP * down, column + _GAP * across
            inside = 0 <= y < depth.shape[0] and 0 <= x < depth.shape[1]
            if inside and mask[y, x] and abs(depth[y, x] - depth[row, column]) < _ATTACHED:
                return True
    return False


@kernel
def _flood(depth: Floats, waiting: Pixels, row: int, column: int, region: Integers) -> int:
    """Lists the `waiting` pixels that are joined to one, and strikes them off."""
    waiting[row, column] = False
    region[0, 0], region[0, 1] = row, column
    done, count = 0, 1
    while done < count:
        row, column = region[done, 0], region[done, 1]
        done += 1
        for down, across in _STEPS:
            y, x = row + down, column + across
            inside = 0 <= y < depth.shape[0] and 0 <= x < depth.shape[1]
            if inside and waiting[y, x] and is_joined(depth[row, column], depth[y, x]):
                waiting[y, x] = False
                region[count, 0], region[count, 1] = y, x
                count += 1
    return count


@kernel
def release_stirring(
    depth: Floats,
    states: Pixels,
    pixels: Records,
    rays: Floats,
    z: float,
    pixel_area: float,
    growth: float,
) -> bool:
    """Removes from the background any upper body that has partly moved; returns whether there was one.

    It must stand free, or a door that opens would take its wall with it. What lies behind it is not
    known, so the room is put just behind it, and recedes further once it shows.
    """
    seeds = [
        (row, column)
        for row in range(depth.shape[0])
        for column in range(depth.shape[1])
        if states[row, column] == FARTHER
        and not is_joined(pixels[row, column].room, depth[row, column])
        and z + pixels[row, column].room * rays[row, column, 2] > _ABOVE_DESKS
        and is_inside(pixels, row, column)
    ]
    if len(seeds) < 2:
        return False
    room, waiting = np.empty(depth.shape, np.float32), np.empty(depth.shape, np.bool_)
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            room[row, column] = own = pixels[row, column].room
            high = _ABOVE_DESKS < z + own * rays[row, column, 2] < math.inf
            waiting[row, column] = high and pixels[row, column].silence <= SILENT
    region, released = np.empty((depth.size, 2), np.int32), False
    for row, column in seeds:
        if not waiting[row, column]:
            continue
        count = _flood(room, waiting, row, column, region)
        area = stirred = reach = top = 0.0
        for at in range(count):
            y, x = region[at, 0], region[at, 1]
            own = room[y, x]
            area += pixel_area * own**2
            if states[y, x] == FARTHER and is_inside(pixels, y, x):
                stirred += pixel_area * own**2
            dx = own * rays[y, x, 0] - room[row, column] * rays[row, column, 0]
            dy = own * rays[y, x, 1] - room[row, column] * rays[row, column, 1]
            reach, top = max(reach, dx * dx + dy * dy), max(top, z + own * rays[y, x, 2])
        fits = area > _UPPER_BODY_AREA and _UPPER_BODY_TOP < top < _CEILING
        if fits and stirred > _STIRRED and reach < _UPPER_BODY_REACH**2:
            released = True
            for at in range(count):
                y, x = region[at, 0], region[at, 1]
                behind = room[y, x] + 2 * tolerance(room[y, x], growth)
                pixels[y, x].room = depth[y, x] if depth[y, x] > behind else behind
    return released
