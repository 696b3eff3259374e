"""Samples for `roomtrack_products/events/_falls.py`: of each acted clip, the moment most like a fall.

A case is all the clips of one person, or of one room. Those of the office were grouped by a model, by eye.
"""

import numpy as np
import pandas as pd
from cases import DATA, run

from roomtrack_products.events import _falls

PRIOR = _falls.Evidence(-8.0, 0.8, 0.5)
_OFFICE = {
    "office, first faller": ("fall", 1, 6),
    "office, second faller": ("fall", 9, 10),
    "office, third faller": ("fall", 13, 22),
    "office, fourth faller": ("fall", 25, 30),
    "living room": ("adl", 1, 10),
    "dark room": ("adl", 13, 22),
    "office, no falls": ("adl", 25, 29),
    "office, lying down": ("adl", 33, 34),
}
CASES = [*_OFFICE, "bedroom", "homes, s1", "homes, s3"]


def clips():
    """The publishers' labels, with each clip's `set`, `case` and `room` file."""
    sets = {name: pd.read_csv(DATA / f"falls/{name}/events.csv") for name in ("office", "homes")}
    labels = pd.concat([own.assign(set=name) for name, own in sets.items()], ignore_index=True)
    labels["room"] = [DATA / f"falls/{one.set}/{one.clip}/room.yaml" for one in labels.itertuples()]
    return labels.assign(case=labels["clip"].map(_case_of))


def _case_of(clip):
    kind, *_, number = clip.split("-")
    if kind not in ("fall", "adl"):
        return f"homes, {kind}"
    fitting = (
        n for n, (own, low, high) in _OFFICE.items() if own == kind and low <= int(number) <= high
    )
    return next(fitting, "bedroom")


def samples(case):
    own = clips().query("case == @case")
    features = [_most_like_a_fall(room) for room in own.room]
    return np.array(features), own.fall.to_numpy() == 1, np.ones(len(own))


def _most_like_a_fall(room):
    descents = {}
    found = [
        descents.setdefault(track.id, _falls.Descent()).update(track)
        for tracks in run(room, "occlusion")[0].values()
        for track in tracks
        if track.observed and track.height > 0
    ]
    return max(found, key=lambda evidence: np.dot(PRIOR, evidence))
