"""The occlusion tracker on PETS 2009 S2L1 (real), beside Norfair and Stone Soup on the same input."""

import dataclasses
import functools
import sys
import tempfile
import time
from contextlib import closing

import numpy as np
from cases import DATA, PETS_RETURNS, joined, positions, require_data, row, run, table
from peers import NorfairSettings, RegionSettings, with_norfair, with_stone_soup
from processes import cost

from occlusion_tracker import OcclusionSettings
from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Camera, Pose
from roomtrack_io import Recording, load_room_file
from roomtrack_wiring.workers._ahead import in_thread

CASES = "seven_views", "four_low_views", "one_video"
FRAMES, PARTICLES = 400, OcclusionSettings().particles
STONE_SOUP = {"Stone Soup, view by view": True, "Stone Soup, on clusters": False}
NORFAIR = {
    "seven_views": NorfairSettings(
        cluster=1.25,
        views=3,
        gate=2.2,
        lifetime=32,
        delay=0,
        agility=0.03,
        unrest=10.0,
        shown=12,
        least_score=0.9,
    ),
    "four_low_views": NorfairSettings(
        cluster=0.9,
        views=1,
        gate=1.5,
        lifetime=24,
        delay=6,
        agility=0.01,
        unrest=1.0,
        shown=8,
        least_score=0.98,
    ),
    "one_video": NorfairSettings(gate=1.5, lifetime=24, delay=2, agility=0.03, unrest=3.0, shown=8),
    "view_1": NorfairSettings(
        gate=2.2, lifetime=8, delay=1, agility=0.1, unrest=0.3, shown=12, least_score=0.9
    ),
}
"""The best MOTA plus IDF1 in a random local search of 34 to 224 trials on each case.

It varied every setting that is named: scores from 0 to 0.99, clusters of 0.3 to 2.5 m and 1 to 4
views, gates of 0.3 to 3 m, lifetimes of 2 to 48 frames, delays to 12, and the filter's noises.
"""
MOG2 = RegionSettings(opening=2, least_area=350)
"""Searched together with Norfair's settings for the video, as were the fields left unchanged."""


def timed(room, track, repeats=1):
    """What `track` makes of the room's moments, and its frames a second, reading included.

    A video is decoded in a second thread, and OpenCV may use both cores.
    """
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        with Recording(room_file := load_room_file(room)) as recording:
            has_video = any(camera.image for camera in room_file.cameras.values())
            ahead = functools.partial(in_thread, most=4) if has_video else closing
            with ahead(recording.moments()) as moments:
                found = track(moments)
        seconds.append(time.perf_counter() - began)
    return found, round(FRAMES / min(seconds))


def as_a_command(room):
    """Frames a second of `roomtrack track --no-report`, less its start-up. The best of three runs counts."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "roomtrack_cli", "track", room, "-o", out, "--no-report"]
        start_up, whole = (
            min(cost([*command, *end]).seconds for _ in range(3)) for end in (["--end", "0.3"], [])
        )
    return round(FRAMES / (whole - start_up))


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


def norfair_on_view_1(moments):
    return with_norfair(filter(None, map(using("1"), moments)), NORFAIR["view_1"])


def peer_of(case):
    label = "MOG2 and Norfair" if case == "one_video" else "Norfair"
    return label, functools.partial(with_norfair, settings=NORFAIR[case], mog2=MOG2)


def speeds():
    table("Frames a second", "roomtrack", "Norfair", "floor: reading alone")
    for case in CASES:
        room = DATA / f"pets/{case}.yaml"
        others = peer_of(case)[1], lambda moments: sum(map(len, moments))
        row(case, as_a_command(room), *(timed(room, one, 3)[1] for one in others))


def main():
    require_data()
    truth = read_positions(DATA / "pets/truth.csv")
    seven = DATA / "pets/seven_views.yaml"
    returned = joined(truth, PETS_RETURNS)
    area = load_room_file(seven).to_room().area

    def scores(found):
        score = evaluate(found, truth, 1.0, area)
        return score.mota, score.idf1, evaluate(found, returned, 1.0, area).idf1

    table("Case", "Tracker", "MOTA", "IDF1", "IDF1, returns joined")
    for case in CASES:
        room = DATA / f"pets/{case}.yaml"
        runs = [run(room, "occlusion", seed) for seed in range(3)]
        row(case, "roomtrack", *np.mean([scores(positions(tracks)) for tracks, _ in runs], axis=0))
        label, track = peer_of(case)
        row(case, label, *scores(timed(room, track)[0]))
        if case == "seven_views":
            row(case, "Norfair, on view 1 alone", *scores(timed(room, norfair_on_view_1)[0]))
        for label, each_view in STONE_SOUP.items() if case == "seven_views" else ():
            track = functools.partial(with_stone_soup, particles=PARTICLES, each_view=each_view)
            row(case, label, *scores(timed(room, track)[0]))
    print()
    speeds()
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
