"""Samples for `roomtrack_products/refinement/_joins.py`: each pair of tracklets that may be one path."""

from collections import Counter

import numpy as np
import real_cases
import variations

from roomtrack_products.refinement import _joins
from roomtrack_products.refinement._tracklets import partners_of, tracklets_of
from roomtrack_products.refinement.refine import placed

CASES = [*real_cases.CAMERA_CASES, "floor_walkers", "lidar_lab_two", "radar_crossing"]
PRIOR = _joins.Evidence(-2.0, -1.0, -2.0, 1.0, 1.0, 1.0, 2.0)
_VARIED = "plain", "from_two_fifths", "backwards", "half_rate"
_LABELS = 10
"""Updates at a tracklet's end whose commonest true label identifies that end."""
_MOST = 400
"""The number of true joins beyond which a case gains no more weight."""


def samples(name):
    case, rows = real_cases.CASES[name], []
    given = case.read()
    ends = given.moments[0][0].t + given.moments[-1][0].t
    for variation in _VARIED:
        moments = case.opinions(variations.VARIATIONS[variation](case, given)[0])
        rows += of_a_run(case, moments, ends if variation == "backwards" else None)
    return weighted(rows)


def weighted(rows):
    features = np.reshape([found for found, _ in rows], (-1, len(PRIOR)))
    labels = np.array([label for _, label in rows], bool)
    return features, labels, np.full(len(rows), min(_MOST / max(labels.sum(), 1), 1.0))


def of_a_run(case, moments, ends):
    """Each tracklet's successor is true, and others of that person are left out."""
    stamps = [now.t if ends is None else ends - now.t for now in moments]
    tracks = dict(zip(stamps, (now.forward for now in placed(moments)), strict=True))
    matches = case.matches(tracks, sorted(stamps))
    who = {(one.t, one.id): case.returns.get(str(o.id), str(o.id)) for o, one in matches}

    def person(some):
        labels = filter(None, (who.get((one.track.t, one.track.id)) for one in some))
        counts = Counter(label for label, _ in zip(labels, range(_LABELS), strict=False))
        return max(counts, key=counts.get, default=None)

    tracklets = tracklets_of(moments := placed(moments), partners_of(moments))
    came = [person(one.samples) for one in tracklets]
    went = [person(one.samples[::-1]) for one in tracklets]
    pairs = [one for one in _joins.candidates(tracklets) if went[one[0]] and came[one[1]]]
    following, preceding = {}, {}
    for a, b, _ in pairs:
        if went[a] == came[b] and a not in following and b not in preceding:
            following[a], preceding[b] = b, a
    before, after = (
        [_joins.looks_along(tracklets, at, links) for at in range(len(tracklets))]
        for links in (preceding, following)
    )
    for a, b, found in pairs:
        if (is_next := following.get(a) == b) or went[a] != came[b]:
            height, colours = before[a].by_height(after[b]), before[a].by_colours(after[b])
            yield found._replace(height=height, colours=colours), is_next
