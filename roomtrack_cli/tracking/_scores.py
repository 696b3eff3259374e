"""`roomtrack evaluate`: prints scores."""

import dataclasses
import json
import logging
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from roomtrack_cli._console import print_table
from roomtrack_cli.evaluation import Positions, Scores, evaluate, read_positions
from roomtrack_cli.tracking._truth import Truth, read_tracks
from roomtrack_core.errors import InputError
from roomtrack_wiring.room.room_file import RoomFile, load_room_file
from roomtrack_wiring.room.trackers import kind_name, kind_of

_log = logging.getLogger("roomtrack")


def run_evaluate(
    tracks: Path,
    truth: Path,
    gate: float,
    room: Path | None,
    as_json: bool,
    kind: str | None = None,
    camera: str | None = None,
) -> None:
    """Scores one file."""
    if kind not in (None, "person", "robot"):
        raise InputError(f"--kind is '{kind}', but must be person or robot")
    room_file = load_room_file(room) if room else None
    area = room_file.to_room().area if room_file else None
    found, wanted = read_tracks(tracks, kind, room_file, camera), Truth(truth, room_file, camera)
    scores = evaluate(found, wanted.positions(kind), gate, area, wanted.uncounted)
    if as_json:
        print(
            json.dumps(
                {k: None if math.isnan(v) else v for k, v in dataclasses.asdict(scores).items()}
            )
        )
    else:
        print_scores({tracks.stem: scores})


def score_tracker(name: str, tracks: Path, truth: Truth, room_file: RoomFile) -> Scores | None:
    """Scores a tracker at a gate of 0.5 m, on those whom it is meant to find; None if there are none."""
    area = room_file.to_room().area
    if outline := room_file._area_of(name):
        area = shapely.Polygon(outline) if area is None else area & shapely.Polygon(outline)
    if kind_name(name) == "floor":
        corners = [
            s.floor.centres(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * s.tiles - 0.5)
            for s in (room_file.floors[stream.sensor] for stream in room_file.streams_for(name))
        ]
        floors = shapely.union_all(shapely.polygons(corners))
        area = floors if area is None else area.intersection(floors)
    wanted = _of_kind(truth, kind_of(name).finds, room_file, head=kind_name(name) == "head")
    if kind_of(name).finds == "robot" and not any(wanted.values()):
        _log.warning(
            "%s is not scored: no row of the truth has the kind robot, or a robot's id", name
        )
        return None
    try:
        return evaluate(read_positions(tracks), wanted, 0.5, area, truth.uncounted)
    except InputError as error:
        _log.warning("%s is not scored: %s", name, error)
        return None


def _of_kind(truth: Truth, kind: str | None, room_file: RoomFile, head: bool) -> Positions:
    """A row that gives no kind is a robot's if it has the name of one, and else a person's."""
    wanted = truth.positions(kind, head)
    if kind is None:
        return wanted
    either = truth.positions("person" if kind == "robot" else "robot")
    return {
        t: {
            name: place
            for name, place in here.items()
            if name not in either[t] or (name in room_file.robots) == (kind == "robot")
        }
        for t, here in wanted.items()
    }


def print_scores(scores: Mapping[str, Scores]) -> None:
    """One row a tracker."""
    print_table(
        ["tracks", "MOTA", "IDF1", "HOTA", "error (m)", "switches", "misses", "false"],
        (
            [
                name,
                *(f"{value:.3f}" for value in (s.mota, s.idf1, s.hota, s.position_error)),
                s.switches,
                s.misses,
                s.false_positives,
            ]
            for name, s in scores.items()
        ),
    )
