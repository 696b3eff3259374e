"""Samples for `occlusion_tracker/reporting/_returns.py`: each newcomer, with each one who was lost."""

from collections import Counter, defaultdict
from unittest.mock import patch

import numpy as np
import real_cases
import variations

from occlusion_tracker.reporting import _identities, _returns

CASES = real_cases.CAMERA_CASES
PRIOR = _returns.Evidence(3.0, -1.0, -1.0, -1.0, -1.0, -1.0, -5.0, 1.0)
_VARIED = "plain", "from_two_fifths", "backwards", "half_rate"
_LABELS = 10
"""Updates before or after a return whose commonest true label identifies the body."""


def samples(name):
    case, rows = real_cases.CASES[name], []
    given = case.read()
    for variation in _VARIED:
        rows += _of_a_run(case, given, variation)
    features, labels, weights = zip(*rows, strict=True) if rows else ([], [], [])
    return np.array(features, float), np.array(labels, bool), np.array(weights)


def _of_a_run(case, given, variation):
    paths, pairs, name = defaultdict(list), defaultdict(list), _identities.BodyIdentities.name

    def naming(self, t, reported):
        for body in (one for one in reported if one.touched):
            paths[body].append((t, complex(*body.last_place)))
        name(self, t, reported)

    def weighing(body, former, *rest):
        found = _returns.evidence(body, former, *rest)
        pairs[body, former].append((len(paths[body]) - 1, len(paths[former]), found))
        return found

    with (
        patch.object(_identities.BodyIdentities, "name", naming),
        patch.object(_identities, "evidence", weighing),
    ):
        _, stamps = variations.run(case, given, variation)
    truth = dict(iter(case.labels(stamps).groupby("t")))
    times, ends = np.array(list(truth)), given.moments[0][0].t + given.moments[-1][0].t

    def people(path):
        for t, place in path:
            now = truth[
                times[np.abs(times - (ends - t if variation == "backwards" else t)).argmin()]
            ]
            apart = np.abs(now.x.to_numpy() + 1j * now.y.to_numpy() - place)
            if apart.min() < case.gate:
                yield case.returns.get(str(label := now.id.iloc[apart.argmin()]), str(label))

    def person(path):
        counts = Counter(label for label, _ in zip(people(path), range(_LABELS), strict=False))
        return max(counts, key=counts.get, default=None)

    for (body, former), looks in pairs.items():
        first, last, _ = looks[0]
        came, went = person(paths[body][max(first, 0) :]), person(paths[former][:last][::-1])
        if came and went:
            yield from ((found, came == went, 1 / len(looks)) for *_, found in looks)
