"""Notes on each body what the best hypothesis says it touched, and learns its colours from that."""

from collections.abc import Sequence

import numpy as np

from occlusion_tracker._bodies import Body
from occlusion_tracker._layout import FAR, LINKS, UNSEEN
from occlusion_tracker._scene import Frame, Posterior
from roomtrack_core.observations import ViewKind, VisualAngles

_ALL_EDGES = 15


def note_contacts(
    frame: Frame, posterior: Posterior, bodies: Sequence[Body | None], seen: Sequence[VisualAngles]
) -> None:
    """`bodies` is by option, and `seen` by view."""
    best = posterior.assignments.best
    options = posterior.options[best]
    at, link = np.nonzero(
        (np.arange(LINKS) < options["links"][:, None]) & (options["angle"] != UNSEEN)
    )
    angles = options["angle"][at, link]
    shared = np.bincount(angles, minlength=1)[angles] > 1
    sure = posterior.components["weight"][best[at]] > 0.8
    views = options["sensor"][at, link]
    touched = options["touched"][at, link]
    whole = touched == frame.angles["usable"][angles] @ [1, 2, 4, 8]
    good = ~frame.angles["doubtful"][angles] & (
        whole | (frame.views["kind"][views] != ViewKind.BOXES)
    )
    columns = best[at], views, angles - frame.views["first"][views], touched, shared, sure, good
    for row, view, angle, edges, is_shared, is_sure, is_good in zip(
        *(c.tolist() for c in columns), strict=True
    ):
        if (body := bodies[row]) is None:
            continue
        observation = seen[view]
        body.touched[observation.sensor] = edges
        body.sightings += is_good
        body.alone += is_good and not is_shared
        body.crowding += 0.15 * (is_shared - body.crowding)
        if edges:
            body.seen[observation.sensor] = observation.t
        if edges >> FAR & 1 and observation.view.kind != ViewKind.RANGES:
            body.measured_height = True
        if edges == _ALL_EDGES and is_sure and not is_shared and observation.colours is not None:
            body.appearance.learn(observation.sensor, observation.colours[angle])
