"""Samples for `roomtrack_sensing/laser/_shapes.py`: each small segment of each scan."""

import numpy as np
from labelled_scans import CASES as CASES
from labelled_scans import balanced, drives

from roomtrack_sensing.laser._segments import WIDEST_BODY, cut_segments
from roomtrack_sensing.laser._shapes import HIP, shape_features

FILE, NAME, UNITS = "roomtrack_sensing/laser/_fitted_shapes.py", "SHAPES", 12
_MOST = 1500, 6000
"""People's segments and others that count for one case."""


def samples(name):
    features, labels = [], []
    for one in (one for drive in drives(name) for one in drive):
        scan = one.scan
        for thinned in (1, 2):
            angles = scan.angles[::thinned] * np.sign(scan.pose.rotation[2, 2])
            ranges = np.array(scan.ranges[::thinned], float)
            points = np.where(np.isfinite(ranges), ranges, np.nan) * np.exp(1j * angles)
            segments = cut_segments(points, ranges, abs(angles[1] - angles[0]))
            small = segments["width"] < WIDEST_BODY
            features.append(shape_features(segments, points, scan.pose.position[2] > HIP)[small])
            labels.append(one.labels(segments["middle"][small], segments["count"][small]))
    return balanced(np.vstack(features), np.concatenate(labels), *_MOST)
