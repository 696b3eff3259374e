"""What ten times the people on ten times the floor costs (simulated), beside Norfair."""

import time

import norfair
import numpy as np
from cases import positions, row, table
from crowds import Crowd

from floor_tracker import FloorTracker
from occlusion_tracker import OcclusionTracker
from roomtrack_cli.evaluation import evaluate
from track_fusion import TrackFusion

TURN = 15
SETTLING = 30
"""Steps that are not counted: in them, everyone is found at once."""
CASES = {
    "occlusion, 4 cameras' boxes in each room": (OcclusionTracker, Crowd.boxes, True),
    "occlusion, 2 lasers in each room": (OcclusionTracker, Crowd.scans, True),
    "occlusion, 4 cameras' boxes in one hall": (OcclusionTracker, Crowd.boxes, False),
    "floor, one hall": (FloorTracker, Crowd.footfalls, False),
    "fused, 3 trackers' lists": (TrackFusion, Crowd.track_lists, False),
}


def race(runners):
    """For each pair of an update and its moments: the results, and the milliseconds a step.

    They take turns, so that a machine that slows down slows them all.
    """
    results, seconds = [[] for _ in runners], [0.0] * len(runners)
    for start in range(0, len(runners[0][1]), TURN):
        for index, (update, moments) in enumerate(runners):
            began = time.process_time()
            found = [update(moment) for moment in moments[start : start + TURN]]
            if start >= SETTLING:
                seconds[index] += time.process_time() - began
                results[index] += found
    return results, [1e3 * spent / len(results[0]) for spent in seconds]


def mota(results, crowd):
    truth = dict(list(crowd.truth.items())[SETTLING:])
    return evaluate(positions(dict(zip(truth, results, strict=True))), truth, 0.5).mota


def true_places(crowd):
    return [
        [norfair.Detection(np.array([place])) for place in now.values()]
        for now in crowd.truth.values()
    ]


def main():
    OcclusionTracker.warm_up()
    FloorTracker.warm_up()
    table("Tracker", "ms a step, 10 people", "100 people", "Times", "MOTA, 10 people", "100 people")
    for name, (tracker, sense, walled) in CASES.items():
        crowds = [Crowd(people, walled) for people in (10, 100)]
        results, (few, many) = race([(tracker(room=c.room).update, list(sense(c))) for c in crowds])
        row(name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}", *map(mota, results, crowds))
    peers = [
        (norfair.Tracker("euclidean", 0.8).update, true_places(Crowd(n, False))) for n in (10, 100)
    ]
    few, many = race(peers)[1]
    row("Norfair, given the true places", f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}", "", "")


if __name__ == "__main__":
    main()
