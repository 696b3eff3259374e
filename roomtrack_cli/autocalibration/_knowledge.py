"""What the user knows of a room, as given on the command line."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from room_calibration.lengths import KnownLength
from room_calibration.observers import BoxObserver, Observer
from room_calibration.sensor import Sensor
from roomtrack_core import InputError
from roomtrack_io.formats.text import suggest

_FORMS = {
    "--camera-height": "[CAMERA=]METRES",
    "--distance": "CAMERA,CAMERA=METRES or [CAMERA:]U,V,U,V=METRES",
    "--match": "[CAMERA:]U,V=U,V",
}
_METRES = 0.05, 500.0


@dataclass(frozen=True)
class Length:
    """A `KnownLength` whose cameras are names, and whose points are pixels."""

    label: str
    metres: float
    cameras: tuple[str, ...]
    pixels: tuple[float, ...] = ()

    def among(self, observers: Mapping[Sensor, Observer]) -> KnownLength:
        """The `KnownLength`, with names and pixels resolved against the observed sensors."""
        by_name = {sensor.name: sensor for sensor in observers}
        cameras, points = tuple(by_name[name] for name in self.cameras), None
        if self.pixels and isinstance(first := observers[cameras[0]], BoxObserver):
            pixels = np.reshape(self.pixels, (2, 2))
            if (pixels < 0).any() or (pixels > first.size).any():
                width, height = first.size
                raise InputError(f"{self.label}: a point is outside the {width}x{height} picture")
            points = first.units.flat(pixels)
        return KnownLength(self.label, self.metres, cameras, points)


@dataclass(frozen=True)
class Knowledge:
    """The options that constrain a calibration, other than `--height`."""

    camera_heights: Sequence[str] = ()
    distances: Sequence[str] = ()
    same_lens: bool = False

    def lengths(self, cameras: Collection[str]) -> list[Length]:
        """Parses the heights and distances. Raises `InputError` for a malformed one."""
        return [
            *(_height(_Value("--camera-height", text, cameras)) for text in self.camera_heights),
            *(_distance(_Value("--distance", text, cameras)) for text in self.distances),
        ]


def read_match(text: str, cameras: Collection[str]) -> dict[str, object]:
    """Parses a `--match` value into a point of a room file's `floor_plan`."""
    value = _Value("--match", text, cameras)
    name, _, pixel = value.left.rpartition(":")
    plan, seen = value.numbers(value.right, 2), value.numbers(pixel, 2)
    return {"plan": plan, "camera": value.camera(name), "pixel": seen}


class _Value:
    """One option's value, split at its last `=`."""

    def __init__(self, option: str, text: str, cameras: Collection[str]) -> None:
        self.label, self._cameras = f"{option} {text}", list(cameras)
        self.left, _, self.right = text.rpartition("=")
        self.malformed = InputError(f"{self.label} cannot be read; write it as {_FORMS[option]}")

    def numbers(self, text: str, count: int) -> list[float]:
        try:
            numbers = [float(part) for part in text.split(",")]
        except ValueError:
            raise self.malformed from None
        if len(numbers) != count or not all(map(math.isfinite, numbers)):
            raise self.malformed
        return numbers

    def metres(self) -> float:
        if not _METRES[0] <= (metres := self.numbers(self.right, 1)[0]) <= _METRES[1]:
            raise InputError(
                f"{self.label}: give it in metres, from {_METRES[0]} to {_METRES[1]:g}"
            )
        return metres

    def camera(self, name: str) -> str:
        """The camera of that name. The name may be empty if the room has only one."""
        if not name and len(self._cameras) == 1:
            return self._cameras[0]
        if name not in self._cameras:
            problem = f"there is no camera '{name}'" if name else "name the camera"
            hint = suggest(name, self._cameras) or f"The cameras: {', '.join(self._cameras)}."
            raise InputError(f"{self.label}: {problem}. {hint}")
        return name


def _height(value: _Value) -> Length:
    return Length(value.label, value.metres(), (value.camera(value.left),))


def _distance(value: _Value) -> Length:
    name, colon, rest = value.left.rpartition(":")
    if not colon and len(names := rest.split(",")) == 2:
        length = Length(value.label, value.metres(), tuple(map(value.camera, names)))
        is_nothing = names[0] == names[1]
    else:
        pixels = tuple(value.numbers(rest, 4))
        length = Length(value.label, value.metres(), (value.camera(name),), pixels)
        is_nothing = pixels[:2] == pixels[2:]
    if is_nothing:
        raise InputError(f"{value.label}: its two ends are the same; give two that are far apart")
    return length
