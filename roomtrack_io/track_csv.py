"""Tracks as CSV: one row for each track and stamp."""

import csv
import math
from collections.abc import Iterable
from typing import TextIO

from roomtrack_core.tracks import Track

COLUMNS = (
    *("t", "id", "x", "y", "z", "yaw", "vx", "vy", "sigma", "observed"),
    *("var_x", "cov_xy", "var_y", "yaw_sigma", "semi_major", "semi_minor", "height"),
)


class TrackWriter:
    """Writes to a text file that was opened with `newline=""`."""

    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, tracks: Iterable[Track]) -> None:
        """Adds the rows of one stamp."""
        for track in tracks:
            (xx, xy), (_, yy) = track.position_covariance.tolist()
            state = map(_fixed, (track.x, track.y, track.z, track.yaw, track.vx, track.vy))
            spread = (f"{value:.4g}" for value in (xx, xy, yy, track.yaw_sigma))
            shape = (_fixed(value, 3) for value in (*track.semi_axes, track.height))
            observed = "true" if track.observed else "false"
            self._writer.writerow(
                [_fixed(track.t), track.id, *state, f"{track.sigma:.4g}", observed, *spread, *shape]
            )


def _fixed(value: float, places: int = 6) -> str:
    return "" if math.isnan(value) else f"{value:.{places}f}"
