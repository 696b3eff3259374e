"""Keeps angles that make no sense away from the kernels."""

import dataclasses
import math

import numpy as np

from roomtrack_core.arrays import Integers
from roomtrack_core.errors import InputError
from roomtrack_core.observations import ViewKind, VisualAngles

MOST_ANGLES = 500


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
            f"sensor '{observation.sensor}' has an invalid stamp, position or field of view"
        )
    if len(edges) > MOST_ANGLES:
        raise InputError(
            f"sensor '{observation.sensor}' has {len(edges)} angles at t = {observation.t}; "
            f"the limit is {MOST_ANGLES}"
        )
    measured = 2 if view.kind == ViewKind.BEARINGS else 4
    edges[:, measured:] = np.nan
    with np.errstate(invalid="ignore", over="ignore"):
        width = edges[:, 1] - edges[:, 0]
        rows = np.flatnonzero(
            (np.abs(edges[:, :measured]) < 1e6).all(axis=1) & (width > 0) & (width <= math.tau)
        )
    cut = observation.cut
    scores = observation.scores
    colours = observation.colours
    kept = dataclasses.replace(
        observation,
        edges=edges[rows],
        cut=None if cut is None else cut[rows],
        scores=None if scores is None else np.nan_to_num(scores[rows], nan=0.5),
        colours=None if colours is None else np.clip(np.nan_to_num(colours[rows]), 0, 1),
    )
    return kept, rows
