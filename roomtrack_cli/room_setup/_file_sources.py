"""What `init` makes of videos and folders of images: one camera each."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from roomtrack_core import InputError
from roomtrack_core.arrays import Pixels
from roomtrack_io.formats.media import VIDEOS, refuse_picture
from roomtrack_io.formats.named_times import stamps_of
from roomtrack_io.formats.text import require_file
from roomtrack_io.streams.sequences import images_in, is_sequence, sequence_info
from roomtrack_io.streams.survey import FoundSensor

_BAGS = (".bag", ".db3", ".mcap", ".zstd")
_GUESSED_FPS = 15.0
_LOOKED_AT = 5
"""How many images of a folder are sampled to tell its kind."""
_HOLES = 0.002
"""The share of zero pixels above which a 16-bit image is taken for depth, not grey."""
LACKS_CALIBRATION = "find its lens and pose with `roomtrack autocalibrate`, or give them"


def is_bag(source: Path) -> bool:
    """Whether a path is a bag, by its name or its files' names. An unrecognised path counts as one."""
    if not source.is_dir():
        return source.suffix.lower() in _BAGS or not (is_sequence(source) or source.is_file())
    names = (one for one in source.iterdir())
    has_bag = any(one.suffix in _BAGS or one.name == "metadata.yaml" for one in names)
    return has_bag or not _parts(source)


def cameras_in(source: Path, beside: Path | None, fps: float | None) -> Iterator[FoundSensor]:
    """A folder may hold images, videos, or folders of images. Paths are relative to `beside`, if any."""
    for part in _parts(source):
        kind, size, rate, remarks = (_sequence if is_sequence(part) else _video)(part, fps)
        path = Path(os.path.relpath(part.absolute(), beside.resolve())) if beside else part
        if not beside or path.parts[:3] == ("..",) * 3:
            path = part.absolute()
        timed = f", fps: {rate:g}" if rate else ""
        lines = [
            *(f"# {remark[0].upper()}{remark[1:]}." for remark in remarks),
            f"{kind}: {{file: {json.dumps(str(path), ensure_ascii=False)}{timed}}}",
            f"size: {list(size)}",
        ]
        named = part.absolute()
        if (is_sequence(part) and not part.is_dir()) or part.name == "img1":
            named = named.parent
        name = named.name if named.is_dir() else named.stem
        yield FoundSensor(name, {kind: ""}, lines, [LACKS_CALIBRATION], remarks)


def _parts(source: Path) -> list[Path]:
    if not source.is_dir():
        return [source]
    entries = sorted(one for one in source.iterdir() if not one.name.startswith("."))
    videos = [one for one in entries if one.suffix.lower() in VIDEOS]
    if all(one.suffix.lower() == ".gif" for one in videos) and images_in(source):  # a preview
        return [source]
    return videos or [one for one in entries if one.is_dir() and images_in(one)]


def _video(path: Path, fps: float | None) -> tuple[str, tuple[int, ...], float | None, list[str]]:
    require_file(path)
    refuse_picture(path, "a recording")
    capture = cv2.VideoCapture(str(path.resolve()))
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    found, pixels = capture.read() if path.suffix.lower() not in (".csv", ".txt") else (False, None)
    capture.release()
    if not found or pixels is None:
        raise InputError(
            f"{path} is no bag, video or folder of images; if it is a video, convert it to MP4"
        )
    return "image", pixels.shape[1::-1], fps, []


def _sequence(
    path: Path, fps: float | None
) -> tuple[str, tuple[int, ...], float | None, list[str]]:
    if not (files := images_in(path)):
        raise InputError(f"{path} has no image files; check it")
    some = (np.fromfile(file, np.uint8) for file in files[:: max(len(files) // _LOOKED_AT, 1)])
    flags = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR
    pictures = [cv2.imdecode(data, flags) for data in some if data.size]
    if not (pictures := [one for one in pictures if one is not None]):
        raise InputError(f"the images in {path} cannot be decoded; use JPEG or PNG")
    kind, remarks = _kind_of(path, pictures), []
    if not (fps or stamps_of(files) or "framerate" in sequence_info(path)):
        fps = _GUESSED_FPS
        remarks.append(f"its {fps:g} frames a second are a guess, so correct fps")
    return kind, pictures[0].shape[1::-1], fps, remarks


def _kind_of(path: Path, pictures: list[Pixels]) -> str:
    first = pictures[0]
    if first.ndim == 2 and first.dtype != np.uint8:
        has_holes = np.mean(first == 0) > _HOLES or first.dtype.kind == "f"
        return "depth" if has_holes or "depth" in path.name.lower() else "image"
    return "mask" if all(len(np.unique(one)) <= 2 for one in pictures) else "image"
