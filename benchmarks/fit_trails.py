"""Samples for `roomtrack_sensing/laser/moving/_trails.py`: each candidate in each scan.

Nobody is confirmed while they are gathered, so no sample depends on the numbers that are being fitted.
"""

from unittest.mock import patch

import numpy as np
from labelled_scans import CASES as CASES
from labelled_scans import balanced, drives, varied

from occlusion_tracker import FrontEnd
from roomtrack_sensing.laser.moving._candidates import Candidates
from roomtrack_sensing.laser.moving._figures import FIGURE

FILE, NAME, UNITS = "roomtrack_sensing/laser/moving/_fitted_trails.py", "TRAILS", 12
_MOST = 2500, 20000
"""People's samples and others that count for one case."""


def samples(name):
    features, labels, recorded = [], [], drives(name)

    def note(self, owners, own):
        features.append(own)
        figures = np.array([owner.trail[-1] for owner in owners], FIGURE)
        labels.append(one.labels(figures["seen_from"], figures["count"]))
        return np.full(len(owners), -100.0)

    with patch.object(Candidates, "_odds", note):
        for drive in varied(recorded[0]) if len(recorded) == 1 else recorded:
            front_end = FrontEnd()
            for one in drive:
                front_end.update(one.scan)
    return balanced(np.vstack(features), np.concatenate(labels), *_MOST)
