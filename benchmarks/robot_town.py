"""Robot Town in both simulators: tracked live in Gazebo, and replayed from the built-in one's bag.

With --draw, it draws docs/images/robot_town.webp in place of that.
"""

import argparse
import dataclasses
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np
import yaml
from cases import floor_outline, positions, row, run_all, table
from scipy.spatial.transform import Rotation

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_ros._plan_gazebo import plan_gazebo
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.scenario import BUILT_IN

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
import live
from in_gazebo import Run, pixels

SEED = 0
SCORED = {"fused": None, "occlusion": None, "head": "person", "robot_mode": "robot", "floor": None}
"""By tracker, the kind of actor that it is for."""


def scores(scenario, tracks, truth):
    areas = dict.fromkeys(SCORED, scenario.to_room().area) | {"floor": floor_outline(scenario)}
    results = (
        evaluate(tracks[n], read_positions(truth, k), 0.5, areas[n]) for n, k in SCORED.items()
    )
    return [dataclasses.astuple(one)[:2] for one in results]


def built_in(name, seed, folder):
    Simulation(scenario := load_scenario(name), seed).write(folder)
    tracks = run_all(folder / "room.yaml", seed, folder / "bag")
    return scores(scenario, {k: positions(v) for k, v in tracks.items()}, folder / "truth.csv")


def in_gazebo(name, seed, folder):
    """The scores, and the simulated seconds in each real one."""
    scenario = load_scenario(name)
    with closing(live.Site()) as site:
        run = Run(site, folder, plan_gazebo(name, folder, seed, truth=folder / "truth.csv"))
        heard = {tracker: site.tracks(tracker) for tracker in SCORED}
        run.resume()
        run.until(1)
        began = time.monotonic()
        run.until(end := scenario.simulation.seconds)
        pace = (end - 1) / (time.monotonic() - began)
    tracks = {tracker: live.positions(arrays) for tracker, arrays in heard.items()}
    return scores(scenario, tracks, folder / "truth.csv"), pace


def draw(folder):
    """The town from above, over four of its cameras."""
    town = yaml.safe_load(BUILT_IN["robot_town"].read_text())
    shown = ["corridor_west", "corridor_middle_east", "office_back", "workshop_front"]
    down = Rotation.from_euler("x", 190, degrees=True).as_quat().tolist()
    town["cameras"] = {name: town["cameras"][name] | {"depth": None} for name in shown}
    town["cameras"]["above"] = {
        "size": [1200, 660],
        "fov_degrees": 44,
        "pose": {"position": [7, 0.2, 21.5], "orientation": down},
        "image": {"topic": "/above/image"},
    }
    town["trackers"] = {"occlusion": {}}
    town["simulation"]["camera_rate"] = 1
    (folder / "town.yaml").write_text(yaml.safe_dump(town))
    with closing(live.Site()) as site:
        run = Run(site, folder, plan_gazebo(folder / "town.yaml", folder)[-1:])
        heard = [site.listen(f"/{name}/image", "sensor_msgs/msg/Image") for name in town["cameras"]]
        run.resume()
        run.until(18.5)
    *views, above = (pixels(images[-1])[..., ::-1] for images in heard)
    strip = cv2.resize(np.hstack(views), (1200, 225), interpolation=cv2.INTER_AREA)
    path = Path(__file__).parents[1] / "docs/images/robot_town.webp"
    cv2.imwrite(str(path), np.vstack([above, strip]), [cv2.IMWRITE_WEBP_QUALITY, 70])


def in_a_folder(work, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        return work(*arguments, Path(folder))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draw", action="store_true")
    if parser.parse_args().draw:
        return in_a_folder(draw)
    replayed = in_a_folder(built_in, "robot_town", SEED)
    rendered, pace = in_a_folder(in_gazebo, "robot_town", SEED)
    table("Tracker", "Gazebo, live: MOTA", "IDF1", "Built in, replayed: MOTA", "IDF1")
    for name, *results in zip(SCORED, rendered, replayed, strict=True):
        row(name, *np.concatenate(results))
    print(f"\nGazebo and the nodes took {1 / pace:.1f} s for each simulated second.")


if __name__ == "__main__":
    main()
