"""The outlines of the floors. People mostly enter and leave over their edges."""

import math

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel
from roomtrack_core.observations import Floor

_NEARNESS = (0.8, 1.0), (1.5, 0.15)
"""Pairs of a distance to the edge in metres (one step, two steps) and its `nearness`."""


def outline(floor: Floor) -> list[float]:
    """A row of `floors`: the origin, the cosine and sine of the yaw, the length and the width."""
    sizes = [count * floor.tile for count in floor.tiles]
    return [*floor.origin, math.cos(floor.yaw), math.sin(floor.yaw), *sizes]


@kernel
def on_floor(x: float, y: float, floors: Floats) -> bool:
    """Whether the place is on any of them."""
    for row in range(len(floors)):
        dx = x - floors[row, 0]
        dy = y - floors[row, 1]
        cos = floors[row, 2]
        sin = floors[row, 3]
        if (
            0 <= dx * cos + dy * sin <= floors[row, 4]
            and 0 <= dy * cos - dx * sin <= floors[row, 5]
        ):
            return True
    return False


@kernel
def inward(x: float, y: float, floors: Floats) -> tuple[float, float, float]:
    """The direction away from the nearest edge, and how near that is: 1 at a step, 0 in mid-floor."""
    for reach, nearness in _NEARNESS:
        away_x = away_y = 0.0
        for turn in range(12):
            cos = math.cos(turn * math.tau / 12)
            sin = math.sin(turn * math.tau / 12)
            if not on_floor(x + reach * cos, y + reach * sin, floors):
                away_x, away_y = away_x - cos, away_y - sin
        length = math.hypot(away_x, away_y)
        if length > 0.1:
            return away_x / length, away_y / length, nearness
    return 0.0, 0.0, 0.0
