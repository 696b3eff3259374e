"""Scores the cases that nobody tunes on, one row for each. No other script or test may read them.

Run it when a piece of work is finished, and never to choose between designs.
"""

from multiprocessing import get_context

import pandas as pd
import paths
import trajectories
import variations
from carried_peers import stamps_of, tuned_on
from cases import DATA, require_data, row, table
from events import falls_in
from real_cases import Fixes, People

_FOLDER = DATA / "unseen"
CASES = {
    **{
        name: People(_FOLDER / name / "room.yaml")
        for name in ("pets_low", "wildtrack", "masks", "fisheye")
    },
    "lidar": People(_FOLDER / "lidar/room.yaml", gate=0.5),
    "radar": People(_FOLDER / "radar/room.yaml", "position", 0.75),
    "lidar, as a slice": People(_FOLDER / "lidar/as_slice.yaml", gate=0.5),
    **{name: Fixes(_FOLDER / name / "points.csv") for name in ("uwb_far", "uwb_near")},
}
_PEER_TUNED_ON = {
    "pets_low": "four_low_views",
    "wildtrack": "wildtrack",
    "masks": "terrace",
    "fisheye": "fisheye_lunch",
    "lidar": "lidar_lab_one",
    "radar": "radar_60ghz",
}
_MEASURES = "MOTA", "IDF1", "Inside", "Sigma", "RMSE", "Peer's MOTA", "Peer's IDF1", "Peer's RMSE"


def scores_of(name):
    case = CASES[name]
    given = case.read()
    scores = case.score(*variations.run(case, given, "plain"))
    if name in _PEER_TUNED_ON:
        peer, _ = tuned_on(_PEER_TUNED_ON[name])
        score = case.scorer(stamps_of(given.moments))
        scores["Peer's MOTA"], scores["Peer's IDF1"] = score(peer(given.moments))
    elif isinstance(case, Fixes):
        peer = trajectories.tuned_kalman(trajectories.load("uwb"))
        scores["Peer's RMSE"] = trajectories.rmse([trajectories.log_in(case.file.parent)], peer)
    return scores


def main():
    require_data()
    table("Unseen case", *_MEASURES)
    with get_context("spawn").Pool(2) as pool:
        for name, scores in zip(CASES, pool.imap(scores_of, CASES), strict=True):
            row(name, *(scores.get(measure, "") for measure in _MEASURES))
        labels = pd.read_csv(_FOLDER / "falls/events.csv")
        rooms = [_FOLDER / "falls" / clip / "room.yaml" for clip in labels["clip"]]
        raised = pd.Series([bool(times) for times, _ in pool.map(falls_in, rooms, 1)])
    table("Unseen clips", "Falls raised", "Others that raise one")
    row(
        "falls",
        *(f"{own.sum()} of {len(own)}" for own in (raised[labels.fall == k] for k in (1, 0))),
    )
    forum = _FOLDER / "forum"
    predicted = {
        "forum": paths.scores(forum),
        "forum, after the tuned part": paths.scores(forum, [DATA / "paths/forum"]),
        "zara02": paths.scores(_FOLDER / "zara02"),
    }
    table("Unseen paths", *paths.HEADINGS)
    for name, scores in predicted.items():
        row(name, *scores)


if __name__ == "__main__":
    main()
