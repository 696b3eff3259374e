"""Tracks heads in 3D with colour, depth and a model of the room.

After Suzuki et al. A head is an ellipsoid with a place and a yaw. Each camera weighs particles by how
its depth fits the ellipsoid and its colours the facing, and the room model by whether a head can be
there. Cameras are taken in one by one as they answer, so a blocked, slow or dead one stops nobody.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from head_tracker._head import Head
from head_tracker._particles import moved, scatter
from head_tracker._shape import ACROSS, UPRIGHT
from head_tracker.room_model import RoomModel
from head_tracker.settings import HeadSettings
from head_tracker.weigher import HeadQuery, HeadWeigher, HeadWeights
from roomtrack_core import Camera, Depth, HeightMap, Image, Lens, Pose, Room, Track
from roomtrack_core.arrays import Floats

_SEEN = 8.0
"""Log odds from which a camera counts as seeing a head."""
_CONFIRMING = 4
_APART = 0.22
_QUERIES_KEPT = 32
_FAMILIAR = 30
"""Sightings of people who walked there, after which a place is as good as open floor."""
_REMEMBERED = 4.0
_MISFIT = 0.006**2 * np.eye(2)
"""No head is quite the ellipsoid."""


class _LastSight(NamedTuple):
    id: int
    t: float
    place: Floats

    def reach(self, now: float) -> float:
        return min(0.4 + 1.2 * (now - self.t), 1.5)


class HeadTracker:
    """Turns depth and colour frames, or the weights of remote cameras, into tracks of heads."""

    def __init__(
        self, settings: HeadSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings = settings or HeadSettings()
        self._room = room or Room()
        self._model = RoomModel.of(self._room)
        self._generator = np.random.default_rng(seed)
        self._ids, self._serials = itertools.count(1), itertools.count(1)
        ball = self._generator.standard_normal((8 * self._settings.particles, 3))
        radii = self._generator.random(len(ball)) ** 0.45
        self._ball = ball * (radii / np.linalg.norm(ball, axis=1))[:, None]
        self._visits: Counter[tuple[int, ...]] = Counter()
        self.reset()

    def reset(self) -> None:
        """Forgets every head and the time. Ids go on counting, and places stay familiar."""
        self._heads: list[Head] = []
        self._lost: list[_LastSight] = []
        self._weighers: dict[str, HeadWeigher] = defaultdict(HeadWeigher)
        self._asked: dict[int, tuple[HeadQuery, list[Head]]] = {}
        self._t = -math.inf

    @property
    def warnings(self) -> dict[str, str]:
        """It finds no fault in sensors."""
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
        metres = np.full((48, 64), np.nan, np.float32)
        metres[20:30, 28:36] = 1.0
        tracker = HeadTracker(room=Room(model=HeightMap((0, 0), 1, np.zeros((1, 1)))))
        for t in (0.0, 0.1):
            image = Image(t, "camera", camera, np.zeros((48, 64, 3), np.uint8))
            tracker.update([image, Depth(t, "camera", camera, metres)])

    def query(self, ahead: float = 0.07) -> HeadQuery:
        """Particles for cameras to weigh, for frames up to `ahead` seconds from now."""
        count = self._settings.particles
        start = self._generator.integers(len(self._ball) - count)
        states = np.reshape([head.mean for head in self._heads], (-1, 6))
        reaches = np.reshape([head.reach(ahead) for head in self._heads], (-1, 3))
        particles = scatter(states, reaches, self._ball[start : start + count])
        query = HeadQuery(self._t, next(self._serials), particles, states[:, 3:])
        self._asked[query.serial] = query, list(self._heads)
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
                self._absorb(self._weighers[seen.sensor].weigh(self.query(0.0), seen))
            elif isinstance(seen, HeadWeights):
                self._absorb(seen)
            elif self._settings.use_colour:
                self._weighers[seen.sensor].see(seen)
        self._prune()
        self._name_newcomers()
        named = sorted((head for head in self._heads if head.id), key=lambda head: head.id)
        return [self._track(head) for head in named if self._room.contains(*head.mean[:2])]

    def _prior(self, points: Floats, middle: Floats) -> Floats:
        if not self._settings.use_room_model or self._visits[_cell(middle)] > _FAMILIAR:
            return np.ones(len(points))
        return self._model.prior(points)

    def _absorb(self, answer: HeadWeights) -> None:
        query, heads = self._asked.get(answer.serial, (None, []))
        if query and answer.depth.shape == answer.colour.shape == query.particles.shape[:2]:
            particles, middles = moved(query.particles, query.velocities, answer.t - query.t)
            depths = np.array(answer.depth, float)
            finite = np.isfinite(depths + answer.colour).all(axis=1)
            for at in np.flatnonzero(finite & (depths > _SEEN).any(axis=1)).tolist():
                head = heads[at]
                prior = self._prior(particles[at], middles[at])
                if (depths[at] * (prior > 0)).max() > _SEEN:
                    head.absorb(answer.t, particles[at], depths[at], answer.colour[at], prior)
                    head.seen = head.sensors[answer.sensor] = max(head.seen, answer.t)
                    head.sightings += 1
        for place in answer.candidates:
            if np.isfinite(place).all():
                self._consider(place, answer.t)

    def _consider(self, place: Floats, t: float) -> None:
        """Takes in what a camera's search found."""
        recent = (head for head in self._heads if head.seen > self._t - 0.25)
        known = [head for head in recent if math.dist(head.mean[:2], place[:2]) < 1.5 * _APART]
        if len(known) == 1 and place[2] > known[0].mean[2] + UPRIGHT:
            # A chest fits the ellipsoid too, but it is never a summit.
            known[0].move_to(place + known[0].mean[3:] * (self._t - t))
        if not known and self._prior(place[None], place)[0] == 1:
            self._heads.append(Head(self._t, place))

    def _prune(self) -> None:
        """Drops heads that have gone unseen. Of two on one head, the older stays."""
        kept: list[tuple[Head, list[float]]] = []
        for head in self._heads:
            unseen = self._t - head.seen
            *place, vx, vy, _ = head.mean.tolist()
            near = (other for other, there in kept if math.dist(place, there) < 0.7 * _APART)
            twin = any(other.seen >= head.seen for other in near)
            if not twin and unseen <= (self._settings.unseen_for if head.id else 0.2):
                kept.append((head, place))
                if head.id and unseen == 0 and math.hypot(vx, vy) > 0.4:
                    self._visits[_cell(head.mean)] += 1
            elif head.id:
                self._lost.append(self._last_sight(head))
        self._heads = [head for head, _ in kept]
        self._lost = [lost for lost in self._lost if self._t - lost.t < _REMEMBERED]

    def _name_newcomers(self) -> None:
        """A head that is found again gets its id back."""
        for head in [head for head in self._heads if not head.id and head.sightings >= _CONFIRMING]:
            unseen = (other for other in self._heads if other.id and other.seen < head.born)
            near = [
                (apart, lost.id)
                for lost in (*self._lost, *map(self._last_sight, unseen))
                if (apart := math.dist(lost.place, head.mean[:2])) < lost.reach(self._t)
            ]
            number = min(near)[1] if near else next(self._ids)
            self._lost = [lost for lost in self._lost if lost.id != number]
            self._heads = [other for other in self._heads if other.id != number]
            head.id = number

    def _last_sight(self, head: Head) -> _LastSight:
        place = head.mean[:2] - (self._t - head.seen) * head.mean[3:5]
        return _LastSight(head.id, head.seen, place)

    def _track(self, head: Head) -> Track:
        x, y, z, vx, vy, _ = head.mean.tolist()
        yaw, doubt = head.yaw
        sources = tuple(sorted(name for name, t in head.sensors.items() if self._t - t < 0.2))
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
            velocity_covariance=head.cov[3:5, 3:5],
            yaw_sigma=doubt,
            observed=bool(sources),
            semi_axes=(ACROSS, ACROSS),
            height=z + UPRIGHT,
            sources=sources,
            facing=yaw,
        )


def _cell(place: Floats) -> tuple[int, ...]:
    return tuple(math.floor(value / 0.3) for value in place[:3].tolist())
