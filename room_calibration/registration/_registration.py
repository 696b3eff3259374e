"""The best way to lay a sensor's floor points on the others', and the best that differs from it.

An unknown focal length stretches the floor, so the map between them is affine, and near a rigid one.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from room_calibration._sensor import FOCAL, OFFSET, Located, Sensor, moved
from room_calibration.registration._ransac import draw_hypotheses
from room_calibration.registration._scoring import Reference, as_points, evidence
from roomtrack_core.arrays import Floats

_MOST_POINTS = 600
_VAGUEST = 2.5
"""Metres of standard deviation."""
_STRETCH = {True: 1.25, False: 1.12}
_SKEW = {True: 0.08, False: 0.01}
"""By whether a camera's boxes are involved: the most that a draw is scaled, and the spread of a fit."""
_SLACK, _SLACK_BY_EXTENT = 0.12, 0.05
"""Metres; and what is added at first, as a share of the points' spread."""
_MOST_BATCHES, _FOUND_AGAIN = 16, 3
_REFINED, _STEPS = 6, 12
_SAME_PLACE, _SAME_TIME = 1.0, 0.6
"""Metres and seconds within which two hypotheses are one."""
_IN_STEP_BONUS = 4.0
"""The log odds that clocks agree."""
_OFFSET_STEP = 0.1
"""Seconds."""


@dataclass(frozen=True, eq=False)
class Registration:
    """Evidence is a log likelihood ratio against chance."""

    evidence: float
    rival: float
    """That of the best different hypothesis."""
    samples: float
    """The independent sightings that it rests on."""
    parameters: Floats
    """The sensor's nearest to the affine map."""
    rest: Floats
    """The 3 by 2 map from its floor points by those, to where the affine map has them."""

    def warp(self, located: Located) -> Located:
        """Applies `rest`."""
        return Located(located.points @ self.rest[:2] + self.rest[2], located.covariances)


def register(
    sensor: Sensor,
    reference: Reference,
    offsets: tuple[float, float],
    height: float,
    is_elastic: bool,
    stays: bool = False,
) -> Registration | None:
    """`offsets` bound its time offset. If it `stays`, only that and its lens are searched for."""
    seen, rng = sensor.sightings, np.random.default_rng(0)
    own = sensor.locate(sensor.parameters, seen.values[seen.novel], seen.known[seen.novel], height)
    rows = seen.novel[np.trace(own.covariances, axis1=1, axis2=2) < _VAGUEST**2]
    times = seen.t[rows := rng.permutation(rows)[:_MOST_POINTS]]
    if len(rows) < 3:
        return None
    located = (sensor.locate(one, seen.values[rows], seen.known[rows], height) for _, one in sensor.candidates)
    shapes = np.array([as_points(one) for one in located])
    centres = np.zeros((len(shapes), 2)) if stays else np.median(shapes[..., :2], axis=1)
    shapes[..., :2] -= centres[:, None]
    extent = float(np.median(np.abs(own.points - np.median(own.points, axis=0)).sum(axis=1)))
    wide = 2 * _SLACK + _SLACK_BY_EXTENT * extent * is_elastic
    if stays:
        trials = _in_place(reference, times, shapes, offsets)
    else:
        chances = np.array([chance for chance, _ in sensor.candidates])
        trials = _search(reference, times, shapes, chances, offsets, is_elastic, wide)
    if not trials:
        return None
    best = max(trials, key=lambda trial: trial.score)
    rival = max((trial.score for trial in trials if trial.differs(best)), default=0.0)
    if stays:
        parameters, rest = sensor.candidates[best.shape][1].copy(), np.eye(3, 2)
    else:
        parameters, rest = _nearest(sensor, shapes[..., :2] + centres[:, None], best.points)
    parameters[OFFSET] = best.hypothesis[6]
    return Registration(best.score * seen.independent, rival * seen.independent, len(rows) * seen.independent, parameters, rest)


class _Trial(NamedTuple):
    shape: int
    hypothesis: Floats
    points: Floats
    """Where it puts them."""
    score: float

    def differs(self, other: "_Trial") -> bool:
        apart = np.median(np.hypot(*(self.points - other.points).T))
        return bool(apart > _SAME_PLACE or abs(self.hypothesis[6] - other.hypothesis[6]) > _SAME_TIME)


def _trial(reference: Reference, times: Floats, shapes: Floats, shape: int, hypothesis: Floats) -> _Trial:
    score = evidence(reference, times, shapes[shape], hypothesis, _SLACK, np.empty((0, 8)))
    score += _IN_STEP_BONUS * (abs(hypothesis[6]) < _SAME_TIME / 2)
    points = shapes[shape, :, :2] @ hypothesis[:4].reshape(2, 2).T + hypothesis[4:6]
    return _Trial(shape, hypothesis, points, score)


def _in_place(
    reference: Reference, times: Floats, shapes: Floats, offsets: tuple[float, float]
) -> list[_Trial]:
    """Every shape as it lies, at every time offset."""
    first, last = math.ceil(offsets[0] / _OFFSET_STEP), math.floor(offsets[1] / _OFFSET_STEP)
    return [
        _trial(reference, times, shapes, shape, np.array([1.0, 0, 0, 1, 0, 0, step * _OFFSET_STEP]))
        for step in range(first, last + 1)
        for shape in range(len(shapes))
    ]


def _search(
    reference: Reference,
    times: Floats,
    shapes: Floats,
    chances: Floats,
    offsets: tuple[float, float],
    is_elastic: bool,
    slack: float,
) -> list[_Trial]:
    """Draws batch after batch, until several have found the best, and would have found its equal too."""
    rng, slacks = np.random.default_rng(0), np.geomspace(slack, _SLACK, _STEPS)
    batches: list[list[_Trial]] = []
    while len(batches) < _MOST_BATCHES:
        drawn = draw_hypotheses(reference, times, shapes, chances, offsets, _STRETCH[is_elastic], slack, rng)
        starts: list[_Trial] = []
        for shape, hypothesis in zip(*drawn, strict=True):
            start = _trial(reference, times, shapes, int(shape), hypothesis)
            if len(starts) < _REFINED and all(map(start.differs, starts)):
                starts.append(start)
        refined = (
            _refine(reference, times, shapes[one.shape], one.hypothesis, slacks, _SKEW[is_elastic], offsets)
            for one in starts
        )
        batches.append([_trial(reference, times, shapes, one.shape, fit) for one, fit in zip(starts, refined, strict=True)])
        best = max(itertools.chain(*batches), key=lambda trial: trial.score, default=None)
        if best and sum(not all(map(best.differs, batch)) for batch in batches) >= _FOUND_AGAIN:
            break
    return list(itertools.chain(*batches))


def _refine(
    reference: Reference,
    times: Floats,
    points: Floats,
    hypothesis: Floats,
    slacks: Floats,
    skew: float,
    offsets: tuple[float, float],
) -> Floats:
    """Iterated closest points, each weighted by the chance that its partner is right."""
    hypothesis, slopes = hypothesis.copy(), np.zeros((len(times), 2, 7))
    slopes[:, 0, :2] = slopes[:, 1, 2:4] = points[:, :2]
    slopes[:, :, 4:6] = np.eye(2)
    for slack in slacks:
        partners = np.zeros((len(times), 8))
        evidence(reference, times, points, hypothesis, slack, partners)
        slopes[:, :, 6] = -partners[:, 2:4]
        weighted = (partners[:, [4, 5, 5, 6]] * partners[:, 7:]).reshape(-1, 2, 2) @ slopes
        turn = math.atan2(hypothesis[2] - hypothesis[1], hypothesis[0] + hypothesis[3])
        rigid = np.array([math.cos(turn), -math.sin(turn), math.sin(turn), math.cos(turn)])
        turning = np.array([-rigid[2], -rigid[0], rigid[0], -rigid[2]]) / math.sqrt(2)
        prior = np.eye(7)
        prior[:4, :4] += (np.eye(4) - np.outer(turning, turning)) * 4 / skew**2
        pull = prior[:, :4] @ (rigid - hypothesis[:4])
        information = weighted.reshape(-1, 7).T @ slopes.reshape(-1, 7) + prior
        gradient = partners[:, :2].ravel() @ weighted.reshape(-1, 7) + pull
        hypothesis += np.linalg.solve(information, gradient)
        hypothesis[6] = np.clip(hypothesis[6], *offsets)
    return hypothesis


def _nearest(sensor: Sensor, shapes: Floats, target: Floats) -> tuple[Floats, Floats]:
    """The candidate that a turn and a shift bring nearest to `target`, and the map that is left."""
    goal, fits = target @ [1, 1j], []
    for (chance, parameters), shape in zip(sensor.candidates, shapes @ [1, 1j], strict=True):
        centred = shape - shape.mean()
        factor = np.vdot(centred, goal - goal.mean()) / np.vdot(centred, centred)
        factor /= 1.0 if sensor.gives_boxes else abs(factor)
        placed = factor * centred + goal.mean()
        misfit = math.log(np.median(np.abs(placed - goal)) + _SLACK)
        misfit -= 0.05 * math.log(chance + 1e-9) * sensor.free[FOCAL]
        shift = goal.mean() - factor * shape.mean()
        fits.append((misfit, moved(sensor, parameters, factor, shift), placed))
    _, parameters, placed = min(fits, key=lambda fit: fit[0])
    design = np.column_stack([placed.real, placed.imag, np.ones(len(placed))])
    return parameters, np.linalg.lstsq(design, target, rcond=None)[0]
