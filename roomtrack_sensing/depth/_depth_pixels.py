"""What a depth camera's pixels have learnt of the room, and how each differs from that now.

People can only make a pixel nearer. So a pixel that stays farther shows that what stood there has gone.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Pixels, Records
from roomtrack_core.jit import kernel

PIXEL = np.dtype(
    [
        ("room", "f4"),  # depth of the room's surface; infinite until there has been a return
        ("silence", "f4"),  # the recent share of frames without a return
        ("farther", "f4"),  # seconds for which it has been beyond `room`
        ("held", "f4"),  # the depth of its foreground
        ("held_for", "f4"),  # and the seconds for which that has not changed
    ]
)
SAME, NEARER, UNPROVEN, FARTHER, MISSING = range(5)
"""What a pixel shows. `UNPROVEN` is a return where there is seldom one: a door, glass or black."""
_NEAREST, _FARTHEST = 0.2, 100.0
"""Metres between which a reading is valid."""
OUT_OF_RANGE = 32.0
"""The depth in metres that replaces an infinite reading."""
_LEAST_TOLERANCE, _LEAST_GROWTH = 0.04, 0.003
"""Metres, and metres for each square metre of depth, within which a surface is the same."""
_MEDIANS = 6.0
"""Median deviations that are tolerated: four standard deviations."""
_MEMORY = 2.0
"""Seconds over which the room's depth and its silence are averaged."""
SILENT = 0.6
"""The `silence` from which a pixel has no surface to compare with."""
_FORGOTTEN = 0.99
"""The `silence` from which a pixel's surface is forgotten: its rare returns may have been people."""
_GONE_AFTER, _EDGE_GONE_AFTER = 0.1, 1.0
"""Seconds after which a farther surface is the room's. An edge flickers between its two sides."""
_SLIGHT = 0.15
"""The share of the depth by which a bumped camera changes it; people mostly change it by more."""
_LEAST_STEP, _STEP_GROWTH = 0.06, 0.02
"""Metres, and metres for each metre of depth, from which two neighbours are of different bodies."""


@kernel
def reduced(metres: Floats, stride: int) -> Floats:
    """Every `stride`-th pixel of a frame, with NaN for an invalid depth."""
    small = np.empty((-(-metres.shape[0] // stride), -(-metres.shape[1] // stride)), np.float32)
    for row in range(small.shape[0]):
        for column in range(small.shape[1]):
            value = metres[row * stride, column * stride]
            known = _NEAREST < value < _FARTHEST
            small[row, column] = value if known else OUT_OF_RANGE if value == np.inf else np.nan
    return small


@kernel
def surfaces(pixels: Records) -> Floats:
    """The depth of the room; infinite where it seldom gives a return."""
    room = np.empty(pixels.shape, np.float32)
    for row in range(pixels.shape[0]):
        for column in range(pixels.shape[1]):
            pixel = pixels[row, column]
            room[row, column] = np.inf if pixel.silence > SILENT else pixel.room
    return room


@kernel
def tolerance(depth: float, growth: float) -> float:
    """Metres within which two readings are of one surface."""
    return _LEAST_TOLERANCE + growth * depth * depth


@kernel
def is_joined(one: float, other: float) -> bool:
    """Whether the depths of two neighbouring pixels may lie on one body."""
    return abs(one - other) < _LEAST_STEP + _STEP_GROWTH * one


@kernel
def noise_growth(depth: Floats, pixels: Records) -> float:
    """The `growth` of `tolerance` that this frame calls for. Noise grows as the square of depth."""
    steps, per_step = np.zeros(64, np.int64), _LEAST_GROWTH / _MEDIANS / 4
    for row in range(0, depth.shape[0], 4):
        for column in range(0, depth.shape[1], 4):
            now = depth[row, column]
            off = abs(now - pixels[row, column].room) / (now * now * per_step)
            if off < len(steps):  # the others are people, or missing
                steps[int(off)] += 1
    left, median = steps.sum() / 2, 0
    while left > steps[median]:
        left -= steps[median]
        median += 1
    return max(_MEDIANS * median * per_step, _LEAST_GROWTH)


@kernel
def compare(depth: Floats, pixels: Records, growth: float, states: Pixels) -> float:
    """Fills `states`. Returns the share of the room that differs in a way that people do not cause."""
    height, width = depth.shape
    known = odd = 0
    for row in range(height):
        for column in range(width):
            now, pixel = depth[row, column], pixels[row, column]
            off, allowed = now - pixel.room, tolerance(now, growth)
            state = SAME
            if math.isnan(now):
                state = MISSING
            elif abs(off) > allowed:
                state = UNPROVEN if pixel.silence > SILENT else FARTHER if off > 0 else NEARER
            if NEARER <= state <= UNPROVEN:  # unless it matches a neighbour across a depth edge
                for y in range(max(row - 1, 0), min(row + 2, height)):
                    for x in range(max(column - 1, 0), min(column + 2, width)):
                        beside = pixels[y, x]
                        if abs(now - beside.room) < allowed and beside.silence <= SILENT:
                            state = state if is_joined(beside.room, pixel.room) else SAME
            states[row, column] = state
            known += state != MISSING and pixel.silence <= SILENT
            odd += state == FARTHER or (state == NEARER and -off < _SLIGHT * now)
    return odd / max(known, 1)


@kernel
def is_inside(pixels: Records, row: int, column: int) -> bool:
    """Whether the room's surface goes on to all sides of a pixel."""
    if not (0 < row < pixels.shape[0] - 1 and 0 < column < pixels.shape[1] - 1):
        return False
    own = pixels[row, column].room
    for y in range(row - 1, row + 2):
        for x in range(column - 1, column + 2):
            if not is_joined(own, pixels[y, x].room):
                return False
    return True


@kernel
def learn(
    depth: Floats,
    states: Pixels,
    mask: Pixels,
    pixels: Records,
    growth: float,
    seconds: float,
    age: float,
    absorb_after: float,
) -> None:
    """Updates the background outside the `mask`, and absorbs foreground that has been still for too long."""
    rate = max(1 - math.exp(-seconds / _MEMORY), seconds / (age + seconds + 1e-9))
    for row in range(depth.shape[0]):
        for column in range(depth.shape[1]):
            now, pixel, state = depth[row, column], pixels[row, column], states[row, column]
            if mask[row, column]:
                if abs(now - pixel.held) > tolerance(now, growth):
                    pixel.held, pixel.held_for = now, 0.0
                pixel.held_for += seconds
                if pixel.held_for > absorb_after:
                    pixel.room, pixel.silence = now, 0.0
                continue
            pixel.silence += rate * ((state == MISSING) - pixel.silence)
            if state == MISSING:
                pixel.room = np.inf if pixel.silence > _FORGOTTEN else pixel.room
                continue
            pixel.held_for = 0.0
            if state == FARTHER:
                lasted = _GONE_AFTER if is_inside(pixels, row, column) else _EDGE_GONE_AFTER
                if pixel.farther >= lasted:
                    pixel.room = now
                pixel.farther += seconds
                continue
            pixel.farther = 0.0
            if state == UNPROVEN or pixel.room == math.inf:
                pixel.room = now
            elif pixel.silence <= SILENT and abs(now - pixel.room) < tolerance(now, growth):
                pixel.room += rate * (now - pixel.room)
