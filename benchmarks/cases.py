"""What the benchmarks on recorded cases share. ROOMTRACK_DATA names the folder of cases."""

import os
import sys
import time
from pathlib import Path

import shapely

from roomtrack_io import Pipeline, Recording, load_room_file

DATA = Path(os.environ.get("ROOMTRACK_DATA", Path(__file__).parents[2] / "shared/data"))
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
