"""A simulated building: ten rooms joined by doors, 40 free-running cameras' boxes and 100 people.

Each room has an instance of the occlusion tracker, and fusion joins them. The whole command is timed.
Norfair, the tuned peer, follows the feet in all 40 views as one tracker.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from cases import row, table
from peer_tuning import tuned
from peers import NorfairSettings, feet, follow_feet

from roomtrack_cli.evaluation import evaluate, read_positions
from roomtrack_io import Recording, load_room_file

sys.path.append(str(Path(__file__).parents[1] / "test/helpers"))
from buildings import RATE, Building

SECONDS, GATE, ROUNDS = 60, 0.5, 2


def children_cpu():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def track(room, *options):
    """Seconds on the clock, and of the CPU."""
    began, before = time.perf_counter(), children_cpu()
    command = [sys.executable, "-m", "roomtrack_cli", "track", room, "-o", room.parent / "out"]
    subprocess.run([*command, "--no-report", *options], check=True, capture_output=True)
    return time.perf_counter() - began, children_cpu() - before


def feet_by_period(room):
    """Norfair takes frames, so each camera's latest feet are gathered once a period."""
    periods = defaultdict(list)
    with Recording(load_room_file(room)) as recording:
        for t, views in feet(recording.moments()):
            periods[round(t * RATE) / RATE] += views
    return list(periods.items())


def case(label, building, folder, areas=True):
    room = building.write(folder, areas)
    start_up = min(track(room, "--end", "0.2")[1] for _ in range(ROUNDS))
    seconds, cpu = min(track(room) for _ in range(ROUNDS if areas else 1))
    scores = evaluate(read_positions(folder / "out/fused.csv"), building.truth, GATE)
    cores = (cpu - start_up) / SECONDS
    row(
        label, scores.mota, scores.idf1, scores.switches, f"{SECONDS / seconds:.1f}", f"{cores:.2f}"
    )
    return cores


def tuned_norfair(folder):
    """Tuned on two rooms of the same kind, which is quicker."""
    building = Building(2, 20, 20)

    def score(found):
        scores = evaluate(found, building.truth, GATE)
        return scores.mota, scores.idf1

    return tuned(feet_by_period(building.write(folder)), score, NorfairSettings(0.6, 2, 0.8))[0]


def peer(building, folder):
    settings = tuned_norfair(folder / "tuning")
    began = time.perf_counter()
    found = follow_feet(feet_by_period(folder / "room.yaml"), settings)
    seconds = time.perf_counter() - began
    scores = evaluate(found, building.truth, GATE)
    pace = f"{SECONDS / seconds:.1f}", f"{seconds / SECONDS:.2f}"
    row("ten rooms, Norfair", scores.mota, scores.idf1, scores.switches, *pace)


def main():
    one, ten = Building(1, 10, SECONDS), Building(10, 100, SECONDS)
    with tempfile.TemporaryDirectory() as name:
        table("Building", "MOTA", "IDF1", "Id switches", "Times real time", "Cores")
        least = case("one room, 10 people", one, Path(name, "one"))
        most = case("ten rooms, 100 people", ten, Path(name, "ten"))
        peer(ten, Path(name, "ten"))
        case("ten rooms, with no `area` for the instances", ten, Path(name, "open"), areas=False)
    crossings = np.count_nonzero(np.diff(ten.room_of(ten.places[::25]), axis=0))
    print(f"\nPeople went through a door {crossings} times.")
    print(f"Ten rooms cost {most / least:.1f} times as much as one.")


if __name__ == "__main__":
    main()
