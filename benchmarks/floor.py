"""The floor tracker's accuracy on simulated footfalls, beside a tuned Norfair."""

import tempfile
from pathlib import Path

import numpy as np
import shapely
import yaml
from cases import DATA, floor_outline, positions, require_data, row, run, table
from peers import NorfairSettings, follow_feet, footfalls

from floor_tracker import FloorTracker
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Floor
from roomtrack_io import Recording, load_room_file
from roomtrack_sim import FootfallSimulator, Simulation, load_scenario

PAPER = [
    [(5, -1, 3), (9, 3.2, 3), (40, 3.2, 3), (44, -1, 3)],
    [(5, 9, 3.2), (9.5, 4.4, 3.2), (12, 4.4, 3.2)],
    [(30, 4.4, 3.2), (31, 4.4, 3.2), (35, 9, 4)],
]
ABREAST = [[(5, -1, y), (13, 9, y)] for y in (2.3, 3, 3.7)]
FOOTFALLS = {"memory": 1, "stuck": 0.3, "cluster": 0.4, "least": 1}
NORFAIR = NorfairSettings(gate=1.2, lifetime=32, delay=2, agility=0.01, unrest=10.0, shown=4)
"""With FOOTFALLS, the best MOTA plus IDF1 on the real paths in a random local search of all ten."""


def with_norfair(room):
    with Recording(load_room_file(room)) as recording:
        return follow_feet(footfalls(recording.moments(), **FOOTFALLS), NORFAIR)


def ids_in(paths, seconds, seed):
    """How many ids are reported after the first 5 s, when people pass through (t, x, y) points."""
    simulator = FootfallSimulator("floor", Floor((0, 0), 0.18, (44, 33)), seed=seed)
    tracker = FloorTracker()
    seen = set()
    for t in np.arange(0, seconds, 0.1):
        bodies = {}
        for number, path in enumerate(paths):
            times, *axes = np.transpose(path)
            if times[0] <= t < times[-1]:
                now, soon = (
                    np.array([np.interp(at, times, axis) for axis in axes]) for at in (t, t + 1e-3)
                )
                bodies[number] = (*now, *(soon - now) * 1e3)
        seen |= {track.id for track in tracker.update([simulator.sense(t, bodies)]) if t > 5}
    return len(seen)


def town(folder, seed):
    """Writes the town with its floor alone. Returns the room file, the truth and the floor's outline."""
    scenario = load_scenario("town")
    Simulation(scenario, seed, optical=False).write(folder)
    whole = yaml.safe_load((folder / "room.yaml").read_text())
    room = {"area": whole["area"], "floors": whole["floors"], "trackers": {"floor": {}}}
    (folder / "room.yaml").write_text(yaml.safe_dump(room))
    return folder / "room.yaml", read_positions(folder / "truth.csv"), floor_outline(scenario)


def renamed_on_return(truth, outline):
    """The truth on the floor, with a new id for each visit."""
    visits, before, tracks = {}, set(), {}
    for t, here in truth.items():
        now = {name for name, place in here.items() if shapely.contains_xy(outline, *place)}
        visits |= {name: f"{name} {t}" for name in now - before}
        tracks[t], before = {visits[name]: here[name] for name in now}, now
    return tracks


def on_the_town(seed):
    with tempfile.TemporaryDirectory() as folder:
        room, truth, outline = town(Path(folder), seed)
        found = positions(run(room, "floor", bag=room.with_name("bag"))[0])
    return [
        evaluate(one, truth, 0.5, outline) for one in (found, renamed_on_return(truth, outline))
    ]


def scored(name, scores):
    row(name, *np.mean([(s.mota, s.idf1, s.position_error) for s in scores], axis=0))


def main():
    require_data()
    room = DATA / "floor_walkers/room.yaml"
    truth = read_positions(room.with_name("truth.csv"))
    area = load_room_file(room).to_room().area
    table("Floor case", "MOTA", "IDF1", "Position error (m)")
    scored(
        "Footfalls along real paths", [evaluate(positions(run(room, "floor")[0]), truth, 0.5, area)]
    )
    scored(
        "The same, by Norfair on clusters of tiles",
        [evaluate(with_norfair(room), truth, 0.5, area)],
    )
    ours, best = zip(*map(on_the_town, range(5)), strict=True)
    scored("The town with its floor alone, five seeds", ours)
    scored("Its truth, with a new id for each visit to the floor", best)
    print()
    table("Scene, 50 seeds", "Runs with just the right ids")
    row(
        "Two meet; one sits down for 18 s and gets up",
        sum(ids_in(PAPER, 46, seed) == 2 for seed in range(50)),
    )
    row(
        "Three abreast, in step, 0.7 m apart",
        sum(ids_in(ABREAST, 15, seed) == 3 for seed in range(50)),
    )
    row(
        "An empty faulty floor for ten minutes, after the first 5 s",
        sum(ids_in([], 600, seed) == 0 for seed in range(50)),
    )


if __name__ == "__main__":
    main()
