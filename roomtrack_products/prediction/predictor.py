"""Predicts each person's path, and learns from how it then went.

A path is the person's own course, plus the departure from it that others made at that place, kept out
of the walls. It knows nothing of how people react to each other or to a robot.
"""

import math
from collections.abc import Sequence

import numpy as np

from roomtrack_core import Room, Track
from roomtrack_products.paths import AHEAD, Paths
from roomtrack_products.prediction._spread import modelled_spreads
from roomtrack_products.prediction._trail import LAGS, Forecast, Trail
from roomtrack_products.prediction.habits import Habits
from roomtrack_products.walls import Walls

_GONE = 3.0
"""Seconds without a place after which a trail has ended."""
_FARTHEST = 1e8
"""Metres from the origin beyond which a track is invalid, and ignored."""


class PathPredictor:
    """Online: a path uses nothing later than its stamp. It draws no random numbers."""

    def __init__(self, room: Room | None = None, habits: Habits | None = None) -> None:
        self.habits = habits or Habits()
        """What it has learnt, updated in place."""
        self._walls = Walls(room or Room())
        self._trails: dict[int, Trail] = {}

    @staticmethod
    def warm_up() -> None:
        """Compiles its kernels."""
        predictor, covariance = PathPredictor(), np.eye(2)
        for t in (0.0, 1.0, 2.0):
            predictor.update(t, [Track(t, 1, t, 0, 0, 0, 1, 0, covariance, covariance, 0, True)])
        predictor.reset()

    def reset(self) -> None:
        """Learns what it can from everyone, and forgets them."""
        self._learn(list(self._trails.values()))
        self._trails = {}

    def update(self, t: float, tracks: Sequence[Track], sensor: str = "") -> Paths:
        """The paths of the people among the tracks. A velocity that is not known may be NaN."""
        people = [one for one in tracks if one.kind == "person"]
        people = [one for one in people if math.hypot(one.x, one.y) < _FARTHEST]
        self._learn(self._follow(t, people))
        trails = [self._trails[one.id] for one in people]
        here = np.array([complex(one.x, one.y) for one in people], complex)
        velocities = np.array([one.velocities() for one in trails], complex).reshape(-1, len(LAGS))
        spreads = modelled_spreads(velocities, np.array([one.ignorance for one in trails]))
        courses, departures = self.habits._expect(here, velocities, spreads)
        places = self._walls.deflected(
            np.column_stack([here, here[:, None] + courses + departures])
        )
        for at, trail in enumerate(trails):
            if trail.wants_forecast:
                way = places[at, 1:] - here[at]
                trail.keep(Forecast(t, here[at], velocities[at], courses[at], way, spreads[at]))
        now = np.reshape([one.position_covariance for one in people], (-1, 1, 4))[..., [0, 1, 3]]
        covariances = np.nan_to_num(now, posinf=0.0).repeat(len(AHEAD), axis=1).astype(float)
        covariances[:, 1:] += self.habits._calibration.scaled(velocities, spreads)
        return Paths(t, sensor, people, places, covariances)

    def _follow(self, t: float, people: Sequence[Track]) -> list[Trail]:
        """Extends the trails, and returns those that have ended."""
        gone = [number for number, trail in self._trails.items() if abs(t - trail.t) > _GONE]
        ended = [self._trails.pop(number) for number in gone]
        for person in people:
            trail = self._trails.get(person.id)
            if trail and trail.leads_to(t, person):
                trail.extend(t, person)
            else:
                ended += [trail] if trail else []
                self._trails[person.id] = Trail(t, person)
        return ended

    def _learn(self, ended: Sequence[Trail]) -> None:
        outcomes = [one for trail in ended for one in trail.outcomes(has_ended=True)]
        outcomes += [one for trail in self._trails.values() for one in trail.outcomes(False)]
        if outcomes:
            self.habits._learn(outcomes)
