"""Notes on each body what the best hypothesis says it touched, and learns its colours from that."""

from collections.abc import Sequence

import numpy as np

from occlusion_tracker._bodies import Body
from occlusion_tracker._layout import BOXES, FAR, UNSEEN
from occlusion_tracker._stages import Frame, Posterior
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Integers, Records
from roomtrack_core.observations import ViewKind, VisualAngles

_ALL_EDGES = 15


def note_contacts(
    frame: Frame, posterior: Posterior, bodies: Sequence[Body | None], seen: Sequence[VisualAngles]
) -> None:
    """`bodies` is by option, and `seen` by view."""
    contacts = _contacts(
        posterior.options, posterior.components, posterior.assignments.best, frame.views, frame.angles
    )  # fmt: skip
    for row, view, angle, edges, is_shared, is_sure, is_good in contacts.tolist():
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


@kernel
def _contacts(
    options: Records, components: Records, best: Integers, views: Records, angles: Records
) -> Integers:
    """A row for each angle that each of the `best` options lies in."""
    holders = np.zeros(len(angles), np.int64)
    for row in best:
        for link in range(options[row].links):
            if options[row].angle[link] != UNSEEN:
                holders[options[row].angle[link]] += 1
    contacts = np.empty((holders.sum(), 7), np.int64)
    count = 0
    for row in best:
        option = options[row]
        for link in range(option.links):
            at = option.angle[link]
            if at == UNSEEN:
                continue
            view, angle, out = views[option.sensor[link]], angles[at], contacts[count]
            usable = 0
            for edge in range(4):
                usable |= angle.usable[edge] << edge
            out[0], out[1], out[2] = row, option.sensor[link], at - view.first
            out[3] = option.touched[link]
            out[4] = holders[at] > 1
            out[5] = components[row].weight > 0.8
            out[6] = not angle.doubtful and (view.kind != BOXES or option.touched[link] == usable)
            count += 1
    return contacts
