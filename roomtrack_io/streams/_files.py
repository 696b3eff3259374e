"""Streams that are files: videos and tables."""

import functools
import itertools
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.errors import InputError
from roomtrack_core.observations import (
    Observation,
)
from roomtrack_io.formats._time_units import TOO_LATE
from roomtrack_io.formats.tables import Table
from roomtrack_io.formats.text import require_file
from roomtrack_io.streams._video_clock import clock_for, own_time
from roomtrack_io.streams.readings import Counted, Reading
from roomtrack_io.streams.stream import Stream

_WHOLE = 0.98
"""The least fraction of its header's frame count that an intact video has. The count may be an estimate."""
_log = logging.getLogger("roomtrack")


def read_video(
    stream: Stream, path: Path, decode: Callable[[float, Pixels], Observation]
) -> Counted:
    """One reading for each frame, turned upright. The first is at the sensor's `time_offset`."""
    require_file(path)
    capture = cv2.VideoCapture(str(path.resolve()))
    if not capture.isOpened():
        raise InputError(f"{path} is not a video that OpenCV reads; convert it to MP4 or AVI")
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # the default, but not in OpenCV 4.11
    header_fps = capture.get(cv2.CAP_PROP_FPS)
    promised = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
    clock = clock_for(path, header_fps, stream.source.fps)

    def frames() -> Iterator[Reading]:
        latest = 0.0
        try:
            for index in itertools.count():
                found, pixels = capture.read()
                if not found:
                    # Some containers promise only a duration, which fewer frames may fill.
                    if max(index, latest * header_fps) < _WHOLE * promised - 1:
                        _log.warning("%s ends after %d of its %d frames", path, index, promised)
                    return
                latest = max(latest, own := own_time(capture))
                t = clock.stamp(own) + stream.time_offset
                yield Reading(t, stream, functools.partial(decode, t, pixels))
        finally:
            capture.release()

    return promised, frames()


def read_frames(
    stream: Stream,
    path: Path,
    required: Sequence[str],
    optional: Sequence[str],
    check: Callable[[list[float]], str | None],
    decode: Callable[[float, Floats], Observation],
) -> Counted:
    """One reading for each time in a table. `check` says what is wrong with a row, if anything."""
    table = Table(path, required, optional)
    count, rows = table.rows_by_time()

    def frames() -> Iterator[Reading]:
        for stamp, group in itertools.groupby(rows, key=lambda row: row[1][0]):
            t = stamp + stream.time_offset
            filled: list[list[Any]] = []
            for line, (_, *values) in group:
                if abs(stamp) >= 2**31:
                    raise table.fault(line, TOO_LATE.format(stamp))
                if all(value is None for value in values):
                    continue
                if None in values[: len(required)]:
                    raise table.fault(
                        line, f"{required[values.index(None)]} is empty; fill it, or leave only t"
                    )
                if problem := check(values):
                    raise table.fault(line, problem)
                filled.append(values)
            numbers = np.array(filled, float).reshape(-1, len(required) + len(optional))
            yield Reading(t, stream, functools.partial(decode, t, numbers))

    return count, frames()
