"""`roomtrack evaluate`: prints scores."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import Path

from roomtrack_cli._console import print_table
from roomtrack_cli.evaluation import Scores, evaluate, read_positions
from roomtrack_io import load_room_file


def run_evaluate(tracks: Path, truth: Path, gate: float, room: Path | None, as_json: bool) -> None:
    """Scores one file."""
    area = load_room_file(room).to_room().area if room else None
    scores = evaluate(read_positions(tracks), read_positions(truth), gate, area)
    if as_json:
        print(
            json.dumps(
                {k: None if math.isnan(v) else v for k, v in dataclasses.asdict(scores).items()}
            )
        )
    else:
        print_scores({tracks.stem: scores})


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
