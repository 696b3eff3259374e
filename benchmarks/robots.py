"""The robot mode tracker on real robots, in another renderer's room, and on walkers beside CSRT."""

import math
import time

import cv2
import numpy as np
import pandas as pd
from cases import DATA, require_data, row, table

from robot_mode_tracker import RobotModeSettings, RobotModeTracker
from roomtrack_core import Announcement, Image, Robot, Room
from roomtrack_io import Recording, load_room_file
from roomtrack_sim import MoverFilm

CSRT = {"template_size": 100, "number_of_scales": 17, "padding": 2}
"""The best mean success on the walkers, of OpenCV's defaults and four trials.

Those had this template and these scales: alone, with a tighter box, with less padding, and without
segmentation.
"""


def load(path):
    """The room, its moments up to the walker's last, and by frame the true pixel and radius."""
    truth = {
        round(t * 7): rest
        for t, *rest in np.loadtxt(
            path.with_name(f"{path.stem}_truth.csv"), delimiter=",", skiprows=1
        )
    }
    room_file = load_room_file(path)
    with Recording(room_file) as recording:
        return room_file.to_room(), list(recording.moments(end=max(truth) / 7 + 0.01)), truth


def ours(**settings):
    def follow(room, moments, truth, seed):
        tracker = RobotModeTracker(RobotModeSettings(**settings), room, seed)
        for moment in moments:
            yield from ((round(track.t * 7), track.pixel) for track in tracker.update(moment))

    return follow


def images(moments):
    return [
        (round(o.t * 7), o.pixels) for moment in moments for o in moment if isinstance(o, Image)
    ]


def csrt(room, moments, truth, seed):
    parameters = cv2.TrackerCSRT_Params()
    for name, value in CSRT.items():
        setattr(parameters, name, value)
    tracker = cv2.TrackerCSRT_create(parameters)
    u, v, radius = truth[min(truth)]
    box = tuple(round(side) for side in (u - 0.4 * radius, v - radius, 0.8 * radius, 2 * radius))
    for frame, pixels in images(moments)[min(truth) :]:
        if frame == min(truth):
            tracker.init(pixels, box)
        else:
            found, moved = tracker.update(pixels)
            box = moved if found else box
        yield frame, (box[0] + box[2] / 2, box[1] + box[3] / 2)


def subtraction(room, moments, truth, seed):
    """The paper's baseline: constant velocity, and a weight of one on the foreground."""
    generator = np.random.default_rng(seed)
    subtractor = cv2.createBackgroundSubtractorMOG2()
    states = np.tile([*truth[min(truth)][:2], 0.0, 0.0], (1000, 1))
    for frame, pixels in images(moments):
        mask = subtractor.apply(pixels) > 200
        if frame >= min(truth):
            states += np.hstack([states[:, 2:], np.zeros((1000, 2))]) + generator.normal(
                0, [2, 2, 1, 1], states.shape
            )
            columns, rows = (
                np.clip(states[:, :2], 0, np.subtract(mask.shape[::-1], 1)).astype(int).T
            )
            weights = mask[rows, columns] + 1e-3
            states = states[generator.choice(1000, 1000, p=weights / weights.sum())]
            yield frame, states[:, :2].mean(axis=0)


def locks_on(seed):
    """Whether, with no start position, it has the right mover when the third new mode ends."""
    tracker = RobotModeTracker(room=Room(robots=(Robot("r"),)), seed=seed)
    changes = -1
    last = None
    right = False
    for t, pixels, places, modes in MoverFilm(5, seed).frames(30):
        changes = changes + (modes[0] != last)
        last = modes[0]
        if changes > 3:
            break
        tracks = tracker.update([Announcement(t, "r", modes[0]), Image(t, "c", None, pixels)])
        right = bool(tracks) and math.dist(tracks[0].pixel, places[0]) < 22
    return right


def robot_tracks(path, seed, bag=None, **settings):
    room_file = load_room_file(path)
    tracker = RobotModeTracker(RobotModeSettings(**settings), room_file.to_room(), seed)
    with Recording(room_file, bag, ["robot_mode"]) as recording:
        return [track for moment in recording.moments() for track in tracker.update(moment)]


def five_robots(room, seed, **settings):
    """The share of frames in which a robot's box is on it."""
    truth = pd.read_csv(DATA / "five_robots/truth.csv")
    tracks = robot_tracks(DATA / f"five_robots/{room}.yaml", seed, **settings)
    found = {(round(30 * track.t), track.name): track.pixel for track in tracks}
    return np.mean(
        [
            math.dist(found.get((round(30 * t), name), (math.inf, 0)), (u, v)) <= radius
            for t, name, u, v, radius in truth.itertuples(index=False)
        ]
    )


def rendered(room, seed):
    """The share of frames in which the robot is placed within 0.5 m, once it has begun to drive."""
    folder = DATA / "depth/rendered"
    truth = pd.read_csv(folder / "everyone_truth.csv").query("id == 9")
    tracks = robot_tracks(folder / f"{room}.yaml", seed, folder / "bag")
    found = {round(10 * track.t): (track.x, track.y) for track in tracks}
    return np.mean(
        [
            math.dist(found.get(round(10 * t), (math.inf, 0)), (x, y)) <= 0.5
            for t, _, x, y in truth.itertuples(index=False)
        ]
    )


SWITCHES = {
    "roomtrack": {},
    "without modes": {"use_modes": False},
    "without appearance": {"use_appearance": False},
    "without either": {"use_modes": False, "use_appearance": False},
}
METHODS = {
    **{name: ours(**settings) for name, settings in SWITCHES.items()},
    "the paper's background-subtraction baseline": subtraction,
    "CSRT, given the box": csrt,
}


def main():
    require_data()
    RobotModeTracker.warm_up()
    table("Five real robots", "With a start", "With none")
    for name, settings in SWITCHES.items():
        runs = [[five_robots(room, n, **settings) for room in ("room", "search")] for n in range(3)]
        row(name, *np.mean(runs, axis=0))
    print()
    table("Rendered room, no start", "Within 0.5 m")
    for name, room in (("Four cameras", "room"), ("Two cameras", "two")):
        row(name, np.mean([rendered(room, seed) for seed in range(3)]))
    print()
    results = {name: [] for name in METHODS}
    for path in sorted((DATA / "pets_robot").glob("*.yaml")):
        room, moments, truth = load(path)
        for name, follow in METHODS.items():
            for seed in range(1 if follow in (csrt, subtraction) else 3):
                began = time.perf_counter()
                found = dict(follow(room, moments, truth, seed))
                seconds = time.perf_counter() - began
                hits = [
                    n in found and math.dist(found[n], true[:2]) <= true[2]
                    for n, true in truth.items()
                ]
                results[name].append((np.mean(hits), len(found), seconds))
    table("Method", "Mean success", "Tracked frames/s")
    for name, runs in results.items():
        success, frames, seconds = np.mean(runs, axis=0)
        row(name, success, round(frames / seconds))
    print()
    table("With no start position (simulated)", "Trials of 50")
    row(
        "On the right one of five look-alikes within three mode changes",
        sum(map(locks_on, range(50))),
    )


if __name__ == "__main__":
    main()
