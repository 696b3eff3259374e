"""Drives a simulated robot past people with the sourced Nav2, with and without roomtrack, in real time.

Run it with `scripts/with-ros python benchmarks/nav2.py`. It takes about 40 minutes.
"""

import argparse
import math
import statistics
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from cases import require_data, row, table
from drives import GOAL, drives

from roomtrack_io.messages.track_messages import TRACKS_TYPE
from roomtrack_ros.plan import plan_simulation
from roomtrack_sim import load_scenario
from roomtrack_sim.simulation import EPOCH

try:
    from nav2_stack import CONTROLLERS, Nav2, live, map_of, parameters
except ImportError as error:
    sys.exit(f"This benchmark needs a sourced ROS 2 with Nav2: {error}")

_MOVING = 0.05
"""Metres a second."""
_SEED_DELAY = 2.3
"""Seconds by which each seed sends the goal later, so that it meets walkers elsewhere."""
_SCAN = "sensor_msgs/msg/LaserScan"


class Outcome(NamedTuple):
    """Of one drive, by the simulator's truth."""

    seconds: float
    """Infinite if it did not arrive."""
    closest_moving: float
    closest: float


def _decoded(data):
    return live.STORE.deserialize_cdr(data, TRACKS_TYPE)


def outcome_of(truth, seconds):
    distances = []
    for moment in truth:
        *people, robot = moment.tracks
        (here, velocity) = robot.pose.pose.position, robot.twist.twist.linear
        places = (one.pose.pose.position for one in people)
        nearest = min(
            (math.hypot(one.x - here.x, one.y - here.y) for one in places), default=math.inf
        )
        distances.append((nearest, math.hypot(velocity.x, velocity.y) > _MOVING))
    moving = min((one for one, moves in distances if moves), default=math.inf)
    return Outcome(seconds, moving, min(one for one, _ in distances))


@contextmanager
def _logged(site, path):
    """What the processes said is kept, and shown if the drive could not be run."""
    try:
        yield
    except AssertionError:
        print(*(one.output[-1500:] for one in site.processes), file=sys.stderr)
        raise
    path.write_text("".join(one.output for one in site.processes))


def run(drive, seed, controller, with_people, limit, folder):
    """The truth from the moment at which the goal is sent, and the seconds until it was reached."""
    (path := folder / "scenario.yaml").write_text(yaml.safe_dump(drive.scenario))
    *nodes, simulator = plan_simulation(path, seed, folder=folder)
    with closing(live.Site()) as site, _logged(site, folder / "log.txt"):
        site.advertise("/map", "nav_msgs/msg/OccupancyGrid", latched=True)
        site.send_bytes("/map", map_of(load_scenario(path).to_room()))
        nav2 = Nav2(site, parameters(controller, with_people), folder)
        if with_people:
            nodes[-1].parameters["map_topic"] = "/map"
            group = [live.executable(live.GROUP), live.group_argument(nodes)]
            site.start(group).wait_until_ready(len(nodes))
        remaps = ["-r", "cmd_vel:=/cmd_vel"]
        if is_relayed := drive.fixed_laser_until < math.inf:
            remaps += ["-r", "/fixed/scan:=/fixed/simulated"]
        site.start([*live.command_for(simulator), *remaps]).wait_until_ready()
        truth = site.listen("/roomtrack/truth", TRACKS_TYPE, raw=True)  # to spare the cores

        def now():
            return live.stamp(_decoded(truth[-1])) - EPOCH if truth else 0.0

        def relay(scan):
            if now() < drive.fixed_laser_until:
                site.send_bytes("/fixed/scan", scan)

        if is_relayed:
            site.advertise("/fixed/scan", _SCAN)
            site.listen("/fixed/simulated", _SCAN, relay, raw=True)
        nav2.start()
        live.wait_for(lambda: now() > drive.sent_at + _SEED_DELAY * seed, 300)
        first, sent = len(truth), now()
        seconds = now() - sent if nav2.drive(GOAL, now, sent + limit) else math.inf
        return list(map(_decoded, truth[first:])), seconds


def draw(truth, drive, path):
    """The ways of the robot and the people, with a dot each second."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5), layout="constrained")
    plan = figure.subplots(subplot_kw={"aspect": 1})
    for obstacle in drive.scenario["obstacles"]:
        plan.fill(*np.transpose(obstacle["polygon"]), color="grey")
    ways, began = {}, live.stamp(truth[0])
    for moment in truth:
        for one in moment.tracks:
            place = one.pose.pose.position
            ways.setdefault(one.name, []).append((live.stamp(moment) - began, place.x, place.y))
    for way in ways.values():
        t, x, y = np.transpose(way)
        (line,) = plan.plot(x, y, linewidth=1)
        for at in np.searchsorted(t, np.arange(t[-1])):
            plan.text(x[at], y[at], round(t[at]), color=line.get_color(), fontsize=8)
    plan.set_title(path.stem)
    figure.savefig(path)


def _cells(outcomes):
    seconds, moving, closest = zip(*outcomes, strict=True)
    times = ", ".join(f"{one:.1f}" if one < math.inf else "never" for one in seconds)
    return f"{min(moving):.2f}", f"{min(closest):.2f}", times


def main():
    require_data()
    known = drives()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", nargs="+", choices=known, default=list(known))
    parser.add_argument("--controller", choices=CONTROLLERS, default="mppi")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--limit", type=float, default=100.0, help="seconds for one drive")
    parser.add_argument("--pictures", type=Path, help="a folder in which to draw each drive")
    given = parser.parse_args()
    measures = "closest while moving (m)", "closest (m)", "seconds"
    table(
        "Drive", *(f"{who}: {one}" for who in ("Alone", "With") for one in measures), "Time ratio"
    )
    for name in given.drives:
        outcomes = {False: [], True: []}
        for with_people, own in outcomes.items():
            for seed in given.seeds:
                with tempfile.TemporaryDirectory() as folder:
                    options = given.controller, with_people, given.limit, Path(folder)
                    truth, seconds = run(known[name], seed, *options)
                own.append(outcome_of(truth, seconds))
                if given.pictures:
                    given.pictures.mkdir(parents=True, exist_ok=True)
                    label = f"{name}_{'with' if with_people else 'alone'}_{seed}.png"
                    draw(truth, known[name], given.pictures / label)
        alone, helped = (statistics.mean(one.seconds for one in own) for own in outcomes.values())
        row(name, *_cells(outcomes[False]), *_cells(outcomes[True]), f"{helped / alone:.2f}")


if __name__ == "__main__":
    main()
