"""Tracks as CSV: one row for each track and stamp."""

import csv
import math
from collections.abc import Callable, Iterable, Sequence
from typing import TextIO

from roomtrack_core.tracks import Track

COLUMNS = (
    *("t", "id", "x", "y", "z", "yaw", "vx", "vy", "sigma", "observed"),
    *("var_x", "cov_xy", "var_y", "yaw_sigma", "semi_major", "semi_minor", "height"),
)


_EXTRA: dict[str, Callable[[Track], str]] = {
    "camera": lambda track: as_text(track.camera),
    "u": lambda track: _fixed(track.pixel[0], 1),
    "v": lambda track: _fixed(track.pixel[1], 1),
    "confidence": lambda track: _fixed(track.confidence, 3),
    "kind": lambda track: track.kind,
    "name": lambda track: as_text(track.name),
    "facing": lambda track: _fixed(track.facing),
    "posture": lambda track: track.posture,
    "sources": lambda track: as_text("+".join(track.sources)),
}


class TrackWriter:
    """Writes to a text file that was opened with `newline=""`."""

    def __init__(self, file: TextIO, extra: Sequence[str] = ()) -> None:
        """`extra` names further columns: camera, u, v, confidence, kind, name, facing, sources, posture."""
        self._extra = [_EXTRA[name] for name in extra]
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow([*COLUMNS, *extra])

    def write(self, tracks: Iterable[Track]) -> None:
        """Adds the rows of one stamp."""
        self._writer.writerows(map(self._row, tracks))

    def _row(self, track: Track) -> list[object]:
        (xx, xy), (_, yy) = track.position_covariance.tolist()
        long, short = track.semi_axes
        numbers = (
            f"{track.x:.6f},{track.y:.6f},{track.z:.6f},{track.yaw:.6f},{track.vx:.6f},{track.vy:.6f},"
            f"{track.sigma:.4g},{'true' if track.observed else 'false'},"
            f"{xx:.4g},{xy:.4g},{yy:.4g},{track.yaw_sigma:.4g},{long:.3f},{short:.3f},{track.height:.3f}"
        )
        name = as_text(track.name) if track.camera else track.id
        extra = [cell(track) for cell in self._extra]
        return [_fixed(track.t), name, *numbers.replace("nan", "").split(","), *extra]


def as_text(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula; an apostrophe keeps it text."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def _fixed(value: float, places: int = 6) -> str:
    return "" if math.isnan(value) else f"{value:.{places}f}"
