"""Table 3 of Otsuka and Mukawa on simulated ellipses, over every step of every trial.

python benchmarks/ellipses.py [TRIALS [FIRST_SEED]]
"""

import sys
import time

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from occlusion_tracker import BodySettings, OcclusionSettings, OcclusionTracker
from roomtrack_cli.evaluation import evaluate
from roomtrack_core import Room
from roomtrack_sim import EllipseWorld, SilhouetteFaults, ellipses

GATE = 0.5
# By views and objects: edges right (%), steps until it halts, position error, orientation error.
PAPER = {
    (8, 8): (95.1, 80.6, 2.87e-3, 1.21),
    (8, 6): (97.7, 97.7, 6.00e-4, 0.50),
    (8, 4): (99.1, 98.4, 1.65e-4, 0.32),
    (6, 8): (93.5, 69.9, 1.71e-2, 2.55),
    (6, 6): (96.9, 95.0, 2.37e-3, 0.88),
    (6, 4): (98.8, 97.8, 2.60e-4, 0.44),
    (4, 8): (84.9, 34.6, 1.72e-1, 11.8),
    (4, 6): (94.7, 73.5, 1.13e-2, 4.33),
    (4, 4): (98.2, 100.0, 1.38e-3, 1.51),
}


def trial(world: EllipseWorld, seed: int) -> dict[str, float]:
    """Errors are to the nearest track, with no gate: a lost object costs its full distance."""
    body = BodySettings(ellipses.SEMI_AXES, max_speed=ellipses.MAX_SPEED)
    tracker = OcclusionTracker(OcclusionSettings(body), Room(area=world.area), seed)
    errors = []
    turns = []
    right = []
    inside = []
    found = {}
    truth = {}
    seconds = steps = whole = 0
    for seen, poses, owners in zip(world.observations, world.truth, world.owners, strict=True):
        began = time.perf_counter()
        tracks = tracker.update(seen)
        seconds += time.perf_counter() - began
        found[seen[0].t] = {str(track.id): (track.x, track.y) for track in tracks}
        truth[seen[0].t] = {str(index): tuple(pose[:2]) for index, pose in enumerate(poses)}
        steps += bool(tracks)
        states = np.array([(t.x, t.y, t.yaw) for t in tracks] or [(0, 0, 0)])
        apart = cdist(poses[:, :2], states[:, :2])
        errors += list(apart.min(axis=1))
        whole += apart.min(axis=1).max() < GATE
        turn = poses[:, 2] - states[apart.argmin(axis=1), 2]
        turns += list(np.abs((turn + np.pi / 2) % np.pi - np.pi / 2))
        for index, at in zip(*linear_sum_assignment(apart), strict=True):
            if tracks and apart[index, at] < 2 * GATE:
                off = poses[index, :2] - states[at, :2]
                inside.append(off @ np.linalg.solve(tracks[at].position_covariance, off) < 5.991)
        if owners:
            right.append(edges_right(tracker.hypotheses[0].bodies, poses, owners))
    scores = evaluate(found, truth, GATE)
    return {
        "edges": 100 * np.mean(right) if right else np.nan,
        "steps": steps,
        "whole": whole,
        "squared": np.mean(np.square(errors)),
        "distance": np.mean(errors),
        "yaw": np.degrees(np.mean(turns)),
        "mota": scores.mota,
        "idf1": scores.idf1,
        "inside": 100 * np.mean(inside),
        "seconds": seconds,
    }


def edges_right(bodies, poses, owners) -> float:
    """The share of all edges that the best hypothesis gives to the body that truly touches them."""
    apart = cdist(np.reshape([(body.x, body.y) for body in bodies], (-1, 2)), poses[:, :2])
    right = sum(
        owners[edge.sensor][edge.angle, int(edge.side == "upper")] == index
        for at, index in zip(*linear_sum_assignment(np.minimum(apart, GATE)), strict=True)
        for edge in bodies[at].edges
        if apart[at, index] < GATE
    )
    return right / sum(owner.size for owner in owners.values())


def cell(views, objects, seeds, faults=None) -> dict[str, float]:
    trials = [trial(EllipseWorld(objects, views, seed, faults=faults), seed) for seed in seeds]
    return {name: float(np.mean([one[name] for one in trials])) for name in trials[0]}


def main(trials: int = 50, first: int = 0) -> None:
    seeds = range(first, first + trials)
    cell(4, 4, [0])  # compiles
    print(
        "| Views | Objects | Edges right (%) | Steps tracked | Steps with all found "
        "| Squared error | Distance | Orientation (deg) | MOTA | IDF1 | In 95% ellipse (%) | Steps/s |"
    )
    print("|---" * 12 + "|")
    cases = [(*key, None) for key in PAPER] + [(6, 6, SilhouetteFaults())]
    for views, objects, faults in cases:
        m = cell(views, objects, seeds, faults)
        paper = [""] * 4 if faults else [f" ({value:g})" for value in PAPER[views, objects]]
        print(
            f"| {views}{', faulty' * bool(faults)} | {objects} "
            f"| {'' if faults else format(m['edges'], '.1f')}{paper[0]} | {m['steps']:.1f}{paper[1]} "
            f"| {m['whole']:.1f} | {m['squared']:.2g}{paper[2]} | {m['distance']:.2g} "
            f"| {m['yaw']:.2g}{paper[3]} | {m['mota']:.3f} | {m['idf1']:.3f} | {m['inside']:.1f} "
            f"| {100 / m['seconds']:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
