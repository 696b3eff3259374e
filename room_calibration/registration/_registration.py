"""The best way to lay a sensor's floor points on the others', and the best that differs from it.

An unknown focal length stretches the floor, so the map between them is affine, and near a rigid one.
"""

import math
from dataclasses import dataclass

import numpy as np

from room_calibration.registration._scoring import Reference, points_of
from room_calibration.registration._search import SLACK, Search, Trial
from room_calibration.sensor import FOCAL, OFFSET, Located, Sensor, moved
from roomtrack_core.arrays import Floats

_MOST_POINTS = 600
_VAGUEST = 2.5
"""Standard deviation in metres above which a point is left out."""
_NUDGE, _AS_GOOD, _ELSEWHERE = 0.5, 0.9, 0.25
"""Pose and clock are confounded if a time shift (s) keeps this share of the evidence and moves the
points this far (m)."""
_PLAUSIBILITY = 0.05
"""The weight of a candidate's own log probability, beside the logarithm of its misfit."""


@dataclass(frozen=True, eq=False)
class Registration:
    """The result of registering a sensor. Evidence is a log likelihood ratio against chance."""

    evidence: float
    rival: float
    """That of the best different hypothesis."""
    samples: float
    """The independent sightings that it rests on."""
    stays: bool
    """Whether its pose was left as it is given."""
    slides: bool
    """Whether its pose can be traded for its clock, as when everyone goes round one way."""
    parameters: Floats
    """The sensor parameters that come nearest to the affine map."""
    rest: Floats
    """The 3 by 2 residual map, from the floor points under `parameters` to the affine map's."""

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
    seen = sensor.sightings
    own = points_of(sensor, sensor.parameters, seen.novel, height)
    rows = seen.novel[own[:, 2] + own[:, 4] < _VAGUEST**2]
    if len(rows := np.random.default_rng(0).permutation(rows)[:_MOST_POINTS]) < 3:
        return None
    shapes = np.array([points_of(sensor, one, rows, height) for _, one in sensor.candidates])
    places = shapes[..., :2].copy()
    shapes[..., :2] -= 0.0 if stays else np.median(places, axis=1, keepdims=True)
    search = Search(reference, seen.t[rows], shapes, seen.independent, offsets, is_elastic)
    chances = np.array([chance for chance, _ in sensor.candidates])
    if not (trials := search.in_place() if stays else search.anywhere(chances)):
        return None
    best = _best(trials)
    rest: Floats
    if stays:
        slides, parameters, rest = False, sensor.candidates[best.shape][1].copy(), np.eye(3, 2)
    else:
        best = _best([best, search.at_offset(best, 0.0)])
        nudged = (search.at_offset(best, best.offset + sign * _NUDGE) for sign in (-1, 1))
        slides = any(
            one.evidence > _AS_GOOD * best.evidence and one.apart(best) > _ELSEWHERE
            for one in nudged
        )
        parameters, rest = _nearest(sensor, places, best.points)
    parameters[OFFSET] = best.offset
    rival = max((trial.score for trial in trials if trial.differs(best)), default=0.0)
    samples = len(rows) * seen.independent
    return Registration(best.score, rival, samples, stays, slides, parameters, rest)


def _best(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: trial.score)


def _nearest(sensor: Sensor, shapes: Floats, target: Floats) -> tuple[Floats, Floats]:
    """The candidate that a turn and a shift bring nearest to `target`, and the map that is left."""
    goal, fits = target @ [1, 1j], []
    for (chance, parameters), shape in zip(sensor.candidates, shapes @ [1, 1j], strict=True):
        centred = shape - shape.mean()
        factor = np.vdot(centred, goal - goal.mean()) / np.vdot(centred, centred)
        factor /= 1.0 if sensor.gives_boxes else abs(factor)
        placed = factor * centred + goal.mean()
        misfit = math.log(np.median(np.abs(placed - goal)) + SLACK)
        misfit -= _PLAUSIBILITY * math.log(chance + 1e-9) * sensor.free[FOCAL]
        shift = goal.mean() - factor * shape.mean()
        fits.append((misfit, moved(sensor, parameters, factor, shift), placed))
    _, parameters, placed = min(fits, key=lambda fit: fit[0])
    design = np.column_stack([placed.real, placed.imag, np.ones(len(placed))])
    return parameters, np.linalg.lstsq(design, target, rcond=None)[0]
