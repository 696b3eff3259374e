"""The floor on which a sensor would detect someone, from the same tables that weigh its misses."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roomtrack_core.arrays import Floats, Record
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_core.rays import BINS, LOWER, UPPER
from roomtrack_core.watched import CELL, Sight, fan

_THINNEST = 5
"""The width of a median filter, in steps of bearing. It removes shadows and gaps too thin for a body."""
_BODY = 0.6
"""Metres behind its nearest return up to which a body that is seen stands."""
_RANGE_NOISE = 0.15
"""Metres by which the farthest range ever measured exceeds a usual one."""


class Sights:
    """One sensor's watched floor. An outline that has not changed is returned as the same list."""

    def __init__(self) -> None:
        self._last: dict[str, tuple[bytes, list[Floats]]] = {}

    def of(self, view: Record, seen: VisualAngles | None) -> Sight:
        """`view` is from its last reading that was not blind. `seen` is its latest, or None if it is
        failing."""
        usual = self._outlines("usual", view, view["open"] - CELL - _RANGE_NOISE)
        if seen is None:
            return Sight([], usual)
        clear = view["clear"].copy()
        if seen.view.kind == ViewKind.RANGES:
            bearings = view["start"] + (np.arange(BINS) + 0.5) * view["span"] / BINS
            past = np.subtract.outer(bearings, seen.edges[:, LOWER]) % math.tau
            clear += _BODY * (past <= seen.edges[:, UPPER] - seen.edges[:, LOWER]).any(axis=1)
        return Sight(self._outlines("now", view, np.fmin(clear, view["open"]) - CELL), usual)

    def _outlines(self, which: str, view: Record, reach: Floats) -> list[Floats]:
        x, y, start, span = placed = [float(view[name]) for name in ("x", "y", "start", "span")]
        key = np.concatenate([placed, view["nearest"], view["farthest"], reach]).tobytes()
        if which not in self._last or self._last[which][0] != key:
            around = sliding_window_view(np.pad(reach, _THINNEST // 2, "edge"), _THINNEST)
            far = np.fmin(np.sort(around)[:, _THINNEST // 2], view["farthest"])
            self._last[which] = key, fan((x, y), start, span, view["nearest"], far)
        return self._last[which][1]
