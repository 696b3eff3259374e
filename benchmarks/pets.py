"""The occlusion tracker on PETS 2009 S2L1 (real), beside Norfair on the same input."""

import dataclasses
import functools
import time

import cv2
import norfair
import numpy as np
from cases import DATA, positions, require_data, row, run, table
from scipy.cluster.hierarchy import fclusterdata

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Camera, Image, Pose
from roomtrack_io import Recording, load_room_file

RETURNS = {"14": "15", "1": "19"}
"""Labels that the truth gives to people who step out of view 1 and come back."""


def peer(room):
    """Feet from boxes or from MOG2, on the floor, clustered across views, into Norfair."""
    tracker = norfair.Tracker("euclidean", 1.5, hit_counter_max=8, initialization_delay=2)
    subtractor = cv2.createBackgroundSubtractorMOG2()
    found = {}
    began = time.perf_counter()
    with Recording(load_room_file(room)) as recording:
        for observations in recording.moments():
            feet = []
            for seen in observations:
                if isinstance(seen, Image):
                    mask = (subtractor.apply(seen.pixels) > 200).astype(np.uint8)
                    mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((3, 3)))
                    mask = cv2.morphologyEx(mask, cv2.MORPH_CLOSE, np.ones((15, 3)))
                    stats = cv2.connectedComponentsWithStats(mask)[2][1:]
                    boxes = stats[stats[:, 4] > 250]
                else:
                    boxes = seen.boxes[seen.boxes[:, 4] > 0.9]
                feet += list(seen.camera.to_plane(boxes[:, :2] + boxes[:, 2:4] * [0.5, 1]))
            points = np.reshape([foot for foot in feet if np.isfinite(foot).all()], (-1, 2))
            if len(observations) > 1 and len(points) > 1:
                labels = fclusterdata(points, 1.0, "distance", method="average")
                groups = [points[labels == label] for label in np.unique(labels)]
                points = [np.median(group, axis=0) for group in groups if len(group) > 1]
            tracked = tracker.update([norfair.Detection(point[None]) for point in points])
            found[observations[0].t] = {str(one.id): tuple(one.estimate[0]) for one in tracked}
    return found, time.perf_counter() - began


def using(views, bad=None, degrees=0.0):
    """Keeps some views, and gives one a calibration that is turned about the vertical."""

    @functools.cache
    def turned(camera):
        turn = Pose.from_yaw([0, 0, 0], np.radians(degrees)).rotation
        return Camera(camera.lens, Pose(camera.pose.position, turn @ camera.pose.rotation))

    return lambda observations: [
        dataclasses.replace(seen, camera=turned(seen.camera)) if seen.sensor[-1] == bad else seen
        for seen in observations
        if seen.sensor[-1] in views
    ]


def main():
    require_data()
    truth = read_positions(DATA / "pets/truth.csv")
    seven = DATA / "pets/seven_views.yaml"
    joined = {
        t: {RETURNS.get(name, name): place for name, place in now.items()}
        for t, now in truth.items()
    }
    area = load_room_file(seven).to_room().area

    def scores(found):
        score = evaluate(found, truth, 1.0, area)
        return score.mota, score.idf1, evaluate(found, joined, 1.0, area).idf1

    table("Case", "Tracker", "MOTA", "IDF1", "IDF1, returns joined", "Frames/s")
    for case in ("seven_views", "four_low_views", "one_video"):
        room = DATA / f"pets/{case}.yaml"
        run(room, "occlusion", end=3)  # compiles
        runs = [run(room, "occlusion", seed) for seed in range(3)]
        speed = round(400 / np.mean([seconds for _, seconds in runs]))
        row(
            case,
            "roomtrack",
            *np.mean([scores(positions(tracks)) for tracks, _ in runs], axis=0),
            speed,
        )
        found, seconds = peer(room)
        row(case, "Norfair", *scores(found), round(400 / seconds))
    print()
    table("Views", "Calibration", "MOTA", "IDF1", "IDF1, returns joined")
    cases = [
        ("1", 0),
        ("16", 0),
        ("16", 3),
        ("16", 10),
        ("16", 40),
        ("134578", 0),
        ("1345678", 10),
        ("1345678", 40),
    ]
    for views, degrees in cases:
        found = positions(run(seven, "occlusion", alter=using(views, "6", degrees))[0])
        row(
            ", ".join(views),
            f"view 6 turned {degrees} deg" if degrees else "as given",
            *scores(found),
        )


if __name__ == "__main__":
    main()
