"""Tracks heads in 3D with colour, depth and a model of the room.

After Suzuki et al. A head is an ellipsoid with a place and a yaw. Each camera weighs particles by how
its depth fits the ellipsoid and its colours the facing, and the room model by whether a head can be
there. Cameras are taken in one by one as they answer, so a blocked, slow or dead one stops nobody.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from head_tracker._head import Head
from head_tracker._shape import ACROSS, UPRIGHT
from head_tracker.room_model import RoomModel
from head_tracker.settings import HeadSettings
from head_tracker.weigher import HeadQuery, HeadWeigher, HeadWeights
from roomtrack_core import Camera, Depth, Image, Lens, Pose, Room, Track
from roomtrack_core.arrays import Floats

_SEEN = 8.0
"""Log odds from which a camera counts as seeing a head."""
_CONFIRMING = 4
_APART = 0.22
_QUERIES_KEPT = 32
_FAMILIAR = 30
"""Sightings of people who walked there, after which a place is as good as open floor."""
_REMEMBERED = 4.0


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
        self._ball = (
            ball
            * (self._generator.random(len(ball)) ** 0.45 / np.linalg.norm(ball, axis=1))[:, None]
        )
        self._visits: Counter[tuple[int, ...]] = Counter()
        self.reset()

    def reset(self) -> None:
        """Forgets every head and the time. Ids go on counting, and places stay familiar."""
        self._heads: list[Head] = []
        self._lost: list[tuple[int, float, Floats]] = []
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
        HeadTracker().update([Depth(0.0, "camera", camera, metres)])
        Head(0.0, np.zeros(3)).absorb(0.0, np.eye(64, 3), *np.ones((3, 64)))

    def query(self, ahead: float = 0.07) -> HeadQuery:
        """Particles for cameras to weigh, for frames up to `ahead` seconds from now."""
        count = self._settings.particles
        start = self._generator.integers(len(self._ball) - count)
        particles = np.reshape(
            [head.particles(self._ball[start : start + count], ahead) for head in self._heads],
            (-1, count, 4),
        )
        velocities = np.reshape([head.mean[3:] for head in self._heads], (-1, 3))
        query = HeadQuery(self._t, next(self._serials), particles, velocities)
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
        for seen in sorted(
            observations, key=lambda observation: not isinstance(observation, Image)
        ):
            if isinstance(seen, Depth):
                self._absorb(self._weighers[seen.sensor].weigh(self.query(0.0), seen))
            elif isinstance(seen, HeadWeights):
                self._absorb(seen)
            elif self._settings.use_colour:
                self._weighers[seen.sensor].see(seen)
        self._prune()
        return [
            self._track(head)
            for head in sorted(self._heads, key=lambda head: head.id)
            if head.id and self._room.contains(*head.mean[:2])
        ]

    def _prior(self, points: Floats) -> Floats:
        if (
            not self._settings.use_room_model
            or self._visits[_cell(points.mean(axis=0))] > _FAMILIAR
        ):
            return np.ones(len(points))
        return self._model.prior(points)

    def _absorb(self, answer: HeadWeights) -> None:
        query, heads = self._asked.get(answer.serial, (None, []))
        if (
            query is not None
            and answer.depth.shape == answer.colour.shape == query.particles.shape[:2]
        ):
            for head, particles, velocity, depth, colour in zip(
                heads, query.particles, query.velocities, answer.depth, answer.colour, strict=True
            ):
                places = particles[:, :3] + velocity * (answer.t - query.t)
                prior = self._prior(places)
                if np.isfinite([depth, colour]).all() and (depth * (prior > 0)).max() > _SEEN:
                    head.absorb(answer.t, places, depth, colour, prior)
                    head.seen = head.sensors[answer.sensor] = max(head.seen, answer.t)
                    head.sightings += 1
        for place in answer.candidates[np.isfinite(answer.candidates).all(axis=1)]:
            known = [
                head
                for head in self._heads
                if math.dist(head.mean[:2], place[:2]) < 1.5 * _APART and head.seen > self._t - 0.25
            ]
            if len(known) == 1 and place[2] > known[0].mean[2] + UPRIGHT:
                # A chest fits the ellipsoid too, but it is never a summit.
                known[0].move_to(place + known[0].mean[3:] * (self._t - answer.t))
            if not known and self._prior(place[None])[0] == 1:
                self._heads.append(Head(self._t, place))

    def _prune(self) -> None:
        """Of two on one head the older stays; one that is found again gets its id back."""
        kept: list[Head] = []
        for head in self._heads:
            unseen = self._t - head.seen
            twin = any(
                math.dist(head.mean[:3], other.mean[:3]) < 0.7 * _APART and other.seen >= head.seen
                for other in kept
            )
            if not twin and unseen <= (self._settings.unseen_for if head.id else 0.2):
                kept.append(head)
                self._visits[_cell(head.mean)] += (
                    bool(head.id) and unseen == 0 and math.hypot(*head.mean[3:5]) > 0.4
                )
            elif head.id:
                self._lost.append((head.id, head.seen, head.mean[:2] - unseen * head.mean[3:5]))
        self._lost = [entry for entry in self._lost if self._t - entry[1] < _REMEMBERED]
        for head in [head for head in kept if not head.id and head.sightings >= _CONFIRMING]:
            unseen_heads = [h for h in kept if h.id and h.seen < head.born]
            missing = self._lost + [
                (h.id, h.seen, h.mean[:2] - (self._t - h.seen) * h.mean[3:5]) for h in unseen_heads
            ]
            near = [
                e
                for e in missing
                if math.dist(e[2], head.mean[:2]) < min(0.4 + 1.2 * (self._t - e[1]), 1.5)
            ]
            number = (
                min(near, key=lambda e: math.dist(e[2], head.mean[:2]))[0]
                if near
                else next(self._ids)
            )
            self._lost = [e for e in self._lost if e[0] != number]
            kept = [h for h in kept if h.id != number]
            head.id = number
        self._heads = kept

    def _track(self, head: Head) -> Track:
        x, y, z, vx, vy, _ = head.mean.tolist()
        yaw, doubt = head.yaw
        sources = tuple(sorted(name for name, t in head.sensors.items() if self._t - t < 0.2))
        return Track(
            self._t,
            head.id,
            x,
            y,
            z,
            yaw,
            vx,
            vy,
            head.cov[:2, :2] + 0.006**2 * np.eye(2),
            head.cov[3:5, 3:5],
            doubt,
            bool(sources),
            (ACROSS, ACROSS),
            z + UPRIGHT,
            sources,
            facing=yaw,
        )


def _cell(place: Floats) -> tuple[int, ...]:
    return tuple(math.floor(value / 0.3) for value in place[:3])
