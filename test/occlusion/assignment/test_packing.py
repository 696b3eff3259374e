import itertools

import numpy as np
import pytest

from occlusion_tracker.assignment.search import assign
from occlusion_tracker.model._records import BOXES, LOCAL_HYPOTHESIS, MODEL, UNSEEN, VIEW


@pytest.mark.parametrize("seed", range(10))
def test_the_best_hypotheses_are_those_of_full_enumeration(seed):
    generator = np.random.default_rng(seed)
    views = np.zeros(2, VIEW)
    views["kind"] = BOXES
    local_hypotheses = np.zeros(12, LOCAL_HYPOTHESIS)
    local_hypotheses["body"] = np.repeat(range(4), 3)
    local_hypotheses["links"] = 2
    local_hypotheses["score"] = generator.uniform(-2, 6, 12)
    local_hypotheses["mean"][:, 0] = 10 * local_hypotheses["body"]
    local_hypotheses["sensor"][:, 1] = 1
    local_hypotheses["angle"][:, 0] = generator.choice([UNSEEN, 0, 1], 12)
    local_hypotheses["angle"][:, 1] = generator.choice([UNSEEN, 2, 3], 12)
    found = assign(local_hypotheses, np.zeros(4), views, 4, np.ones(1, MODEL)[0], 256)
    totals = []
    for rows in itertools.product(*([None, *range(3 * body, 3 * body + 3)] for body in range(4))):
        chosen = local_hypotheses[[row for row in rows if row is not None]]
        boxes = [angle for angle in chosen["angle"][:, :2].flat if angle != UNSEEN]
        if len(boxes) == len(set(boxes)):
            totals.append(chosen["score"].sum())
    combined = map(sum, itertools.product(*np.split(found.score, found.starts[1:])))
    assert sorted(combined)[-8:] == pytest.approx(sorted(totals)[-8:])
