"""Synthetic angles with which `warm_up` compiles every kernel."""

import math

import numpy as np

from roomtrack_core import (
    View,
    ViewKind,
    VisualAngles,
)


def sample_angles(t: float) -> list[VisualAngles]:
    """Two bodies in a row, in three views."""
    seen = []
    for name, (x, y) in {"a": (-5.0, 0.0), "b": (0.0, -5.0), "c": (4.0, 4.0)}.items():
        bearings = sorted({math.atan2(-y, place - x) for place in (0.0, 1.5)})
        edges = np.array([[bearing - 0.04, bearing + 0.04, np.nan, np.nan] for bearing in bearings])
        seen.append(VisualAngles(t, name, View(ViewKind.BEARINGS, (x, y, 0.0)), edges))
    return seen


def sample_box(t: float) -> VisualAngles:
    """The first of those bodies, as a detector sees it."""
    edges = np.array([[-0.04, 0.04, -0.5, -0.15]])
    return VisualAngles(t, "d", View(ViewKind.BOXES, (-5.0, 0.0, 2.5)), edges, None, np.ones(1))
