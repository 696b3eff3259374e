"""Samples for `occlusion_tracker/reporting/_confirmation.py`: each young body in each update."""

from unittest.mock import patch

import numpy as np
import real_cases
import shapely
import variations
from scipy.optimize import linear_sum_assignment

from occlusion_tracker.reporting import _confirmation, _reporter

CASES = real_cases.CAMERA_CASES
PRIOR = _confirmation.Evidence(-3.0, 3.0, 0.5, -1.0, -1.0)
_VARIED = "plain", "from_two_fifths", "backwards", "half_rate"
_YOUNG, _FEW = 1.5, 8
"""The seconds and sightings up to which a body is sampled even if it has an id already."""


def samples(name):
    case, rows = real_cases.CASES[name], []
    given = case.read()
    for variation in _VARIED:
        rows += _of_a_run(case, given, variation)
    features, labels = zip(*rows, strict=True)
    return np.array(features, float), np.array(labels), np.full(len(rows), min(1, 1000 / len(rows)))


def _of_a_run(case, given, variation):
    updates, report = [], _reporter.Reporter.__call__

    def reporting(self, t, population, views):
        tracks = report(self, t, population, views)
        bodies = [one for one in population.bodies if one.existence > _reporter._CONFIRMED]
        bodies = [one for one in bodies if np.isfinite(one.last_place[0])]
        old = [one for one in bodies if one.id and (t - one.born > _YOUNG or one.sightings > _FEW)]
        young = [one for one in bodies if one not in old and one.born <= t]
        young.sort(key=lambda one: (one.born, -one.existence))
        known = [[b for b in old + young[:at] if b.id] for at in range(len(young))]
        found = [
            _confirmation.evidence(*pair, self._model["long"])
            for pair in zip(young, known, strict=True)
        ]
        old = [one for one in old if any(one.touched.values())]  # a successor is no false body
        places = [np.array([complex(*one.last_place) for one in own]) for own in (old, young)]
        updates.append((t, *places, found))
        return tracks

    with patch.object(_reporter.Reporter, "__call__", reporting):
        _, stamps = variations.run(case, given, variation)
    truth, inner = case.labels(stamps), given.room.area.buffer(-0.3)
    people, times = (truth.x + 1j * truth.y).to_numpy(), truth.t.to_numpy()
    ends = given.moments[0][0].t + given.moments[-1][0].t
    for t, old, young, found in updates:
        now = people[np.abs(times - (ends - t if variation == "backwards" else t)) < 0.01]
        is_labelled = len(now)
        for places, own in zip((old, *young[:, None]), (None, *found), strict=True):  # oldest first
            apart = np.minimum(np.abs(now[:, None] - places), case.gate)
            rows, columns = linear_sum_assignment(apart)
            taken = rows[apart[rows, columns] < case.gate]
            if own and is_labelled and shapely.contains_xy(inner, places[0].real, places[0].imag):
                yield own, bool(len(taken))
            now = np.delete(now, taken)
