"""Drops a *double*: a second body in a silhouette that one person fills.

Each of the two takes some edges, and its size and yaw adapt to those. From then on neither fits the
silhouette alone, so no update prefers one body, although one would have fitted all along. What gives
a double away is that it never comes out: a real person who walks is not hidden so exactly for long.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from occlusion_tracker.model._bodies import Body, Population
from occlusion_tracker.model._records import VX, VY, X, Y
from occlusion_tracker.model._stages import Frame
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Floats, Record
from roomtrack_core.observations import ViewKind
from roomtrack_core.rays import LOWER, UPPER

_LONGEST_ECLIPSE = 2.0
"""Metres that a body may walk eclipsed in every view that has it."""
_WIDEST, _TALLEST = 1.2, 1.15
"""Factors on the typical body's width and height, which few people exceed."""
_WALKING = 0.3
"""Metres a second below which a speed is mostly noise. Those who stand may stay eclipsed."""


def note_eclipses(
    frame: Frame,
    holders: Mapping[int, list[int]],
    means: Floats,
    bodies: Sequence[Body | None],
    typical: BodySettings,
) -> None:
    """Updates each body's `eclipsed_in`. `holders` has each angle's rows in `means` and `bodies`."""
    if not (frame.views["kind"] == ViewKind.SILHOUETTES).any():
        return
    for at, rows in holders.items():
        angle = frame.angles[at]
        eclipsed = []
        if len(rows) > 1:
            view = frame.views[angle["sensor"]]
            distances = np.hypot(means[rows, X] - view["x"], means[rows, Y] - view["y"])
            if _fits_one(angle, view, distances.min(), typical):
                eclipsed = np.delete(rows, distances.argmin()).tolist()
        for row in rows:
            if body := bodies[row]:
                note = body.eclipsed_in.add if row in eclipsed else body.eclipsed_in.discard
                note(frame.names[angle["sensor"]])


def drop_doubles(population: Population, seconds: float) -> None:
    """Adds to each body's `eclipsed_for` the way that it walks eclipsed, and takes off the rest."""
    bodies = population.bodies
    if not any(body.eclipsed_in or body.eclipsed_for for body in bodies):
        return
    for body, mean in zip(bodies, population.leading("mean").tolist(), strict=True):
        if not body.lost and (speed := math.hypot(mean[VX], mean[VY])) > _WALKING:
            sign = 1 if body.touched.keys() <= body.eclipsed_in else -1
            body.eclipsed_for = max(body.eclipsed_for + sign * speed * seconds, 0.0)
    population.keep(np.array([body.eclipsed_for < _LONGEST_ECLIPSE for body in bodies]))


def _fits_one(angle: Record, view: Record, distance: float, typical: BodySettings) -> bool:
    """Whether it is a silhouette that one person at that distance could fill."""
    lower, upper, _, far = angle["edge"].tolist()
    return bool(
        view["kind"] == ViewKind.SILHOUETTES
        and angle["usable"][[LOWER, UPPER]].all()
        and (upper - lower) * distance < 2 * (_WIDEST * typical.semi_axes[0] + view["margin"])
        and view["z"] + far * distance < _TALLEST * typical.height
    )
