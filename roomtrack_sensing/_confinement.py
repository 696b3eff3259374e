"""Ends a camera's field of view at the border of an area, so that it does not look into the next room.

Through a door one camera sees people far away, and places them badly. Another instance of the
tracker has them in several views.
"""

import dataclasses
import math
from typing import Any

import numpy as np
import shapely

from roomtrack_core import View, ViewKind, VisualAngles
from roomtrack_core.rays import BINS, NEAR, crossings

_LEAST_RANGE = 0.01
"""Metres of range for a bearing that misses the area, since a range of zero means blind."""


class Confinement:
    """Clips one camera's view to the area. The angles of other kinds of view pass unchanged."""

    def __init__(self, area: shapely.Polygon) -> None:
        self._area = shapely.Polygon(area.exterior)
        self._last: tuple[View, View, list[float]] | None = None
        """A view, its confined form, and where each step of its field leaves the area."""

    def __call__(self, angles: VisualAngles) -> VisualAngles:
        """The clipped view, without the angles whose feet are beyond the area."""
        view = angles.view
        if view.kind not in (ViewKind.BOXES, ViewKind.SILHOUETTES):
            return angles
        if self._last is None or self._last[0] is not view:
            exits = np.fmax(crossings(view, self._area)[1], _LEAST_RANGE)
            farthest = view.farthest[np.arange(BINS) * len(view.farthest) // BINS]
            confined = dataclasses.replace(view, farthest=np.fmin(farthest, exits))
            self._last = view, confined, exits.tolist()
        _, confined, ends = self._last
        cut = np.zeros(angles.edges.shape, bool) if angles.cut is None else angles.cut
        kept = [
            row
            for row, (lower, upper, near, _) in enumerate(angles.edges.tolist())
            # Where the feet are hidden, they are nearer than they seem.
            if not near * ends[_step((lower + upper) / 2, view)] > -view.position[2]
            or cut[row, NEAR]
        ]
        rows: list[Any] = [angles.edges, angles.cut, angles.scores, angles.colours]
        if len(kept) < len(angles.edges):
            rows = [None if table is None else table[kept] for table in rows]
        edges, cut, scores, colours = rows
        return VisualAngles(
            angles.t, angles.sensor, confined, edges, cut, scores, colours, angles.clear
        )


def _step(bearing: float, view: View) -> int:
    step = (bearing - view.start) % math.tau / view.span * BINS
    return int(min(step, BINS - 1)) if step > 0 else 0
