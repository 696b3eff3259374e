"""Depth cameras: heads and fusion in real rooms and in another renderer's, and the front end's speed."""

import time

import cv2
import numpy as np
import pandas as pd
from cases import DATA, positions, require_data, row, run_all, table
from scipy.optimize import linear_sum_assignment

from occlusion_tracker import FrontEnd
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Depth
from roomtrack_io import Recording, load_room_file

SEEDS = range(3)
CASES = DATA / "depth"
WALKING = 0.4


def matched(tracks, truth, gate):
    """The truth, with the yaw and sigma of the track that each row has; and the number of reports."""
    tracks = {round(t, 2): found for t, found in tracks.items()}
    truth = truth.assign(found=False, yaw=np.nan, sigma=np.nan)
    reports = 0
    for t, real in truth.groupby("t"):
        found = tracks[round(t, 2)]
        reports += len(found)
        places = [complex(k.x, k.y) for k in found]
        apart = np.abs(np.subtract.outer((real.x + 1j * real.y).to_numpy(), places))
        for a, b in zip(*linear_sum_assignment(np.minimum(apart, gate)), strict=True):
            if apart[a, b] < gate:
                truth.loc[real.index[a], ["found", "yaw", "sigma"]] = (
                    True, found[b].yaw, found[b].yaw_sigma,
                )  # fmt: skip
    first, last = truth.t.min(), truth.t.max()
    return truth, reports + sum(len(now) for t, now in tracks.items() if not first <= t <= last)


def yaw_figures(rows, true_yaw):
    errors = np.abs(np.angle(np.exp(1j * (rows.yaw - true_yaw))))
    given = rows.yaw.notna().to_numpy()
    return (
        given.mean(),
        np.degrees(np.median(errors[given])),
        np.mean((errors < 2 * rows.sigma)[given]),
    )


def walkers(rows):
    steps = pd.concat(
        pd.Series(np.gradient(own.x, own.t) + 1j * np.gradient(own.y, own.t), own.index)
        for _, own in rows.groupby("id")
    )
    walking = (steps.abs() > WALKING) & rows.found
    return yaw_figures(rows[walking], np.angle(steps[walking].sort_index()))


def real(case):
    """Prints its rows, and returns the figures of its yaws."""
    folder, scores, yaws = CASES / case, {}, []
    truth = pd.read_csv(folder / "truth.csv")
    for seed in SEEDS:
        for name, tracks in run_all(folder / "room.yaml", seed, folder / "bag").items():
            rows, reports = matched(tracks, truth, 0.25 if name == "head" else 0.5)
            whole = rows[rows.whole] if "whole" in rows else rows
            scores.setdefault(name, []).append((whole.found.mean(), 1 - rows.found.sum() / reports))
            yaws += [walkers(rows)] if name == "head" else []
    for name, own in scores.items():
        row(case, name, *np.mean(own, axis=0))
    return np.mean(yaws, axis=0)


def rendered(room):
    """Prints the rendered room's row, and returns the figures of its yaws."""
    folder, scores, yaws = CASES / "rendered", [], []
    everyone = read_positions(folder / "everyone_truth.csv")
    people = pd.read_csv(folder / "truth.csv").query("0.3 < x < 5.7")
    area = load_room_file(folder / f"{room}.yaml").to_room().area
    for seed in SEEDS:
        runs = run_all(folder / f"{room}.yaml", seed, folder / "bag")
        alone, fused = (
            evaluate(positions(runs[n]), everyone, 0.5, area) for n in ("occlusion", "fused")
        )
        child = matched(runs["fused"], people, 0.5)[0].query("id == 2").found.mean()
        heads = matched(runs["head"], people, 0.25)[0]
        scores.append((fused.mota, fused.idf1, child, alone.mota, heads.found.mean()))
        yaws.append(yaw_figures(heads[heads.found], heads.facing[heads.found]))
    row(room, *np.mean(scores, axis=0))
    return np.mean(yaws, axis=0)


def speed():
    """On the classroom, where people fill up to half of the picture."""
    room_file = load_room_file(CASES / "classroom/room.yaml")
    with Recording(room_file, CASES / "classroom/bag") as recording:
        frames = [o for moment in recording.moments() for o in moment if isinstance(o, Depth)]
    FrontEnd.warm_up()

    def ours():
        front_end = FrontEnd(None, room_file.to_room())
        return lambda frame: front_end.read([frame])

    def peer():
        subtractor = cv2.createBackgroundSubtractorMOG2(detectShadows=False)

        def regions(frame):
            grey = cv2.convertScaleAbs(np.ascontiguousarray(frame.metres[::3, ::3]), alpha=32)
            return cv2.connectedComponentsWithStats(subtractor.apply(grey))

        return regions

    for name, start in (
        ("roomtrack", ours),
        ("MOG2 and connected regions, at the same size", peer),
    ):
        seconds = np.full(len(frames), np.inf)
        for _ in range(5):
            work = start()
            for at, frame in enumerate(frames):
                began = time.perf_counter()
                work(frame)
                seconds[at] = min(seconds[at], time.perf_counter() - began)
        row(name, *(f"{1000 * f(seconds[1:]):.2f}" for f in (np.mean, np.median, np.max)))


def main():
    require_data()
    cv2.setNumThreads(1)
    table("Recording", "Tracker", "Recall", "Reports unmatched")
    yaws = {f"{case}, walkers": real(case) for case in ("classroom", "stumble")}
    print()
    table("Room file", "Fused MOTA", "IDF1", "Child found", "Occlusion MOTA", "Heads found")
    yaws["rendered, four cameras"], *_ = map(rendered, ("room", "bare", "two", "one"))
    print()
    table("Yaw", "Given", "Median error (deg)", "Within two sigmas")
    for name, (given, error, within) in yaws.items():
        row(name, f"{100 * given:.0f}%", f"{error:.0f}", f"{100 * within:.0f}%")
    print()
    table("Depth front end", "Mean (ms)", "Median", "Worst")
    speed()


if __name__ == "__main__":
    main()
