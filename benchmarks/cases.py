"""What the benchmarks on recorded cases share. ROOMTRACK_DATA names the folder of cases."""

import os
import sys
import time
from pathlib import Path

import numpy as np
import shapely

from roomtrack_io import Pipeline, Recording, load_room_file

DATA = Path(os.environ.get("ROOMTRACK_DATA", Path(__file__).parents[2] / "shared/data"))
PETS_RETURNS = {"14": "15", "1": "19"}
"""Labels that the truth gives to people who step out of view 1 and come back."""
ONE_HOST = {
    "FASTRTPS_DEFAULT_PROFILES_FILE": str(
        Path(__file__).parents[1] / "config/fastdds_one_host.xml"
    ),
}


def require_data() -> None:
    if not DATA.is_dir():
        sys.exit("This benchmark needs the recorded cases; set ROOMTRACK_DATA to their folder.")


def run(room, tracker, seed=0, bag=None, alter=None, end=None):
    """By stamp, the tracks; and the seconds taken, reading and decoding included."""
    began = time.perf_counter()
    return run_all(room, seed, bag, alter, end).get(tracker, {}), time.perf_counter() - began


def run_all(room, seed=0, bag=None, alter=None, end=None):
    """By tracker and stamp, the tracks."""
    room_file = load_room_file(room)
    tracks = {}
    with Recording(room_file, bag) as recording:
        for step in Pipeline(room_file, seed).run(map(alter or list, recording.moments(end=end))):
            for name, found in step.tracks.items():
                tracks.setdefault(name, {})[step.t] = found
    return tracks


def positions(tracks):
    return {t: {str(track.id): (track.x, track.y) for track in now} for t, now in tracks.items()}


def joined(truth, returns):
    """With each label in `returns` replaced by the one that its person had before."""
    return {t: {returns.get(k, k): place for k, place in now.items()} for t, now in truth.items()}


def is_among(times, stamps):
    """Which of the times has a stamp within 5 ms."""
    stamps, times = np.sort(stamps), np.asarray(times)
    return stamps.searchsorted(times - 0.005) < stamps.searchsorted(times + 0.005)


def floor_outline(room_file):
    (spec,) = room_file.floors.values()
    (x, y), (columns, rows) = spec.origin, spec.tiles
    return shapely.box(x, y, x + columns * spec.tile, y + rows * spec.tile)


def table(*headings):
    row(*headings)
    print("|---" * len(headings) + "|")


def row(*cells):
    print(
        "| " + " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )
