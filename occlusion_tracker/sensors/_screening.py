"""Validates observations, and drops impossible angles before they reach the kernels."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.errors import InputError
from roomtrack_core.observations import MOST_ANGLES, ViewKind, VisualAngles

_ABSURD = 1e6
"""No bearing, slope or range is so large."""


def screen(observation: VisualAngles) -> tuple[VisualAngles, Integers]:
    """The observation without its impossible angles, and the rows that remain."""
    view = observation.view
    edges = np.array(observation.edges, float).reshape(-1, 4)
    numbers = (observation.t, *view.position, view.start, view.span, view.angle_noise)
    if (
        not all(map(math.isfinite, numbers))
        or view.span <= 0
        or not len(view.nearest) * len(view.farthest)
    ):
        raise InputError(
            f"sensor '{observation.sensor}' has an invalid timestamp, position or field of view"
        )
    if len(edges) > MOST_ANGLES:
        raise InputError(
            f"sensor '{observation.sensor}' has {len(edges)} angles at t = {observation.t}; "
            f"the limit is {MOST_ANGLES}"
        )
    measured = 2 if view.kind == ViewKind.BEARINGS else 4
    edges[:, measured:] = np.nan
    rows = _possible(edges, measured)
    cut, scores, colours = observation.cut, observation.scores, observation.colours
    kept = VisualAngles(
        observation.t,
        observation.sensor,
        view,
        edges.take(rows, axis=0),
        cut=None if cut is None else cut.take(rows, axis=0),
        scores=None if scores is None else np.where(np.isnan(scores), 0.5, scores).take(rows),
        colours=None if colours is None else np.fmin(np.fmax(colours.take(rows, axis=0), 0), 1),
        clear=observation.clear,
    )
    return kept, rows


def _possible(edges: Floats, measured: int) -> Integers:
    rows = [
        number
        for number, row in enumerate(edges.tolist())
        if math.hypot(*row[:measured]) < _ABSURD and 0 < row[1] - row[0] <= math.tau
    ]
    return np.array(rows, int)
