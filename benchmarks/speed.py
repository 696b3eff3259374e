"""The simulated town offline: the whole command, each part of it, and what passes between the parts.

Commands run as a user would run them. Each is timed in turn with its floor, and the best run counts.
"""

import math
import os
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np
import yaml
from cases import row, table
from processes import cost
from rosbags.rosbag2 import Reader

from head_tracker import HeadTracker, HeadWeights
from roomtrack_io import Recording, load_room_file
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder
from roomtrack_sim.scenario import BUILT_IN
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.stages.publishing import Publishing
from roomtrack_wiring.stages.relays import UNRECORDED, Sending
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Chain, Offer, Tick
from roomtrack_wiring.stages.window import Gathering
from roomtrack_wiring.topics.heads import WEIGHTS_TYPE, weights_message

ROOMTRACK = str(Path(sys.executable).with_name("roomtrack"))
SECONDS, ROUNDS = 24, 2
READ = """
import sys
from roomtrack_io import Recording, load_room_file
with Recording(load_room_file(sys.argv[1]), sys.argv[2]) as recording:
    print(sum(map(len, recording.moments())))
"""
LIBRARIES = """
import cv2, numba, pydantic, rich.progress, rosbags.rosbag2, rosbags.typesys.stores.ros2_jazzy
import scipy.optimize, scipy.spatial, shapely, typer
"""
WITH_CORES = """
import os, sys
from roomtrack_cli.main import main
cores = range(int(sys.argv.pop(1)))
os.sched_getaffinity = lambda _: cores
main()
"""
TOPICS = {
    "a camera's JPEG images": "/southwest/image/compressed",
    "its depth, raw": "/southwest/depth",
    "its `visual_angles`": "/roomtrack/southwest/visual_angles",
    "a laser's scans": "/scan",
    "the laser's `visual_angles`": "/roomtrack/laser/visual_angles",
    "a floor of 528 tiles": "/floor/pressure",
    "`occlusion/tracks`": "/roomtrack/occlusion/tracks",
    "`occlusion/hypotheses`": "/roomtrack/occlusion/hypotheses",
    "`people/grid`, of 8 by 6 m": "/roomtrack/people/grid",
}


def best(commands):
    rounds = [[cost(command) for command in commands.values()] for _ in range(ROUNDS)]
    return dict(zip(commands, map(min, zip(*rounds, strict=True)), strict=True))


def replays(town, empty, out):
    inputs = [town / "room.yaml", town / "bag"]
    track = [ROOMTRACK, "track", *inputs, "-o", out]
    commands = {
        "start-up: the first 0.1 s alone": [*track, "--no-report", "--end", "1000.1"],
        "start-up's floor: importing the libraries": [sys.executable, "-c", LIBRARIES],
        "`roomtrack track --no-report`": [*track, "--no-report"],
        "`roomtrack track`": track,
        "the same with nobody there, and `--no-report`": [
            *(ROOMTRACK, "track", empty / "room.yaml", empty / "bag", "-o", out, "--no-report")
        ],
        "floor: reading and decoding alone, on one core": [sys.executable, "-c", READ, *inputs],
    }
    table("The town's 24 s", "Seconds", "Times real time", "Peak MB")
    for name, (seconds, megabytes, _) in best(commands).items():
        pace = "" if name.startswith("start-up") else f"{SECONDS / seconds:.2f}"
        row(name, f"{seconds:.1f}", pace, megabytes)


def critical_paths(town, out):
    """Each placement runs on the cores that there are. With enough, its busiest process sets the pace."""
    table(
        "Placed for", "Processes", "CPU seconds", "Of the busiest", "Critical path (s)", "Peak MB"
    )
    for cores in (1, 2, 4, 8):
        track = ["track", town / "room.yaml", town / "bag", "-o", out, "--no-report"]
        _, megabytes, busy = cost([sys.executable, "-c", WITH_CORES, str(cores), *track])
        seconds = sum(busy), max(busy), max(*busy, sum(busy) / cores)
        row(f"{cores} cores", len(busy), *(f"{one:.1f}" for one in seconds), megabytes)


def emptied(folder):
    """The town with nobody in it, and its robot parked."""
    town = yaml.safe_load(BUILT_IN["town"].read_text())
    town["simulation"]["people"] = []
    town["simulation"]["robots"]["porter"]["route"] = [{"stand": SECONDS}]
    (scenario := folder / "empty.yaml").write_text(yaml.safe_dump(town))
    cost([ROOMTRACK, "simulate", scenario, "-o", folder / "empty"])
    return folder / "empty"


def starts(folder):
    demo = [ROOMTRACK, "demo", "-o", folder / "demo"]
    table("Command", "Seconds")
    helps = {
        "`roomtrack --help`": [ROOMTRACK, "--help"],
        "floor: importing Typer and its formatter": [
            sys.executable,
            "-c",
            "import typer.rich_utils",
        ],
    }
    for name, (seconds, *_) in best(helps).items():
        row(name, f"{seconds:.2f}")
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    row("`roomtrack compile`", round(cost([ROOMTRACK, "compile"], env=fresh)[0]))
    row("`roomtrack demo`, after that", round(cost(demo, env=fresh)[0]))


def parts(town):
    """Times every stage, and the messages that a node would build if all were heard, on one core."""
    spent, encoder = defaultdict(list), Encoder(known_types())

    def timed(name, work, *arguments):
        began = time.perf_counter()
        result = work(*arguments)
        spent[name].append(time.perf_counter() - began)
        return result

    def watch(stage):
        sensor, _, part = stage.name.partition(" ")
        kind = "camera" if sensor in room_file.cameras else "laser" * (sensor in room_file.lasers)
        name, update = f"a {kind}'s {part}" if kind else f"`{stage.name}`", stage.update
        if not isinstance(stage, Publishing | Sending | Gathering):
            stage.update = lambda *given: timed(name, update, *given)

    def deliver(_, item):
        if isinstance(item, Offer) and not item.topic.endswith(UNRECORDED):
            is_drawn = item.topic.endswith(("/markers", "/hypotheses"))
            name = "markers and hypotheses" if is_drawn else "the other messages"
            timed(name, lambda: encoder.encode(item.type, item.build()))

    def read(moments):
        while moment := timed("floor: reading and decoding", next, moments, None):
            yield Tick(-math.inf, moment)

    room_file = load_room_file(town / "room.yaml")
    graph = Graph(Site(room_file))
    for stage in (stages := graph.started(graph.stages)):
        stage.warm_up()
        watch(stage)
    with Recording(room_file, town / "bag") as recording:
        for _ in Chain(stages, deliver).run(read(recording.moments())):
            pass
    table("Part", "Calls a second", "ms a call", "Share of a core")
    for name, seconds in sorted(spent.items(), key=lambda item: -sum(item[1])):
        row(
            name,
            round(len(seconds) / SECONDS),
            f"{1e3 * np.mean(seconds):.2f}",
            sum(seconds) / SECONDS,
        )


def bandwidth(*bags):
    sizes = defaultdict(list)
    for bag in bags:
        with Reader(bag) as reader:
            for connection, _, data in reader.messages():
                sizes[connection.topic].append(len(data))
    table("Topic", "Hz", "kB a second")
    for name, topic in TOPICS.items():
        row(name, round(len(sizes[topic]) / SECONDS), round(sum(sizes[topic]) / SECONDS / 1e3))
    weights = np.zeros((5, HeadTracker().query().particles.shape[1]))
    answer = weights_message(HeadWeights(0, "", 0, weights, weights, np.zeros((0, 3))), "map")
    size = len(Encoder(known_types()).encode(WEIGHTS_TYPE, answer))
    row("a camera's `head_weights`, for five heads", 15, round(15 * size / 1e3))


def main():
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        starts(folder)
        town, out = folder / "demo/town", folder / "out"
        print()
        replays(town, emptied(folder), out)
        print()
        critical_paths(town, out)
        print()
        parts(town)
        print()
        track = [ROOMTRACK, "track", town / "room.yaml", town / "bag", "-o", out]
        cost([*track, "--no-report", "--full-bag"])
        bandwidth(town / "bag", out / "bag")


if __name__ == "__main__":
    main()
