"""An image of the floor plan, and its pose in the room. It is only drawn, and is not used as a map."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import cv2
import numpy as np
import pydantic

from roomtrack_core import InputError
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_io.formats.schema import Point, RelativePath, Section
from roomtrack_io.formats.text import require_file
from roomtrack_io.room.places import CameraOf, floor_under

_CLICK = 0.2
"""Metres of RMS residual that are allowed for imprecise clicks."""
_POOR = 0.15
"""Further residual allowed for a rough calibration, as a fraction of the points' spread."""


class MatchSpec(Section):
    """One point of the floor, on the plan and either in the room or in a camera's picture."""

    plan: Point
    """The point's column and row in the plan's image, in pixels."""
    room: Point | None = None
    """The point's x and y in the room, in metres."""
    camera: str | None = None
    """The name of a camera that sees the point. With `pixel`, it replaces `room`."""
    pixel: Point | None = None
    """The point's column and row in that camera's image, in pixels."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "MatchSpec":
        if not (self.room is None) == (self.camera is not None) == (self.pixel is not None):
            raise ValueError("give either `room`, or `camera` and `pixel`")
        return self


class FloorPlanSpec(Section):
    """An image on which the report is drawn. The trackers do not use it."""

    file: RelativePath
    """A PNG or JPEG, to scale and seen from above."""
    points: Annotated[list[MatchSpec], pydantic.Field(min_length=2)]
    """Two or more points, far apart, that place the plan. Three or more reveal a wrong one."""


@dataclass(frozen=True, eq=False)
class FloorPlan:
    """With places as complex numbers, the pixel (u, v) lies at `origin + factor * (u - 1j * v)`."""

    pixels: Pixels
    origin: complex
    factor: complex
    miss: float
    """Metres by which the matching points miss each other, as a root mean square."""

    def to_room(self, pixels: Floats) -> Floats:
        """The room's x and y, in metres, of each pixel of the plan."""
        places = self.origin + self.factor * (pixels @ [1, -1j])
        return np.column_stack([places.real, places.imag])


def read_picture(path: Path) -> Pixels:
    """The image in BGR, with white where it is transparent."""
    require_file(path)
    data = np.fromfile(path, np.uint8)
    if not data.size or (pixels := cv2.imdecode(data, cv2.IMREAD_COLOR)) is None:
        raise InputError(f"floor_plan: {path} is no picture; export the plan as a PNG or JPEG")
    whole = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    if whole is not None and whole.shape == (*pixels.shape[:2], 4):
        opacity = whole[..., 3:] / np.float32(np.iinfo(whole.dtype).max)
        return np.asarray(255 - (255 - pixels) * opacity, np.uint8)
    return np.asarray(pixels)


def lay_floor_plan(spec: FloorPlanSpec, camera_of: CameraOf) -> FloorPlan:
    """Places the plan by the rotation, translation and scale that fit its points best."""
    pixels = read_picture(spec.file)
    rows, columns = pixels.shape[:2]
    for at, point in enumerate(spec.points):
        if not (0 <= point.plan[0] <= columns and 0 <= point.plan[1] <= rows):
            raise InputError(f"floor_plan.points.{at}: `plan` is outside the {columns}x{rows} plan")
    drawn = np.array([complex(*point.plan).conjugate() for point in spec.points])
    real = np.array([_place(at, point, camera_of) for at, point in enumerate(spec.points)])
    if not (drawn.std() > 1 and real.std() > _CLICK):
        raise InputError("floor_plan: its points are all in one place; choose some far apart")
    factor, origin, miss = _similarity(drawn, real)
    if miss > (allowed := _CLICK + _POOR * float(real.std())):
        raise InputError(
            f"floor_plan: its points miss by {miss:.1f} m; {_cure(drawn, real, allowed)}"
        )
    return FloorPlan(pixels, origin, factor, miss)


def _place(at: int, point: MatchSpec, camera_of: CameraOf) -> complex:
    if point.room is not None:
        return complex(*point.room)
    pixel = np.array([point.pixel], float)
    return complex(*floor_under(pixel, point.camera or "", camera_of, f"floor_plan.points.{at}")[0])


def _similarity(drawn: np.ndarray, real: np.ndarray) -> tuple[complex, complex, float]:
    design = np.column_stack([drawn, np.ones(len(drawn))])
    fit = np.linalg.lstsq(design, real, rcond=None)[0]
    return complex(fit[0]), complex(fit[1]), float(np.std(design @ fit - real))


def _cure(drawn: np.ndarray, real: np.ndarray, allowed: float) -> str:
    if _similarity(drawn.conj(), real)[2] < allowed:
        return (
            "they fit its mirror image, so count rows from the top, and show the floor from above"
        )
    rest = [_similarity(np.delete(drawn, at), np.delete(real, at))[2] for at in range(len(drawn))]
    if len(drawn) > 3 and min(rest) < allowed:
        return f"they fit without points.{np.argmin(rest)}, so correct that one"
    return "check that each is the same spot of the floor in both pictures, and that the plan is to scale"
