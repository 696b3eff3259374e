"""Every tracker on the simulated town: scores, heads, Nav2's grid, and what a cut sensor costs."""

import dataclasses
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import yaml
from cases import floor_outline, positions, row, run_all, table

from head_tracker import HeadSettings, HeadTracker
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Depth, Image
from roomtrack_io import Recording, load_room_file
from roomtrack_products.occupancy import occupancy
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.simulation import EPOCH
from track_fusion import FusionSettings

SEEDS = range(5)
CUTS = (
    ["southwest", "laser"],
    ["southeast", "floor"],
    ["northeast"],
    ["northwest"],
    ["porter", "porter_laser"],
)
"""By seed, the sensors that are each cut halfway in a further run."""
TOWN = load_scenario("town")
ROOM = TOWN.to_room()


def run(folder, seed, cut=None, room="room.yaml"):
    """By tracker and stamp, the tracks."""

    def kept(moment):
        return [one for one in moment if one.sensor != cut or one.t < EPOCH + 12]

    return run_all(folder / room, seed, folder / "bag", kept)


def unlisted(folder):
    """Writes the room file without its obstacles."""
    room = yaml.safe_load((folder / "room.yaml").read_text())
    del room["obstacles"]
    (folder / "bare.yaml").write_text(yaml.safe_dump(room, sort_keys=False))
    return "bare.yaml"


def heads_alone(folder, seed, use_room_model):
    """The tracks; and by the number of heads, the seconds that four frames took."""
    tracker = HeadTracker(HeadSettings(use_room_model=use_room_model), ROOM, seed)
    tracks = {}
    seconds = defaultdict(list)
    with Recording(load_room_file(folder / "room.yaml"), folder / "bag", ["head"]) as recording:
        for moment in recording.moments():
            assert all(isinstance(o, Image | Depth) for o in moment)
            began = time.perf_counter()
            tracks[moment[0].t] = found = tracker.update(moment)
            seconds[len(found)].append(4 * (time.perf_counter() - began))
    return tracks, seconds


def at(person, t, *columns):
    return [
        np.interp(t, person.t, np.unwrap(person[c]) if "yaw" in c else person[c]) for c in columns
    ]


def head_errors(tracks, truth):
    """One row for each person and stamp in the room: found, and the three errors."""
    rows = []
    stamps = np.array(list(tracks))
    for name, person in truth[truth.kind == "person"].groupby("id"):
        inside = stamps[(stamps >= person.t.min()) & (stamps <= person.t.max())]
        for t, x, y, z, yaw in zip(
            inside, *at(person, inside, "head_x", "head_y", "head_z", "head_yaw"), strict=True
        ):
            near = [k for k in tracks[t] if np.hypot(k.x - x, k.y - y) < 0.3]
            errors = [np.nan] * 3
            for k in near:
                turn = np.degrees(abs((k.yaw - yaw + np.pi) % (2 * np.pi) - np.pi))
                errors = [
                    100 * np.hypot(k.x - x, k.y - y),
                    100 * abs(k.z - z),
                    np.nan_to_num(turn, nan=180),
                ]
            rows.append((name, bool(near), *errors))
    return pd.DataFrame(rows, columns=["person", "found", "plane", "height", "yaw"])


def for_nav2(tracks, truth):
    """Shares: the robot as a person, people covered a second later, and floor with any cost."""
    stamps = list(tracks)[::20]
    as_person = []
    covered = []
    floor = []
    for t in stamps:
        costs = occupancy(tracks[t], ROOM.grid, FusionSettings())
        floor.append((costs > 0).mean())
        for _, actor in truth.groupby("id"):
            if actor.kind.iloc[0] == "robot":
                x, y = at(actor, t, "x", "y")
                as_person.append(
                    any(k.kind == "person" and np.hypot(k.x - x, k.y - y) < 0.3 for k in tracks[t])
                )
            elif actor.t.min() <= t <= actor.t.max() - 1:
                column, line = (np.array(at(actor, t + 1, "x", "y")) / ROOM.grid.resolution).astype(
                    int
                )
                covered.append(costs[line, column] > 0)
    return np.mean(as_person), np.mean(covered), np.mean(floor)


def one_seed(seed):
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Simulation(TOWN, seed).write(folder)
        truth, path, tracks = (
            pd.read_csv(folder / "truth.csv").dropna(subset="id"),
            folder / "truth.csv",
            run(folder, seed),
        )

        def score(found, kind=None, area=ROOM.area):
            if kind:
                found = {t: [k for k in now if k.kind == kind] for t, now in found.items()}
            return dataclasses.astuple(
                evaluate(positions(found), read_positions(path, kind), 0.5, area)
            )[:4]

        scores = {
            f"{name}, on everyone": score(tracks[name]) for name in ("occlusion", "head", "fused")
        }
        scores |= {
            f"{name}, on people": score(tracks[name], "person") for name in ("head", "fused")
        }
        scores["robot_mode, on the robot"] = score(tracks["robot_mode"], "robot")
        scores["floor, on its tiles"] = score(tracks["floor"], area=floor_outline(TOWN))
        bare = run(folder, seed, room=unlisted(folder))
        scores["fused with no obstacles listed, on everyone"] = score(bare["fused"])
        plain, _ = heads_alone(folder, seed, False)
        scores["head with no room model, on people"] = score(plain, "person")
        cuts = {sensor: score(run(folder, seed, sensor)["fused"])[:2] for sensor in CUTS[seed]}
        ids = len({track.id for now in tracks["occlusion"].values() for track in now})
        return (
            ids,
            scores,
            head_errors(tracks["head"], truth),
            for_nav2(tracks["fused"], truth),
            cuts,
        )


def main():
    with ProcessPoolExecutor(2) as pool:
        ids, scores, errors, nav2, cuts = zip(*pool.map(one_seed, SEEDS), strict=True)
    table("Town", "MOTA", "IDF1", "HOTA", "Error (m)")
    for name in scores[0]:
        row(name, *np.mean([one[name] for one in scores], axis=0))
    print()
    table("Actors", "The occlusion tracker's ids, by seed")
    row(len(TOWN.simulation.people) + len(TOWN.simulation.robots), ", ".join(map(str, ids)))
    print()
    table("Cut halfway", "Fused MOTA", "IDF1")
    for name, score in (item for one in cuts for item in one.items()):
        row(name, *score)
    print()
    table("The robot is a person", "People covered a second later", "Floor with any cost")
    row(*(f"{100 * share:.1f}%" for share in np.mean(nav2, axis=0)))
    print()
    table("Skin", "Found", "In the plane (cm)", "In height (cm)", "Median yaw (deg)")
    errors = pd.concat(errors)
    skins = {f"person{n}": p.skin for n, p in enumerate(TOWN.simulation.people, 1)}
    for skin, own in [
        *sorted(((skins[n], g) for n, g in errors.groupby("person")), reverse=True),
        ("all", errors),
    ]:
        row(
            skin,
            f"{100 * own.found.mean():.1f}%",
            f"{own.plane.mean():.2f}",
            f"{own.height.mean():.2f}",
            f"{own.yaw.median():.1f}",
        )
    print()
    table("Heads", "Four-camera frames/s")
    HeadTracker.warm_up()
    with tempfile.TemporaryDirectory() as name:
        Simulation(TOWN, 0).write(Path(name))
        _, seconds = heads_alone(Path(name), 0, True)
    for count in sorted(seconds.keys() - {0}):
        row(count, round(1 / np.mean(seconds[count])))


if __name__ == "__main__":
    main()
