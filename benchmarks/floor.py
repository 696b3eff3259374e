"""The floor tracker's accuracy on simulated footfalls, and its cost beside Norfair's."""

import time

import norfair
import numpy as np
from cases import DATA, positions, require_data, row, run, table
from scipy.cluster.hierarchy import fclusterdata

from floor_tracker import FloorTracker
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Floor
from roomtrack_io import load_room_file
from roomtrack_sim import FootfallSimulator

PAPER = [
    [(5, -1, 3), (9, 3.2, 3), (40, 3.2, 3), (44, -1, 3)],
    [(5, 9, 3.2), (9.5, 4.4, 3.2), (12, 4.4, 3.2)],
    [(30, 4.4, 3.2), (31, 4.4, 3.2), (35, 9, 4)],
]
ABREAST = [[(5, -1, y), (13, 9, y)] for y in (2.3, 3, 3.7)]


def frames(people, tiles):
    """People walking in circles, spread evenly over the floor, at 10 Hz."""
    floor = Floor((0, 0), 0.18, tiles)
    generator = np.random.default_rng(0)
    simulator = FootfallSimulator("floor", floor)
    centres = generator.uniform(1.6, np.multiply(tiles, 0.18) - 1.6, (people, 2)) @ [1, 1j]
    phases = generator.uniform(0, 7, people)
    turning = generator.choice([-0.7, 0.7], people)
    for t in np.arange(0, 40, 0.1):
        arms = 1.5 * np.exp(1j * (phases + turning * t))
        states = zip(centres + arms, 1j * turning * arms, strict=True)
        yield simulator.sense(
            t, {n: (p.real, p.imag, v.real, v.imag) for n, (p, v) in enumerate(states)}
        )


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


def norfair_step():
    tracker = norfair.Tracker("euclidean", 0.8)

    def step(moment):
        points = moment[0].floor.centres(moment[0].pressed)
        labels = fclusterdata(points, 0.5, "distance")
        return tracker.update(
            [norfair.Detection(points[labels == n].mean(axis=0)[None]) for n in np.unique(labels)]
        )

    return step


def main():
    require_data()
    room = DATA / "floor_walkers/room.yaml"
    truth = read_positions(room.with_name("truth.csv"))
    area = load_room_file(room).to_room().area
    scores = [
        evaluate(positions(run(room, "floor", seed)[0]), truth, 0.5, area) for seed in range(3)
    ]
    table("Floor case", "MOTA", "IDF1", "Position error (m)")
    row(
        "Footfalls along real paths",
        *np.mean([(s.mota, s.idf1, s.position_error) for s in scores], axis=0),
    )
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
    print()
    table("People", "Floor (m2)", "Tracks at the end", "ms a step", "Clustering and Norfair")
    for people, tiles in ((10, (60, 45)), (100, (190, 142))):
        moments = [[frame] for frame in frames(people, tiles)]
        results = []
        for step in (FloorTracker().update, norfair_step()):
            began = time.perf_counter()
            count = [len(step(moment)) for moment in moments][-1]
            results.append((count, 1e3 * (time.perf_counter() - began) / len(moments)))
        row(people, round(tiles[0] * tiles[1] * 0.18**2), *results[0], results[1][1])


if __name__ == "__main__":
    main()
