"""The occlusion tracker on PETS 2009 S2L1 (real), beside Norfair and Stone Soup on the same input."""

import dataclasses
import functools
import time

import numpy as np
from cases import DATA, positions, require_data, row, run, table
from peers import with_norfair, with_stone_soup

from occlusion_tracker import OcclusionSettings
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Camera, Pose
from roomtrack_io import Recording, load_room_file

FRAMES, PARTICLES = 400, OcclusionSettings().particles
STONE_SOUP = {"Stone Soup, view by view": True, "Stone Soup, on clusters": False}
RETURNS = {"14": "15", "1": "19"}
"""Labels that the truth gives to people who step out of view 1 and come back."""


def with_returns_joined(truth):
    return {
        t: {RETURNS.get(name, name): place for name, place in now.items()}
        for t, now in truth.items()
    }


def timed(room, track, repeats=1):
    """What `track` makes of the room's moments, and its frames a second, reading included."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        with Recording(load_room_file(room)) as recording:
            found = track(recording.moments())
        seconds.append(time.perf_counter() - began)
    return found, round(FRAMES / min(seconds))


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
    joined = with_returns_joined(truth)
    area = load_room_file(seven).to_room().area

    def scores(found):
        score = evaluate(found, truth, 1.0, area)
        return score.mota, score.idf1, evaluate(found, joined, 1.0, area).idf1

    table("Case", "Tracker", "MOTA", "IDF1", "IDF1, returns joined", "Frames/s")
    for case in ("seven_views", "four_low_views", "one_video"):
        room = DATA / f"pets/{case}.yaml"
        run(room, "occlusion", end=3)  # compiles
        runs = [run(room, "occlusion", seed) for seed in range(3)]
        speed = round(FRAMES / min(seconds for _, seconds in runs))
        row(
            case,
            "roomtrack",
            *np.mean([scores(positions(tracks)) for tracks, _ in runs], axis=0),
            speed,
        )
        found, speed = timed(room, with_norfair, 3)
        row(case, "MOG2 and Norfair" if case == "one_video" else "Norfair", *scores(found), speed)
        for label, each_view in STONE_SOUP.items() if case == "seven_views" else ():
            found, speed = timed(
                room, functools.partial(with_stone_soup, particles=PARTICLES, each_view=each_view)
            )
            row(case, label, *scores(found), speed)
        row(
            case,
            "floor: reading alone",
            "",
            "",
            "",
            timed(room, lambda moments: sum(map(len, moments)), 3)[1],
        )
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
