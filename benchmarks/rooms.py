"""The occlusion tracker in crowded rooms (real), beside Norfair tuned on each; and on people who fall."""

import tempfile
import time
from pathlib import Path

import numpy as np
from cases import DATA, positions, require_data, row, run, run_all, table
from peer_tuning import START, tuned
from peers import NorfairSettings, feet, follow_feet

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_core import Depth
from roomtrack_io import Recording, load_room_file
from roomtrack_sim import Simulation, load_scenario

SEEDS = range(3)
CASES = (
    *("three_people", "ten_people", "ten_people_staggered", "ten_people_one_camera"),
    *("wildtrack", "shelf"),
)

TEN_PEOPLE = NorfairSettings(0.6, 2, 1.0, 16, 1, 1.0, unrest=1.0, shown=4, least_score=0.3)
STARTS = {
    "three_people": NorfairSettings(1.0, 1, 1.2, 24, 2, 3.0, unrest=1.0, shown=1, least_score=0.8),
    "ten_people": TEN_PEOPLE,
    "ten_people_staggered": TEN_PEOPLE,
    "wildtrack": NorfairSettings(0.6, 2, 1.2, 2, 1, 0.3, unrest=10.0, shown=4, least_score=0.4),
    "shelf": NorfairSettings(0.9, 3, 1.0, 16, 2, 0.01, unrest=3.0, least_score=0.4),
}
"""The best MOTA plus IDF1 in a random local search of every setting, on a finer grid than `tuned` has."""


def frames(room, least_score):
    """Each frame's feet. Cameras whose stamps differ a little are put in step for the peer."""
    with Recording(load_room_file(room)) as recording:
        gathered = []
        for moment in recording.moments():
            if gathered and moment[0].t - gathered[-1][0].t < 0.03:
                gathered[-1] += moment
            else:
                gathered.append(moment)
    return list(feet(gathered, least_score))


def crowd(case):
    room = DATA / "rooms" / case / "room.yaml"
    truth, area = read_positions(room.with_name("truth.csv")), load_room_file(room).to_room().area

    def score(found):
        scores = evaluate(found, truth, 1.0, area)
        return scores.mota, scores.idf1, len({name for now in found.values() for name in now})

    run(room, "occlusion", end=3)  # compiles
    runs = [run(room, "occlusion", seed) for seed in SEEDS]
    mota, idf1, ids = np.mean([score(positions(tracks)) for tracks, _ in runs], axis=0)
    speed = round(len(runs[0][0]) / min(seconds for _, seconds in runs))
    people = len({name for now in truth.values() for name in now})
    row(case, people, "roomtrack", mota, idf1, round(ids), speed)
    start = STARTS.get(case, START)
    settings, scores = tuned(frames(room, start.least_score), score, start)
    began = time.perf_counter()
    found = follow_feet(frames(room, settings.least_score), settings)
    row(case, people, "Norfair", *scores, round(len(found) / (time.perf_counter() - began)))


def falls(without):
    runs = [
        run(
            DATA / "rooms/falls/room.yaml",
            "occlusion",
            seed,
            alter=lambda moment: [one for one in moment if one.sensor != without],
        )[0]
        for seed in SEEDS
    ]
    ids = max(len({track.id for now in tracks.values() for track in now}) for tracks in runs)
    whole = [len(now) == 3 for tracks in runs for t, now in tracks.items() if 6 <= t <= 32]
    row(without or "none", ids, f"{100 * np.mean(whole):.1f}%")


def without_depth(moment):
    return [one for one in moment if not isinstance(one, Depth)]


def home(seed):
    """MOTA and IDF1 of the occlusion tracker and of fusion, and of the first without depth."""
    scenario = load_scenario("home")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Simulation(scenario, seed).write(folder)
        truth = read_positions(folder / "truth.csv")
        runs = run_all(folder / "room.yaml", seed, folder / "bag")
        plain = run_all(folder / "room.yaml", seed, folder / "bag", without_depth)
    area = scenario.to_room().area
    found = runs["occlusion"], runs["fused"], plain["occlusion"]
    scores = [evaluate(positions(tracks), truth, 0.5, area) for tracks in found]
    return [(one.mota, one.idf1) for one in scores]


def main():
    require_data()
    table("Room", "People", "Tracker", "MOTA", "IDF1", "Ids", "Frames/s")
    for case in CASES:
        crowd(case)
    print()
    table("Camera left out", "Most ids", "Frames with just the three")
    for without in ("", "cam1", "cam2", "cam3", "cam4"):
        falls(without)
    print()
    table("Home", "MOTA", "IDF1")
    means = np.mean([home(seed) for seed in SEEDS], axis=0)
    for tracker, scores in zip(
        ("occlusion", "fused", "occlusion, from colour alone"), means, strict=True
    ):
        row(tracker, *scores)


if __name__ == "__main__":
    main()
