"""Samples for `roomtrack_products/events/_falls.py`: each run of a clip, with its moments.

A case is all the clips of one person, or of one room. Those of the office were grouped by a model, by eye.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from cases import DATA

from roomtrack_io import Pipeline, Recording, load_room_file
from roomtrack_products.events import _falls

PRIOR = _falls.Evidence(-5.0, 0.45, 0.7)
_VARIED = np.s_[:], np.s_[1:], np.s_[2::2]
"""The frames used in each run of a clip. The detector runs on different frames in each."""
_MOMENTS = 400
"""Each run is padded to this many moments."""
_COMMONER = 1.5
"""The weight of a run with no fall, also in the table: in life nearly all are such."""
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
    features = [_moments(room, frames) for room in own.room for frames in _VARIED]
    labels = own.fall.to_numpy().repeat(len(_VARIED)) == 1
    return np.array(features), labels, np.where(labels, 1, _COMMONER)


def _moments(room, frames):
    file, descents = load_room_file(room), defaultdict(_falls.Descent)
    with Recording(file, None) as recording:
        found = [
            descents[track.id].update(track)
            for step in Pipeline(file).run(list(recording.moments())[frames])
            for track in step.tracks.get("occlusion", ())
            if track.observed and track.height > 0
        ]
    return [*{*found}, *[(1.0, 0.0, 0.0)] * _MOMENTS][:_MOMENTS]
