"""A camera's streams from files: videos, image sequences and tables of boxes."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from roomtrack_core import InputError, Observation
from roomtrack_io.formats.box_tables import read_boxes
from roomtrack_io.sensors.camera.detections import reported
from roomtrack_io.streams._files import read_video
from roomtrack_io.streams._unpacking import Unpacker, as_image
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted, Reading
from roomtrack_io.streams.sequences import is_sequence, sequence_info, timed_images
from roomtrack_io.streams.stream import Stream

Decode = Callable[[Any, float, Stream, Placement], Observation]
_HEADER = SimpleNamespace(frame_id="")


def read_pictures(decode: Decode, stream: Stream, path: Path, placement: Placement) -> Counted:
    """Reads a video or image files. Each frame is wrapped as a message, to share the topics' decoder."""
    if is_sequence(path):
        return _read_sequence(decode, stream, path, placement)
    if stream.kind == "depth":
        raise InputError(f"{path} is no folder or pattern of images; a video cannot hold depth")

    def decode_frame(t: float, pixels: Any) -> Observation:
        if stream.kind == "mask":  # compression smears a mask, so it is cut at half
            pixels = (pixels.max(axis=2) > 127).view(np.uint8)
        encoding = "bgr8" if pixels.ndim > 2 else "mono8"
        return decode(
            as_image(SimpleNamespace(header=_HEADER), pixels, encoding), t, stream, placement
        )

    return read_video(stream, path, decode_frame)


def _read_sequence(decode: Decode, stream: Stream, path: Path, placement: Placement) -> Counted:
    files, unpacker = timed_images(path, stream.source.fps), Unpacker(stream)

    def decode_file(t: float, file: Path) -> Observation:
        try:
            data = file.read_bytes()
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}") from None
        message = SimpleNamespace(header=_HEADER, format=file.suffix, data=data)
        try:
            return decode(unpacker.unpack(message), t, stream, placement)
        except InputError as error:
            raise type(error)(f"{file.name}: {error}") from None

    stamps = (t + stream.time_offset for t, _ in files)
    return len(files), (
        Reading(t, stream, functools.partial(decode_file, t, file))
        for t, (_, file) in zip(stamps, files, strict=True)
    )


def frame_rate(stream: Stream) -> float | None:
    """The frame rate in hertz: the room file's, or that of a MOTChallenge sequence."""
    file = stream.source.file
    return stream.source.fps or (sequence_info(file).get("framerate") if file else None)


def read_box_table(stream: Stream, path: Path, placement: Placement) -> Counted:
    """One reading for each time or frame."""
    spec: Any = stream.spec
    table = read_boxes(path, always_labelled="classes" in spec.model_fields_set)
    if not (rate := frame_rate(stream) if table.counts_frames else 1.0):
        raise InputError(f"{path} numbers its frames and has no times; add fps beside the file")

    def frames() -> Iterator[Reading]:
        for when, boxes in table.frames:
            t = when / rate + stream.time_offset
            rows = np.array([box[:5] for box in boxes], float).reshape(-1, 5)
            labels = [box.label for box in boxes]
            yield Reading(
                t, stream, functools.partial(reported, t, stream, placement, "", rows, labels)
            )

    return table.count, frames()
