"""The floor on which a sensor would notice someone, from the tables by which its misses are weighed."""

import math

import numpy as np
from scipy.ndimage import median_filter

from roomtrack_core.arrays import Floats, Record
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_core.rays import BINS, LOWER, UPPER
from roomtrack_core.watched import CELL, Sight, fan

_THINNEST = 5
"""Steps of bearing. A shadow of half as many hides nobody, and such a gap shows nobody."""
_BODY = 0.6
"""Metres behind its nearest return up to which a body that is seen stands."""
_RANGE_NOISE = 0.15
"""Metres by which the farthest range ever measured exceeds a usual one."""


def sight_of(view: Record, seen: VisualAngles | None) -> Sight:
    """`view` is from the last reading in which it could see, and `seen` is that reading if it holds."""

    def outlines(reach: Floats) -> list[Floats]:
        far = np.fmin(median_filter(reach, _THINNEST, mode="nearest"), view["farthest"])
        place = float(view["x"]), float(view["y"])
        return fan(place, view["start"], view["span"], view["nearest"], far)

    usual = outlines(view["open"] - CELL - _RANGE_NOISE)
    if seen is None:
        return Sight([], usual)
    clear = view["clear"].copy()
    if seen.view.kind == ViewKind.RANGES:
        bearings = view["start"] + (np.arange(BINS) + 0.5) * view["span"] / BINS
        past = np.subtract.outer(bearings, seen.edges[:, LOWER]) % math.tau
        clear += _BODY * (past <= seen.edges[:, UPPER] - seen.edges[:, LOWER]).any(axis=1)
    return Sight(outlines(np.fmin(clear, view["open"]) - CELL), usual)
