"""The town with other sensors: lidars, radars and tags."""

import numpy as np
import pandas as pd
import replay
import yaml
from scipy.spatial.transform import Rotation

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_io import load_room_file
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.scenario import BUILT_IN

TAGS = {"person1": "anna", "person3": "ben", "person4": "cleo"}


def placed(position, roll=0, pitch=0, yaw=0):
    turn = Rotation.from_euler("xyz", [roll, pitch, yaw], degrees=True).as_quat()
    return {"pose": {"position": position, "orientation": turn.tolist()}}


def lidar(pose, **cast):
    """The sections, and the keys of the simulation."""
    return {"lidars": {"top": pose | {"cloud": {"topic": "/points"}}}}, cast


SET_UPS = {
    "level": lidar(placed([0.3, 5.7, 1.2])),
    "tilted": lidar(placed([0.2, 0.2, 2.4], pitch=17, yaw=37)),
    "low": lidar(placed([0.3, 5.7, 0.35])),
    "scattering": lidar(placed([3.6, 5.8, 2.6], roll=180), scattering_lidars=["top"]),
    "carried": lidar({}, carried_lidars={"top": "porter"}),
    "carried_scattering": lidar({}, carried_lidars={"top": "porter"}, scattering_lidars=["top"]),
    "radar": (
        {"radars": {"mm": placed([0.2, 0.2, 1.5], yaw=37) | {"cloud": {"topic": "/mm"}}}},
        {},
    ),
    "detector": ({"locators": {"other": {"positions": {"topic": "/people"}, "tags": False}}}, {}),
}


def town_with(folder, sections, cast=(), seed=0, cameras=(), change=lambda town: None):
    """Simulates it with only those sensors, and returns its room file."""
    town = yaml.safe_load(BUILT_IN["town"].read_text())
    kept = {name: town["cameras"][name] for name in cameras}
    town |= {"cameras": kept, "lasers": {}, "floors": {}, **sections}
    town["robots"] = {"porter": {"frame": "porter/base_link"}}
    town["simulation"] |= {"carried_lasers": {}, "scanner": None, **dict(cast)}
    town["trackers"] = {"occlusion": {}} if kept or "lidars" in sections else {}
    town["trackers"] |= {"position": {}} if sections.keys() & {"radars", "locators"} else {}
    town["trackers"]["fused"] = {}
    change(town)
    folder.mkdir(exist_ok=True)
    (folder / "scenario.yaml").write_text(yaml.safe_dump(town, sort_keys=False))
    Simulation(load_scenario(folder / "scenario.yaml"), seed).write(folder)
    return folder / "room.yaml"


def with_tags(town):
    """Two are on one topic, and the third on its own."""
    for name, tag in TAGS.items():
        town["simulation"]["people"][int(name[-1]) - 1]["tag"] = tag
    town["locators"] = {name: {"positions": {"topic": f"/{name}"}} for name in ("uwb", "cleo")}
    town["trackers"]["position"] = {}


def scores(room, run, kind=None):
    truth = read_positions(room.with_name("truth.csv"), kind)
    if any(
        spec.pose is None for spec in load_room_file(room).lidars.values()
    ):  # it cannot see its robot
        truth = read_positions(room.with_name("truth.csv"), "person")
    times = np.array(list(truth))
    found = {times[np.abs(times - t).argmin()]: now for t, now in replay.positions(run).items()}
    return evaluate(found, {t: truth[t] for t in found}, 0.5)


def naming(room, run):
    """The share of the wearers' time in which their track has their name; and its error."""
    truth = pd.read_csv(room.with_name("truth.csv")).dropna(subset="id")
    times, right, errors = np.array([t for t, _ in run]), [], []
    for t, now in truth.groupby("t"):
        tracks = run[np.abs(times - t).argmin()][1]
        places = (now.x + 1j * now.y).to_numpy()
        for at, tag in enumerate(map(TAGS.get, now.id)):
            for one in [next((one for one in tracks if one.name == tag), None)] if tag else ():
                apart = (
                    np.abs(places - complex(one.x, one.y)) if one else np.full(len(places), np.inf)
                )
                right.append(bool(one) and apart.argmin() == at and apart[at] < 1)
                errors += [apart[at]] * int(right[-1])
    return np.mean(right), np.mean(errors)
