"""`roomtrack autocalibrate` beside the published calibrations (real), and on the town (simulated)."""

import contextlib
import io
import math
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from cases import DATA, positions, require_data, row, run, table
from scipy.spatial.transform import Rotation
from speed import ROOMTRACK, cost
from walking_town import forget_poses, write_walking_town

from roomtrack_cli.autocalibration._command import run_autocalibrate
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Pose
from roomtrack_io import load_room_file

BOXES = (
    *("pets/seven_views.yaml", "pets/four_low_views.yaml"),
    *(f"rooms/{name}/room.yaml" for name in ("ten_people", "three_people", "wildtrack", "shelf")),
)
SEEDS = range(10)
LIMITS = 0.1, 1.0, 20.0
"""Metres, degrees and milliseconds."""


def stripped(room, folder, keys, apart=0.0):
    """All cameras but the first get clocks that are up to `apart` seconds off."""
    content, rng = yaml.safe_load(room.read_text()), np.random.default_rng(0)
    del content["area"]
    for number, (name, camera) in enumerate(content["cameras"].items()):
        content["cameras"][name] = {key: value for key, value in camera.items() if key not in keys}
        if boxes := camera.get("detections"):
            rows = pd.read_csv(room.parent / boxes["file"])
            rows.t += rng.uniform(-apart, apart) * (number > 0)
            rows.to_csv(folder / boxes["file"], index=False)
    (folder / "room.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / "room.yaml"


def laid_on(found, truth):
    """The tracks after the turn, shift and scaling that fits the truth best, by RANSAC; and their scale."""
    stamps = np.array(list(found))
    pairs = (
        (complex(*own), complex(*real))
        for t, now in truth.items()
        for own in found[stamps[np.abs(stamps - t).argmin()]].values()
        for real in now.values()
    )
    (own, real), rng = np.array(list(pairs)).T, np.random.default_rng(0)
    one, two = rng.integers(len(own), size=(2, 100_000))
    factors = (real[one] - real[two]) / (own[one] - own[two] + 1e-9)
    likely = (np.abs(np.log(np.abs(factors) + 1e-9)) < 0.4) & (np.abs(own[one] - own[two]) > 1)
    trials = zip(factors[likely], (real[one] - factors * own[one])[likely], strict=True)
    some = rng.integers(len(own), size=4000)
    fit = max(trials, key=lambda fit: (np.abs(np.polyval(fit, own[some]) - real[some]) < 0.3).sum())
    for _ in range(10):
        near = np.abs(np.polyval(fit, own) - real) < 0.4
        fit = np.polyfit(own[near], real[near], 1)

    def moved(place):
        return (there := np.polyval(fit, complex(*place))).real, there.imag

    return {t: {k: moved(p) for k, p in now.items()} for t, now in found.items()}, 1 / abs(fit[0])


def compare(label, published, room, bag=None, tracker="occlusion", truth="truth.csv", gate=1.0):
    truth, area = (
        read_positions(published.with_name(truth)),
        load_room_file(published).to_room().area,
    )
    (new := room.with_name("new.yaml")).unlink(missing_ok=True)
    command = [ROOMTRACK, "autocalibrate", room, *[bag] * bool(bag), "-o", new]
    seconds, megabytes, _ = cost(command, stderr=subprocess.DEVNULL)
    found, scale = laid_on(positions(run(new, tracker, bag=bag)[0]), truth)
    given = positions(run(published, tracker, bag=bag)[0])
    scores = (evaluate(tracks, truth, gate, area).mota for tracks in (given, found))
    row(label, *scores, f"{scale - 1:+.1%}", round(seconds), round(megabytes))


def real_rooms(folder):
    table("Case", "MOTA, published", "MOTA, found", "Scale", "Seconds", "Peak MB")
    for case in BOXES:
        for apart in (0, 3):
            room = stripped(DATA / case, folder, ("pose", "K", "D"), apart)
            compare(f"{case}, clocks {apart} s apart", DATA / case, room)
    bare = DATA / "depth/rendered/bare.yaml"
    room = stripped(bare, folder, ("pose",))
    compare("depth/rendered", bare, room, bare.with_name("bag"), "fused", "everyone_truth.csv", 0.5)
    init = [ROOMTRACK, "init", DATA / "pets/view1.avi", "--fps", "7", "-o", folder / "video.yaml"]
    subprocess.run(init, check=True, capture_output=True)
    compare("pets/view1.avi alone", DATA / "pets/one_video.yaml", folder / "video.yaml")


def town(seed):
    """By sensor, its errors in metres, degrees and milliseconds."""
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stdout(io.StringIO()):
        write_walking_town(folder := Path(name), seed)
        unknown = forget_poses(folder, seed)
        run_autocalibrate(
            folder / "unknown.yaml", folder / "bag", folder / "new.yaml", 1.72, unknown
        )
        true, found = (load_room_file(folder / file).sensors for file in ("room.yaml", "new.yaml"))
    errors = dict.fromkeys(unknown, (math.inf,) * 3)
    for sensor in found.keys() & unknown:
        here, there = (
            spec._placed() or Pose.from_yaw([*spec.origin, 0], spec.yaw)
            for spec in (true[sensor], found[sensor])
        )
        turn = math.degrees(Rotation.from_matrix(here.rotation.T @ there.rotation).magnitude())
        errors[sensor] = (
            math.dist(here.position, there.position),
            turn,
            abs(1e3 * found[sensor].time_offset),
        )
    return errors


def towns():
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(town, SEEDS))
    table("Town, worst of the seeds", "Metres", "Degrees", "Milliseconds")
    for sensor in runs[0]:
        row(sensor, *np.max([errors[sensor] for errors in runs], axis=0))
    good = sum((np.array(list(errors.values())) < LIMITS).all() for errors in runs)
    print(f"\nEvery sensor is within {LIMITS} in {good} seeds of {len(runs)}.")


def main():
    require_data()
    with tempfile.TemporaryDirectory() as name:
        real_rooms(Path(name))
    print()
    towns()


if __name__ == "__main__":
    main()
