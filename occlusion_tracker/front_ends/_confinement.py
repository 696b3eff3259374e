"""Ends a camera's field of view at the border of an area, so that it does not look into the next room.

Through a door one camera sees people far away, and places them badly. Another instance of the
tracker has them in several views.
"""

import dataclasses

import numpy as np
import shapely

from occlusion_tracker.model._records import BINS, LOWER, NEAR, UPPER
from roomtrack_core import View, ViewKind, VisualAngles
from roomtrack_core.arrays import Floats

_LEAST_RANGE = 0.01
"""Metres, for a bearing that misses the area. A field that ends at zero would say that it is blind."""


class Confinement:
    """For one camera. The angles of other kinds of view pass unchanged."""

    def __init__(self, area: shapely.Polygon) -> None:
        self._corners = shapely.get_coordinates(area.exterior) @ [1, 1j]
        self._last: tuple[View, View, Floats] | None = None
        """A view, its confined form, and where each step of its field leaves the area."""

    def __call__(self, angles: VisualAngles) -> VisualAngles:
        """Without the angles whose feet are beyond the area."""
        view = angles.view
        if view.kind not in (ViewKind.BOXES, ViewKind.SILHOUETTES):
            return angles
        if self._last is None or self._last[0] is not view:
            ends = self._exits(view)
            farthest = view.farthest[np.arange(BINS) * len(view.farthest) // BINS]
            self._last = view, dataclasses.replace(view, farthest=np.fmin(farthest, ends)), ends
        _, confined, ends = self._last
        edges = angles.edges
        share = ((edges[:, LOWER] + edges[:, UPPER]) / 2 - view.start) % (2 * np.pi) / view.span
        end = ends[np.nan_to_num(share * BINS).astype(int).clip(0, BINS - 1)]
        beyond = edges[:, NEAR] * end > -view.position[2]
        if angles.cut is not None:  # the feet are hidden, and nearer than they seem
            beyond &= ~angles.cut[:, NEAR]
        rows = {name: getattr(angles, name) for name in ("edges", "cut", "scores", "colours")}
        kept = {name: table[~beyond] for name, table in rows.items() if table is not None}
        return dataclasses.replace(angles, view=confined, **kept)

    def _exits(self, view: View) -> Floats:
        """By step of the field, the distance at which its ray leaves the area for the last time."""
        bearings = view.start + (np.arange(BINS) + 0.5) / BINS * view.span
        along = (self._corners - complex(*view.position[:2])) * np.exp(-1j * bearings[:, None])
        first, second = along[:, :-1], along[:, 1:]
        crosses = (first.imag > 0) != (second.imag > 0)
        share = first.imag / np.where(crosses, first.imag - second.imag, 1.0)
        distances = first.real + share * (second.real - first.real)
        return distances.max(axis=1, where=crosses, initial=_LEAST_RANGE)
