"""Notes on each body what the best hypothesis says it touched, and learns its colours from that."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from occlusion_tracker.model._bodies import Body, Nature
from occlusion_tracker.model._records import ALL_EDGES, BOXES, UNSEEN
from occlusion_tracker.model._stages import Frame, Posterior
from occlusion_tracker.reduction._doubles import note_eclipses
from occlusion_tracker.sensors._carriers import is_moving_laser
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Integers, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_core.observations import ViewKind, VisualAngles
from roomtrack_core.rays import FAR

_CROWDING_RATE = 0.15
"""The weight of each angle in a body's `crowding`."""
_VOUCHED = 3
"""Sightings that a moving laser's angle counts for, since its front end has already tracked it."""
_NO_DOUBT = 2.5
"""The logit of a typical true score, used where the actual score cannot tell a person from an object."""
_LARGE = 0.8
"""Metres of extent from which a body is large enough to be a person."""
_DEPTH = 0.2
"""A person's thickness as a share of their height, which is their extent when seen from above."""
_SURE = 0.8
"""The weight that a local hypothesis needs for its colours to be learnt."""


def note_contacts(
    frame: Frame,
    posterior: Posterior,
    bodies: Sequence[Body | None],
    seen: Sequence[VisualAngles],
    novelty: Sequence[float],
    typical: BodySettings,
) -> None:
    """`bodies` is by local hypothesis, `seen` and `novelty` by view."""
    contacts = _contacts(
        posterior.local_hypotheses,
        posterior.components,
        posterior.assignments.best,
        frame.views,
        frame.angles,
    )
    firsts = frame.views["first"].tolist()
    holders: dict[int, list[int]] = defaultdict(list)
    for row, view, angle, edges, is_shared, is_sure, is_good in contacts.tolist():
        holders[firsts[view] + angle].append(row)
        if (body := bodies[row]) is None:
            continue
        observation = seen[view]
        body.touched[observation.sensor] = edges
        weight = _VOUCHED if is_moving_laser(observation.view) else novelty[view]
        body.sightings += weight * is_good
        body.alone += weight * (is_good and not is_shared)
        body.crowding += _CROWDING_RATE * novelty[view] * (is_shared - body.crowding)
        if edges:
            _note_nature(body.nature, observation, frame.angles[firsts[view] + angle], is_shared)
            body.seen[observation.sensor] = observation.t
            body.last_seen = max(body.last_seen, observation.t)
        if edges >> FAR & 1 and observation.view.kind != ViewKind.RANGES:
            body.measured_height = True
        if edges == ALL_EDGES and is_sure and not is_shared and observation.colours is not None:
            body.appearance.learn(observation.sensor, observation.colours[angle])
    note_eclipses(frame, holders, posterior.components["mean"], bodies, typical)


def _note_nature(nature: Nature, seen: VisualAngles, angle: Record, is_shared: bool) -> None:
    # Without its images, a detector's score is as low for someone half hidden as for a chair.
    # A moving laser's front end has already classified by shape and motion.
    is_bare = (seen.view.kind == ViewKind.BOXES and seen.colours is None) or is_moving_laser(
        seen.view
    )
    nature.latest_odds = max(nature.latest_odds, _NO_DOUBT if is_bare else float(angle["odds"]))
    if seen.view.kind not in (ViewKind.BOXES, ViewKind.SILHOUETTES):
        nature.extent = math.inf  # a camera may show only a hand of a body that a laser sees
    elif not (is_shared or nature.extent > _LARGE):
        lower, upper, near, far = angle["edge"].tolist()
        distance = seen.view.position[2] / max(-near, 1e-3)
        extent = distance * max(upper - lower, (far - near) / (1 + _DEPTH * abs(near)))
        if extent > _LARGE or (angle["usable"].all() and not angle["covered"].any()):
            nature.extent = float(np.fmax(nature.extent, extent))


@kernel
def _contacts(
    local_hypotheses: Records, components: Records, best: Integers, views: Records, angles: Records
) -> Integers:
    """A row for each angle that each of the `best` local hypotheses lies in."""
    holders = np.zeros(len(angles), np.int64)
    for row in best:
        for link in range(local_hypotheses[row].links):
            if local_hypotheses[row].angle[link] != UNSEEN:
                holders[local_hypotheses[row].angle[link]] += 1
    contacts = np.empty((holders.sum(), 7), np.int64)
    count = 0
    for row in best:
        local = local_hypotheses[row]
        for link in range(local.links):
            at = local.angle[link]
            if at == UNSEEN:
                continue
            view, angle, out = views[local.sensor[link]], angles[at], contacts[count]
            stray = False
            for edge in range(4):
                expected = angle.usable[edge] > 0 and angle.covered[edge] == 0
                stray |= view.kind == BOXES and expected and not local.touched[link] >> edge & 1
            out[0], out[1], out[2] = row, local.sensor[link], at - view.first
            out[3] = local.touched[link]
            out[4] = holders[at] > 1
            out[5] = components[row].weight > _SURE
            out[6] = not angle.doubtful and not stray
            count += 1
    return contacts
