import itertools

import numpy as np
import pytest

from occlusion_tracker._assignment import assign
from occlusion_tracker._layout import BOXES, MODEL, OPTION, UNSEEN, VIEW


@pytest.mark.parametrize("seed", range(10))
def test_the_best_hypotheses_are_those_of_full_enumeration(seed):
    generator = np.random.default_rng(seed)
    views = np.zeros(2, VIEW)
    views["kind"] = BOXES
    options = np.zeros(12, OPTION)
    options["body"] = np.repeat(range(4), 3)
    options["links"] = 2
    options["score"] = generator.uniform(-2, 6, 12)
    options["mean"][:, 0] = 10 * options["body"]
    options["sensor"][:, 1] = 1
    options["angle"][:, 0] = generator.choice([UNSEEN, 0, 1], 12)
    options["angle"][:, 1] = generator.choice([UNSEEN, 2, 3], 12)
    found = assign(options, np.zeros(4), views, 4, np.ones(1, MODEL)[0], 256)
    totals = []
    for rows in itertools.product(*([None, *range(3 * body, 3 * body + 3)] for body in range(4))):
        chosen = options[[row for row in rows if row is not None]]
        boxes = [angle for angle in chosen["angle"][:, :2].flat if angle != UNSEEN]
        if len(boxes) == len(set(boxes)):
            totals.append(chosen["score"].sum())
    combined = map(sum, itertools.product(*np.split(found.score, found.starts[1:])))
    assert sorted(combined)[-8:] == pytest.approx(sorted(totals)[-8:])
