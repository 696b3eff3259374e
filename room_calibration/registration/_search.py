"""Searches for the ways to lay one sensor's floor points on the others'."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from room_calibration.registration._icp import refine
from room_calibration.registration._ransac import draw_hypotheses
from room_calibration.registration._scoring import Reference, evidence
from roomtrack_core.arrays import Floats

SLACK, _SLACK_BY_EXTENT = 0.12, 0.05
"""Metres added to the points' errors; and more at first, as a share of the points' spread."""
_STRETCH = {True: 1.25, False: 1.12}
_SKEW = {True: 0.08, False: 0.01}
"""By whether a camera's boxes are involved: the most that a draw is scaled, and the spread of a fit."""
_MOST_BATCHES, _FOUND_AGAIN = 16, 3
"""The most RANSAC batches, and how many must find the best hypothesis to stop early."""
_REFINED, _STEPS = 6, 12
"""The hypotheses of a batch that are refined, and the ICP steps for each."""
_SAME_PLACE, _SAME_TIME = 1.0, 1.2
"""Metres and seconds within which two hypotheses are one."""
_IN_STEP, _IN_STEP_BONUS, _IN_STEP_SHARE = 0.3, 4.0, 0.05
"""Offsets within these seconds get a bonus: this much evidence, or this share of it if that is more."""
_OFFSET_STEP = 0.1
"""Seconds between the time offsets that `in_place` tries."""


class Trial(NamedTuple):
    """A hypothesis for one shape."""

    shape: int
    hypothesis: Floats
    points: Floats
    """The sensor's points under this hypothesis."""
    evidence: float

    @property
    def offset(self) -> float:
        """In seconds."""
        return float(self.hypothesis[6])

    @property
    def score(self) -> float:
        """The evidence, plus a bonus for a time offset near zero, which is the usual case."""
        bonus = max(_IN_STEP_BONUS, _IN_STEP_SHARE * self.evidence)
        return self.evidence + bonus * (abs(self.offset) < _IN_STEP)

    def apart(self, other: "Trial") -> float:
        """The usual metres between where the two put a point."""
        return float(np.median(np.hypot(*(self.points - other.points).T)))

    def differs(self, other: "Trial") -> bool:
        """Whether they are two answers."""
        return self.apart(other) > _SAME_PLACE or abs(self.offset - other.offset) > _SAME_TIME


@dataclass(frozen=True, eq=False)
class Search:
    """The search for one sensor's pose and time offset."""

    reference: Reference
    times: Floats
    shapes: Floats
    """Its points by each of its candidates."""
    weight: float
    """The weight of each point's evidence."""
    offsets: tuple[float, float]
    is_elastic: bool

    def in_place(self) -> list[Trial]:
        """Every shape as it lies, at every time offset."""
        first, last = np.divide(self.offsets, _OFFSET_STEP)
        return [
            self._trial(shape, np.array([1.0, 0, 0, 1, 0, 0, step * _OFFSET_STEP]))
            for step in range(math.ceil(first), math.floor(last) + 1)
            for shape in range(len(self.shapes))
        ]

    def anywhere(self, chances: Floats) -> list[Trial]:
        """Draws batches until several have found the best hypothesis, so that a rival would show
        too."""
        rng, stretch = np.random.default_rng(0), _STRETCH[self.is_elastic]
        extent = np.median(np.abs(self.shapes[chances.argmax(), :, :2]).sum(axis=1))
        slack = 2 * SLACK + _SLACK_BY_EXTENT * float(extent) * self.is_elastic
        problem = self.reference, self.times, self.shapes, chances, self.offsets, stretch, slack
        batches: list[list[Trial]] = []
        while len(batches) < _MOST_BATCHES:
            starts: list[Trial] = []
            for start in map(self._trial, *draw_hypotheses(*problem, rng)):
                if len(starts) < _REFINED and all(map(start.differs, starts)):
                    starts.append(start)
            batches.append([self._refined(start, slack, self.offsets) for start in starts])
            best = max(itertools.chain(*batches), key=lambda trial: trial.score, default=None)
            if best and sum(not all(map(best.differs, one)) for one in batches) >= _FOUND_AGAIN:
                break
        return list(itertools.chain(*batches))

    def at_offset(self, trial: Trial, offset: float) -> Trial:
        """The best near that one, with the time offset held."""
        offset = float(np.clip(offset, *self.offsets))
        start = trial._replace(hypothesis=np.append(trial.hypothesis[:6], offset))
        return self._refined(start, 3 * SLACK, (offset, offset))

    def _refined(self, start: Trial, slack: float, offsets: tuple[float, float]) -> Trial:
        slacks, skew = np.geomspace(slack, SLACK, _STEPS), _SKEW[self.is_elastic]
        points = self.shapes[start.shape]
        fit = refine(self.reference, self.times, points, start.hypothesis, slacks, skew, offsets)
        return self._trial(start.shape, fit)

    def _trial(self, shape: int, hypothesis: Floats) -> Trial:
        points = self.shapes[shape]
        found = evidence(self.reference, self.times, points, hypothesis, SLACK, np.empty((0, 8)))
        mapped = points[:, :2] @ hypothesis[:4].reshape(2, 2).T + hypothesis[4:6]
        return Trial(shape, hypothesis, mapped, self.weight * found)
