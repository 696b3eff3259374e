"""`track --refine` beside the online tracks, on every real case of people that has a truth.

refine.py [CASES]
"""

import copy
import re
import sys
from multiprocessing import get_context

import numpy as np
import variations
from cases import require_data, row, table
from real_cases import CASES, People, Scans

from roomtrack_products.refinement.refine import refine

VARIED = "plain", "seed", "from_a_fifth", "from_two_fifths", "mirrored", "backwards", "half_rate"
OFTEN_VARIED = "ten_people_one_camera", "terrace", "one_video", "fisheye_lunch", "fisheye_edges"
"""The cases whose ids are the least stable. They are run with every variation."""


def scores_of(name):
    """For each variation, the online scores and the refined."""
    online, hindsight = CASES[name], copy.copy(CASES[name])

    def run(given):
        opinions = online.opinions(given)
        return dict(zip((now.t for now in opinions), refine(opinions), strict=True))

    hindsight.run, given = run, online.read()
    return [
        [case.score(*variations.run(case, given, variation)) for case in (online, hindsight)]
        for variation in (VARIED if name in OFTEN_VARIED else VARIED[:1])
    ]


def main(wanted=""):
    require_data()
    names = [
        n for n, case in CASES.items() if type(case) in (People, Scans) and re.search(wanted, n)
    ]
    table("Case", "Measure", "Online", "Refined", "Gain", "Mean gain, varied", "Least")
    with get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        for name, runs in zip(names, pool.imap(scores_of, names), strict=True):
            for measure in (one for one in ("MOTA", "IDF1", "Inside") if one in runs[0][0]):
                gains = [after[measure] - before[measure] for before, after in runs]
                varied = (float(np.mean(gains)), min(gains)) if len(gains) > 1 else ("", "")
                row(name, measure, *(float(one[measure]) for one in runs[0]), gains[0], *varied)


if __name__ == "__main__":
    main(*sys.argv[1:])
