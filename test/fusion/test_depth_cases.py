"""Real depth cameras, and another renderer's."""

import numpy as np
import pandas as pd
import pytest
import shapely
from replay import positions, replay_all

from roomtrack_cli.evaluation import evaluate, read_positions


def recall(run, truth, gate):
    tracks = {round(t, 2): found for t, found in run}
    return np.mean(
        [
            any(np.hypot(k.x - row.x, k.y - row.y) < gate for k in tracks[round(row.t, 2)])
            for row in truth.itertuples()
        ]
    )


def test_a_classroom_at_four_frames_a_second(data):
    folder = data / "depth/classroom"
    runs, truth = (
        replay_all(folder / "room.yaml", folder / "bag"),
        pd.read_csv(folder / "truth.csv"),
    )
    found = {name: recall(run, truth[truth.whole], 0.5) for name, run in runs.items()}
    assert recall(runs["head"], truth[truth.whole], 0.25) > 0.85
    assert found["fused"] == max(found.values()) > 0.95
    assert sum(len(tracks) for _, tracks in runs["fused"]) < 1.25 * len(truth)
    heads = {(round(t, 2), k.id): k for t, tracks in runs["head"] for k in tracks}
    honest = []
    for _, own in truth.groupby("id"):
        steps = np.gradient(own.x, own.t) + 1j * np.gradient(own.y, own.t)
        for row, step in zip(own.itertuples(), steps, strict=True):
            honest += [
                abs(np.angle(np.exp(1j * k.yaw) / step)) < 2 * k.yaw_sigma
                for (t, _), k in heads.items()
                if t == round(row.t, 2) and np.hypot(k.x - row.x, k.y - row.y) < 0.25
                if abs(step) > 0.4 and np.isfinite(k.yaw)
            ]
    assert (len(honest) > 150, np.mean(honest) > 0.9) == (True, True)


def test_someone_who_stands_by_a_wall_from_the_first_frame_and_stumbles(data):
    folder = data / "depth/stumble"
    run = replay_all(folder / "room.yaml", folder / "bag")["head"]
    assert recall(run, pd.read_csv(folder / "truth.csv"), 0.25) > 0.9
    assert max(len(tracks) for _, tracks in run) == 1


@pytest.mark.parametrize(("room", "least"), [("bare", 0.97), ("two", 0.93), ("one", 0.77)])
@pytest.mark.long
def test_adults_a_child_and_a_robot_beside_a_lamp(data, room, least):
    folder = data / "depth/rendered"
    run = replay_all(folder / f"{room}.yaml", folder / "bag")["fused"]
    everyone = read_positions(folder / "everyone_truth.csv")
    assert evaluate(positions(run), everyone, 0.5, shapely.box(0, 0, 6, 5)).mota > least
    assert recall(run, pd.read_csv(folder / "truth.csv").query("id == 2 and x > 0.3"), 0.5) > 0.9
