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

SETTLING = 30
"""Steps that are not counted: in them, everyone is found at once."""
CASES = {
    "occlusion, 4 cameras' boxes in each room": (OcclusionTracker, Crowd.boxes, True),
    "occlusion, 2 lasers in each room": (OcclusionTracker, Crowd.scans, True),
    "occlusion, 4 cameras' boxes in one hall": (OcclusionTracker, Crowd.boxes, False),
    "floor, one hall": (FloorTracker, Crowd.footfalls, False),
    "fused, 3 trackers' lists": (TrackFusion, Crowd.track_lists, False),
}


def timed(update, moments):
    """The results, and the milliseconds a step."""
    for moment in moments[:SETTLING]:
        update(moment)
    began = time.process_time()
    results = [update(moment) for moment in moments[SETTLING:]]
    return results, 1e3 * (time.process_time() - began) / len(results)


def measure(tracker, sense, crowd):
    moments = list(sense(crowd))
    runs = [timed(tracker(room=crowd.room).update, moments) for _ in range(3)]
    truth = dict(list(crowd.truth.items())[SETTLING:])
    found = positions(dict(zip(truth, runs[0][0], strict=True)))
    return min(cost for _, cost in runs), evaluate(found, truth, 0.5).mota


def peer(crowd):
    moments = [
        [norfair.Detection(np.array([place])) for place in now.values()]
        for now in crowd.truth.values()
    ]
    return timed(norfair.Tracker("euclidean", 0.8).update, moments)[1]


def main():
    OcclusionTracker.warm_up()
    FloorTracker.warm_up()
    table("Tracker", "ms a step, 10 people", "100 people", "Times", "MOTA, 10 people", "100 people")
    for name, (tracker, sense, walled) in CASES.items():
        costs, scores = zip(
            *(measure(tracker, sense, Crowd(n, walled)) for n in (10, 100)), strict=True
        )
        row(name, *(f"{cost:.2f}" for cost in costs), f"{costs[1] / costs[0]:.1f}", *scores)
    few, many = (peer(Crowd(people, False)) for people in (10, 100))
    row("Norfair, given the true places", f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}", "", "")


if __name__ == "__main__":
    main()
