"""Decides which bodies are confirmed as tracks, and which are given up."""

import math

from occlusion_tracker.model._bodies import Body, Population, Whereabouts
from occlusion_tracker.model._edges import is_entrance
from occlusion_tracker.reporting._confirmation import chance_of_person, evidence
from occlusion_tracker.reporting._identities import BodyIdentities
from occlusion_tracker.reporting._lasting import true_covariance
from occlusion_tracker.reporting._things import Things
from occlusion_tracker.sensors._occluders import Occluders
from occlusion_tracker.sensors._rig import STALE, Rig
from roomtrack_core.arrays import Record, Records
from roomtrack_core.observations import ViewKind
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track

_CONFIRMED = 0.7
"""The chance of being a person from which a body is first reported."""
_REPORTED = 0.2
"""It stays reported down to this chance: to a robot, a missing person is worse than a false one."""
_STRAYING = 6.0
"""Long semi-axes from where it was last seen beyond which a lost body's place is a guess."""


class Reporter:
    """The last step of an update."""

    def __init__(self, room: Room, rig: Rig, occluders: Occluders, model: Record) -> None:
        self._room, self._rig, self._model = room, rig, model
        self._things = Things(rig, occluders)
        self.identities = BodyIdentities()

    @property
    def warnings(self) -> dict[str, str]:
        """A warning for each sensor that sees bodies behind a wall."""
        return self._things.warnings

    def __call__(self, t: float, population: Population, views: Records) -> list[Track]:
        means, covs = population.estimates()
        states = dict(
            zip(
                population.bodies,
                zip(population.leading("posture").tolist(), means.tolist(), covs, strict=True),
                strict=True,
            )
        )
        for body, (_, (x, y, *_), _) in states.items():
            self._note_place(t, body, x, y, views)
        self._things.judge(t, population.bodies)
        likely = [body for body, state in states.items() if self._is_likely(body, *state[1][:2])]
        reported = [body for body in likely if body.id]
        known = [body for body in reported if not body.withdrawn]
        is_bare = (views["kind"] == ViewKind.BEARINGS).all()  # the paper's bodies have no limbs
        for body in (one for one in likely if not one.id):
            found = evidence(body, known, self._model["long"])
            chance = min(is_bare or chance_of_person(found), body.nature.chance)
            if body.existence * chance > _CONFIRMED:
                reported.append(body)
        self.identities.name(t, reported)
        self._rig.carriers.identify(t, {body: complex(*states[body][1][:2]) for body in reported})
        tracks = []
        for body in reported:
            sources = self._sources(t, body)
            body.withdrawn &= not sources
            if body.id and not body.withdrawn:
                posture, mean, cov = states[body]
                witnesses = [self._rig.sensors[name] for name in body.witnesses]
                stated = true_covariance(cov[:2, :2], mean[0], mean[1], witnesses)
                tracks.append(population.track(t, body, posture, mean, cov, stated, sources))
        return sorted(tracks, key=lambda track: track.id)

    def _note_place(self, t: float, body: Body, x: float, y: float, views: Records) -> None:
        if math.isnan(body.born):
            body.born, body.walked_in = t, is_entrance(x, y, views, self._model)
        if not body.lost:
            body.last_place = x, y
        body.may_have_left |= body.whereabouts in (Whereabouts.WALLED, Whereabouts.OUTSIDE)
        if any(body.touched.values()) and not body.unwatched:
            body.note_seen_at(x, y)

    def _is_likely(self, body: Body, x: float, y: float) -> bool:
        awaited = body.whereabouts is Whereabouts.PASSING or body.unwatched
        strayed = (
            not awaited and math.dist((x, y), body.last_place) > _STRAYING * self._model["long"]
        )
        doubted = body.existence <= _REPORTED
        body.withdrawn |= bool(body.id and (doubted or strayed))
        if doubted or body.nature.chance < _REPORTED or not self._room.contains(x, y):
            return False
        return not (body.denied and self._rig.agreement.suspects.issuperset(body.witnesses))

    def _sources(self, t: float, body: Body) -> tuple[str, ...]:
        latest = self._rig.latest
        return tuple(
            sorted(name for name, s in body.seen.items() if s == latest[name].t > t - STALE)
        )
