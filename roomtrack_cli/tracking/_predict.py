"""`roomtrack predict`: where the people of a CSV file will be."""

import csv
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from roomtrack_cli._console import say
from roomtrack_cli._overwriting import matching, protect
from roomtrack_core import InputError, Room, Track
from roomtrack_core.arrays import Floats
from roomtrack_io.formats.tables import Table
from roomtrack_io.results.staging import staged
from roomtrack_io.results.track_csv import as_text
from roomtrack_io.room.habits_file import read_habits
from roomtrack_products.paths import Paths
from roomtrack_products.prediction import PathPredictor
from roomtrack_wiring.room.room_file import load_room_file

COLUMNS = "t", "id", "ahead", "x", "y", "var_x", "cov_xy", "var_y"
_LONGEST = 60.0
"""The longest horizon, in seconds."""
_EXACT = np.zeros((2, 2))


def run_predict(
    source: Path, out: Path, ahead: str, learn: list[Path], room_path: Path | None
) -> None:
    """Writes a row for each of the input's and each horizon, in the order of time."""
    horizons = _horizons(ahead)
    room_file = load_room_file(room_path) if room_path else None
    earlier = matching(",".join(COLUMNS).encode() + rb"\r?\n")
    protect({out: earlier}, [source, *learn, room_path, room_file])
    room = room_file.to_room() if room_file else Room()
    habits = read_habits(room_file.habits if room_file else None, room.frame)
    predictor = PathPredictor(room, habits)
    for path in learn:
        for _ in _predicted(path, predictor):
            pass
        predictor.reset()
    count = 0
    with (
        staged(out.parent) as folder,
        (folder / out.name).open("w", newline="", encoding="utf-8") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for names, paths in _predicted(source, predictor):
            writer.writerows(_rows(names, paths, horizons))
            count += len(paths.people)
    say(f"Rows predicted: {count}. Horizons: {len(horizons)}. Wrote {out}")


def _horizons(ahead: str) -> Floats:
    try:
        horizons = [float(one) for one in ahead.split(",")]
    except ValueError:
        horizons = [math.nan]
    if not all(0 < one <= _LONGEST for one in horizons):
        raise InputError(
            f"--ahead is '{ahead}'; give seconds above 0 and up to {_LONGEST:g}, such as 1,2,4.8"
        )
    return np.array(list(dict.fromkeys(horizons)))


def _predicted(path: Path, predictor: PathPredictor) -> Iterator[tuple[list[str], Paths]]:
    """For each stamp, the file's ids indexed by track number, and the predicted paths."""
    table = Table(path, ("id", "x", "y"), text=("id",))
    count, rows = table.rows_by_time()
    if not count:
        raise InputError(f"{path} has no rows under its header")
    numbers: dict[str, int] = {}
    names: list[str] = []
    for t, moment in itertools.groupby(rows, lambda row: row[1][0]):
        tracks: dict[str, Track] = {}
        for line, (_, name, x, y) in moment:
            if name is None and x is None and y is None:  # a stamp at which nobody was there
                continue
            if name is None or x is None or y is None or not math.hypot(x, y) < 1e8:
                raise table.fault(line, "a row needs an id, and x and y in metres")
            if name in tracks:
                raise table.fault(line, f"the id '{name}' stands twice at {t} s; keep one row")
            if name not in numbers:
                numbers[name] = len(names)
                names.append(as_text(name))
            unknown = math.nan, math.nan
            tracks[name] = Track(t, numbers[name], x, y, 0, 0, *unknown, _EXACT, _EXACT, 0, True)
        yield names, predictor.update(t, list(tracks.values()))


def _rows(names: list[str], paths: Paths, horizons: Floats) -> Iterator[list[object]]:
    places, covariances = paths.at(horizons)
    for person, own, spreads in zip(paths.people, places, covariances.tolist(), strict=True):
        for seconds, place, spread in zip(horizons.tolist(), own.tolist(), spreads, strict=True):
            numbers = round(place.real, 4), round(place.imag, 4), *(f"{v:.5g}" for v in spread)
            yield [paths.t, names[person.id], seconds, *numbers]
