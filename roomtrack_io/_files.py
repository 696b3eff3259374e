"""Streams that are files: videos and tables."""

import functools
import itertools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.errors import InputError
from roomtrack_core.observations import (
    Announcement,
    Detections,
    Image,
    Mask,
    Observation,
    Pressure,
    VisualAngles,
)
from roomtrack_io._decoding import parse_mode
from roomtrack_io._placement import Placement
from roomtrack_io._readings import Counted, Reading
from roomtrack_io._text import require_file
from roomtrack_io.sensors import FloorSpec, Stream, ViewpointSpec
from roomtrack_io.tables import Table

_log = logging.getLogger("roomtrack")


def read_file(stream: Stream, placement: Placement) -> Counted:
    """Checks the stream's file, and opens it."""
    assert stream.source.file is not None
    try:
        return _READERS[stream.kind](stream, stream.source.file, placement)
    except InputError as error:
        raise InputError(f"{stream}: {error}") from None


def _video(stream: Stream, path: Path, placement: Placement) -> Counted:
    require_file(path)
    capture = cv2.VideoCapture(str(path.resolve()))
    if not capture.isOpened():
        raise InputError(f"{path} is not a video that OpenCV reads; convert it to MP4 or AVI")
    fps = stream.source.fps or capture.get(cv2.CAP_PROP_FPS)
    promised = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
    if not 0 < fps < 1e4:
        raise InputError(f"{path} does not say its frame rate; add fps beside the file")

    def decode(t: float, pixels: Pixels) -> Observation:
        size = pixels.shape[1], pixels.shape[0]
        if stream.kind == "mask":  # compression smears a mask, so it is cut at half
            return Mask(t, stream.sensor, placement.camera(t, "", size), pixels.max(axis=2) > 127)
        return Image(t, stream.sensor, placement.camera_if_known(t, "", size), pixels)

    def frames() -> Iterator[Reading]:
        try:
            for index in itertools.count():
                found, pixels = capture.read()
                if not found:
                    if index < 0.98 * promised - 1:
                        _log.warning("%s ends after %d of its %d frames", path, index, promised)
                    return
                yield Reading(index / fps, stream, functools.partial(decode, index / fps, pixels))
        finally:
            capture.release()

    return promised, frames()


def _detections(stream: Stream, path: Path, placement: Placement) -> Counted:
    def check(row: list[float]) -> str | None:
        return None if min(row[2:4]) >= 0 else "width and height cannot be negative"

    def decode(t: float, boxes: Floats) -> Observation:
        boxes[np.isnan(boxes[:, 4]), 4] = 1.0
        if (boxes[:, 4] > 1.001).any():
            raise InputError(f"a score in {path} at t = {t} is above 1; divide percentages by 100")
        return Detections(t, stream.sensor, placement.camera(t, "", None), boxes)

    return read_frames(stream, path, ("left", "top", "width", "height"), ("score",), check, decode)


def _angles(stream: Stream, path: Path, _: Placement) -> Counted:
    assert isinstance(stream.spec, ViewpointSpec)
    view = stream.spec.view

    def check(row: list[float]) -> str | None:
        fine = 0 < row[1] - row[0] <= math.tau
        return (
            None if fine else "upper must exceed lower by at most 2 pi; give radians, not wrapped"
        )

    def decode(t: float, bearings: Floats) -> Observation:
        return VisualAngles(
            t, stream.sensor, view, np.hstack([bearings, np.full(bearings.shape, np.nan)])
        )

    return read_frames(stream, path, ("lower", "upper"), (), check, decode)


def _pressed(stream: Stream, path: Path, _: Placement) -> Counted:
    assert isinstance(stream.spec, FloorSpec)
    floor, threshold = stream.spec.floor, stream.spec.threshold

    def check(row: list[float]) -> str | None:
        tile = floor.tiles_at(np.clip([row[:2]], -1e9, 1e9))[0].tolist()
        inside = 0 <= tile[0] < floor.tiles[0] and 0 <= tile[1] < floor.tiles[1]
        return (
            None
            if inside
            else f"({row[0]:g}, {row[1]:g}) is outside the floor; check its origin, yaw, tile and tiles"
        )

    def decode(t: float, rows: Floats) -> Observation:
        return Pressure(
            t, stream.sensor, floor, floor.tiles_at(rows[~(rows[:, 2] <= threshold), :2])
        )

    return read_frames(stream, path, ("x", "y"), ("pressure",), check, decode)


def _modes(stream: Stream, path: Path, _: Placement) -> Counted:
    table = Table(path, ("mode",), text=("mode",))
    count, rows = table.rows_by_time()

    def readings() -> Iterator[Reading]:
        for line, (t, word) in rows:
            try:
                if word is not None:
                    yield Reading(
                        t,
                        stream,
                        functools.partial(Announcement, t, stream.sensor, parse_mode(word)),
                    )
            except InputError as error:
                raise table.fault(line, str(error)) from None

    return count, readings()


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
        for t, group in itertools.groupby(rows, key=lambda row: row[1][0]):
            filled: list[list[Any]] = []
            for line, (_, *values) in group:
                if abs(t) >= 2**31:
                    raise table.fault(line, f"t is {t:.0f}; give seconds, not a finer unit")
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


_READERS = {
    "image": _video,
    "mask": _video,
    "detections": _detections,
    "angles": _angles,
    "pressed": _pressed,
    "mode": _modes,
}
