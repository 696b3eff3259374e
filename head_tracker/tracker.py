"""Tracks heads in 3D with colour, depth and a model of the room.

After Suzuki et al. A head is an ellipsoid with a place and a yaw. Each camera weighs particles by how
its depth fits the ellipsoid and its colours the facing, and the room model by whether a head can be
there. Each camera also learns which parts of its picture have never moved.

Each camera's weights are applied as they arrive, so a blocked, slow or dead camera delays no other.
Each head is weighed by the two cameras that see it best, and by the others only now and then.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from head_tracker._head import Head, moments
from head_tracker._particles import moved, scatter
from head_tracker._shape import ACROSS, UPRIGHT
from head_tracker.room_model import RoomModel
from head_tracker.settings import HeadSettings
from head_tracker.weigher import HeadQuery, HeadWeigher, HeadWeights
from roomtrack_core import Camera, Depth, HeightMap, Image, Lens, Pose, Room, Track
from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.identities import Identities
from roomtrack_core.estimation.life_cycle import Lives
from roomtrack_core.estimation.positions import nearness_odds
from roomtrack_sensing.backgrounds import Backgrounds

_SEEN = 8.0
"""Log odds from which a camera counts as seeing a head."""
_CONFIRMING = 0.1
"""Seconds over which a head must have been seen before it is reported."""
_LOW, _LOW_FINDS = 1.15, 3
"""Below this height in metres, hands and robots resemble heads, so this many detections are needed."""
_FRAME_GAP = 0.4
"""Seconds within which a camera's next frame is due, at the lowest rate."""
_FOUND_WITHIN = 0.025**2 * np.eye(3)
"""The covariance of a place that a search gives."""
_BEST = 2, 1
"""Cameras that weigh each head: normally, and under overload. One gives a third more error than all."""
_QUERIES_KEPT = 32
"""Recent queries for which a camera's weights are still accepted."""
_FAMILIAR = 30
"""Sightings of walking heads in a cell, after which the room model no longer applies there."""
_REMEMBERED = 4.0
"""Seconds for which a lost head's id is remembered."""
_MISFIT = 0.006**2 * np.eye(2)
"""Covariance added to a reported position, since no head is exactly the ellipsoid."""
_ASTRAY, _PACE, _MOST_ASTRAY = 0.2, 0.5, 0.7
"""Standard deviation of where a lost head is found: metres, metres a second more, and metres at most."""
_STRANGERS = 0.03
"""Density of new heads per square metre: the alternative to a lost head being found again."""
_WALKING = 0.4
"""Metres a second from which a sighting counts towards `_FAMILIAR`."""
_CENTRED = 0.45
"""Exponent on the particles' uniform random radius. Above 1/3, they are denser at the centre."""
_KNOWN_WITHIN, _DUPLICATE_WITHIN = 0.33, 0.154
"""Metres within which a search has found a known head, and within which two heads are one."""
_VISIT_CELL = 0.3
"""Metres: the side of the cubes in which sightings are counted."""


class HeadTracker:
    """Turns depth and colour frames, or the weights of remote cameras, into tracks of heads."""

    def __init__(
        self,
        settings: HeadSettings | None = None,
        room: Room | None = None,
        seed: int = 0,
        backgrounds: Backgrounds | None = None,
    ) -> None:
        self._settings = settings or HeadSettings()
        self._room = room or Room()
        self._backgrounds = backgrounds or Backgrounds()
        self._model = RoomModel.of(self._room)
        self._generator = np.random.default_rng(seed)
        self._identities: Identities[tuple[Head, Floats]] = Identities(_REMEMBERED)
        self._serials = itertools.count(1)
        ball = self._generator.standard_normal((8 * self._settings.particles, 3))
        radii = self._generator.random(len(ball)) ** _CENTRED
        self._ball = ball * (radii / np.linalg.norm(ball, axis=1))[:, None]
        self._visits: Counter[tuple[int, ...]] = Counter()
        self._is_shedding = False
        self.reset()

    def reset(self) -> None:
        """Forgets every head and the time. Ids go on counting, and places stay familiar."""
        self._heads: Lives[Head] = Lives(_FRAME_GAP, self._settings.unseen_for)
        self._identities.forget()
        self._weighers: dict[str, HeadWeigher] = {}
        self._asked: dict[int, tuple[HeadQuery, list[Head]]] = {}
        self._t = -math.inf

    @property
    def warnings(self) -> dict[str, str]:
        """Always empty: this tracker detects no sensor faults."""
        return {}

    @property
    def model(self) -> RoomModel:
        """The room model in use."""
        return self._model

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        lens = Lens((64, 48), np.array([[50.0, 0, 32], [0, 50, 24], [0, 0, 1]]))
        camera = Camera(lens, Pose.from_quaternion([0, 0, 1.5], [-1, 0, 0, 1]))
        metres = np.full((48, 64), 3.0, np.float32)
        metres[22:29, 29:35] = metres[30:, 25:39] = 1.5
        tracker = HeadTracker(room=Room(model=HeightMap((0, 0), 1, np.zeros((1, 1)))))
        for t in (0.0, 0.1, 0.2):
            image = Image(t, "camera", camera, np.zeros((48, 64, 3), np.uint8))
            tracker.update([image, Depth(t, "camera", camera, metres)])

    def query(self, ahead: float = 0.07) -> HeadQuery:
        """Particles for cameras to weigh, for frames up to `ahead` seconds from now."""
        return self._query(list(self._heads), ahead)

    def _query(self, heads: list[Head], ahead: float) -> HeadQuery:
        count = self._settings.particles
        start = self._generator.integers(len(self._ball) - count)
        states = np.reshape([head.mean for head in heads], (-1, 6))
        reaches = np.reshape([head.reach(ahead) for head in heads], (-1, 3))
        particles = scatter(states, reaches, self._ball[start : start + count])
        query = HeadQuery(self._t, next(self._serials), particles, states[:, 3:])
        self._asked[query.serial] = query, heads
        self._asked.pop(query.serial - _QUERIES_KEPT, None)
        return query

    def update(self, observations: Sequence[Image | Depth | HeadWeights]) -> list[Track]:
        """Takes the observations of one moment, and returns the tracks then."""
        if not observations:
            return []
        self._t = max(self._t, *(observation.t for observation in observations))
        for head in self._heads:
            head.predict(self._t)
        for seen in sorted(observations, key=lambda one: not isinstance(one, Image)):
            if isinstance(seen, Depth):
                heads = [h for h in self._heads if h.needs(seen.sensor, _BEST[self._is_shedding])]
                weigher = self._weigher(seen.sensor)
                weigher._finds_facing = not self._is_shedding
                self._absorb(weigher.weigh(self._query(heads, 0.0), seen))
            elif isinstance(seen, HeadWeights):
                self._absorb(seen)
            else:
                self._weigher(seen.sensor).see(seen)
        self._prune()
        self._name_heads()
        named = sorted((head for head in self._heads if head.id), key=lambda head: head.id)
        return [self._track(head) for head in named if self._room.contains(*head.mean[:2])]

    def _weigher(self, sensor: str) -> HeadWeigher:
        if sensor not in self._weighers:
            self._weighers[sensor] = HeadWeigher(self._settings, self._backgrounds)
        return self._weighers[sensor]

    def _prior(self, points: Floats, middle: Floats) -> Floats:
        if not self._settings.use_room_model or self._visits[_cell(middle)] > _FAMILIAR:
            return np.ones(len(points))
        return self._model.prior(points)

    def _absorb(self, answer: HeadWeights) -> None:
        """Updates heads from their weighted particles, or from a detection if those missed the head."""
        weighed = self._weighed(answer)
        places = [place for place in answer.candidates if self._may_be_head(place)]
        found = self._owners(places, answer.t)
        for head in self._heads:
            centre, noise, yaws = weighed.get(head, (None, _FOUND_WITHIN, None))
            if centre is None and head.seen < answer.t - _CONFIRMING / 2:
                centre = found.get(head)
            head.finds += head in found
            if centre is not None:
                head.absorb(answer.t, centre, noise)
                head.face(np.zeros(self._settings.particles) if yaws is None else yaws)
                head.seen = head.sensors[answer.sensor] = max(head.seen, answer.t)
        for place in places:
            self._consider(place, answer.t)

    def _consider(self, place: Floats, t: float) -> None:
        """Starts a head where a search found one, unless it is known."""
        recent = (head for head in self._heads if head.seen > self._t - _CONFIRMING)
        known = [head for head in recent if math.dist(head.mean[:2], place[:2]) < _KNOWN_WITHIN]
        if len(known) == 1 and place[2] > known[0].mean[2] + UPRIGHT:
            # A chest fits the ellipsoid too, but it is never a summit.
            known[0].move_to(place + known[0].mean[3:] * (self._t - t))
        if not known:
            self._heads.all.append(Head(self._t, place))

    def _weighed(self, answer: HeadWeights) -> dict[Head, tuple[Floats, Floats, Floats]]:
        """For each head that its particles show: its place, the covariance of that, and its yaws' odds."""
        query, heads = self._asked.get(answer.serial, (None, []))
        for head in heads:
            head.sensors.pop(answer.sensor, None)
            head.looks[answer.sensor] = answer.t, 0.0
        if not (query and heads):
            return {}
        if not answer.depth.shape == answer.colour.shape == query.particles.shape[:2]:
            return {}
        particles, middles = moved(query.particles, query.velocities, answer.t - query.t)
        depths = np.array(answer.depth, float)
        finite = np.isfinite(depths + answer.colour).all(axis=1)
        weighed = {}
        for at in np.flatnonzero(finite & (depths > _SEEN).any(axis=1)).tolist():
            prior = self._prior(particles[at], middles[at])
            if (odds := float((depths[at] * (prior > 0)).max())) > _SEEN:
                heads[at].looks[answer.sensor] = answer.t, odds
                weighed[heads[at]] = *moments(particles[at], depths[at], prior), answer.colour[at]
        return weighed

    def _may_be_head(self, place: Floats) -> bool:
        return bool(np.isfinite(place).all() and self._prior(place[None], place)[0] > 0)

    def _owners(self, places: list[Floats], t: float) -> dict[Head, Floats]:
        """Gives each place that a search found to at most one known head."""
        if not places or not self._heads:
            return {}
        odds = np.array([[1 - head.distance(t, place) for place in places] for head in self._heads])
        odds /= [[1 + (self._t - head.seen > _FRAME_GAP)] for head in self._heads]
        return {head: places[at] for at, head in self._heads.associate(odds).items()}

    def _prune(self) -> None:
        """Deletes heads that have gone unseen, and the younger of two duplicates."""
        kept: dict[Head, list[float]] = {}
        for head in self._heads:
            *place, vx, vy, _ = head.mean.tolist()
            near = (one for one, at in kept.items() if math.dist(place, at) < _DUPLICATE_WITHIN)
            is_duplicate = any(other.seen >= head.seen for other in near)
            # What was seen only briefly may have been a hand, and is soon given up.
            head.is_confirmed = head.seen - head.born >= _FRAME_GAP
            if not is_duplicate and (head.id or self._t - head.born <= 2 * _FRAME_GAP):
                kept[head] = place
                if head.id and head.seen == self._t and math.hypot(vx, vy) > _WALKING:
                    self._visits[_cell(head.mean)] += 1
        self._heads.all = list(kept)
        self._heads.delete_unseen(self._t)

    def _name_heads(self) -> None:
        """Gives each confirmed head an id: its former one, if it is re-identified."""
        for head in list(self._heads):
            if not head.id and _may_be_reported(head):
                former = self._identities.recall(self._t, functools.partial(self._same_odds, head))
                self._heads.all = [one for one in self._heads if not 0 < one.id == former]
                head.id = former or self._identities.new()
            if head.id:
                place = head.mean[:2] - (self._t - head.seen) * head.mean[3:5]
                self._identities.remember(head.id, head.seen, (head, place))

    def _same_odds(self, head: Head, known: tuple[Head, Floats], seconds: float) -> float:
        former, place = known
        if former.seen >= head.born and former in self._heads:
            return -math.inf
        spread = min(_ASTRAY + _PACE * seconds, _MOST_ASTRAY)
        return nearness_odds(math.dist(place, head.mean[:2]), spread, _STRANGERS)

    def _track(self, head: Head) -> Track:
        x, y, z, vx, vy, _ = head.mean.tolist()
        yaw, yaw_sigma = head.yaw
        sources = tuple(
            sorted(name for name, t in head.sensors.items() if self._t - t < _FRAME_GAP)
        )
        return Track(
            t=self._t,
            id=head.id,
            x=x,
            y=y,
            z=z,
            yaw=yaw,
            vx=vx,
            vy=vy,
            position_covariance=head.cov[:2, :2] + _MISFIT,
            velocity_covariance=head.cov[3:5, 3:5].copy(),
            yaw_sigma=yaw_sigma,
            observed=bool(sources),
            semi_axes=(ACROSS, ACROSS),
            height=z + UPRIGHT,
            sources=sources,
            facing=yaw,
        )


def _cell(place: Floats) -> tuple[int, ...]:
    return tuple(math.floor(value / _VISIT_CELL) for value in place[:3].tolist())


def _may_be_reported(head: Head) -> bool:
    found = head.mean[2] > _LOW or head.finds >= _LOW_FINDS
    return bool(found and head.seen - head.born > _CONFIRMING - 1e-3)
