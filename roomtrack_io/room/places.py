"""Zones and lines in the room file, and where they lie on the floor."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np
import pydantic
import shapely
from pydantic import Field

from roomtrack_core import Camera, InputError
from roomtrack_core.arrays import Floats
from roomtrack_io.formats.schema import Outline, Point, Positive, Section
from roomtrack_products.events import Line, Zone

CameraOf = Callable[[str], Camera | None]
_BENDS_OVER = 20.0
"""Longest segment of an outline, in pixels, that is treated as straight on the floor too."""


class _Place(Section):
    camera: str | None = None
    """The name of a camera. With it, the points are that camera's pixels (column, row) of the floor."""


class ZoneSpec(_Place):
    """A part of the floor in which people are counted."""

    polygon: Outline
    """The zone's corners in order, in metres, or in pixels with `camera`."""
    capacity: Annotated[int, Field(ge=0)] | None = None
    """More people than this raise `too_full`."""
    longest_stay: Positive | None = None
    """Seconds in the zone after which a person raises `too_long`."""
    bed: bool = False
    """Whether it is a bed or the like, where lying down is not a fall."""

    def to_zone(self, name: str, camera_of: CameraOf) -> Zone:
        """The zone in the room's frame."""
        corners: Sequence[Point] | Floats = self.polygon
        if self.camera is not None:
            pixels = shapely.Polygon(corners)
            bent = pixels.segmentize(max(_BENDS_OVER, pixels.length / 1000)).exterior.coords
            corners = floor_under(np.array(bent), self.camera, camera_of, f"zones.{name}")
        capacity = math.inf if self.capacity is None else self.capacity
        longest = self.longest_stay or math.inf
        return Zone(name, shapely.Polygon(corners), capacity, longest, self.bed)


class LineSpec(_Place):
    """A line on the floor at which people are counted. `in` is to the left, looking from `from` to `to`."""

    start: Annotated[
        Point,
        Field(alias="from", description="The line's start, in metres, or in pixels with `camera`."),
    ]
    to: Point
    """The line's end, in metres, or in pixels with `camera`."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "LineSpec":
        if math.dist(self.start, self.to) < 0.01:
            raise ValueError("`from` and `to` are the same point; give the line's two ends")
        return self

    @pydantic.model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[["LineSpec"], dict[str, Any]]) -> dict[str, Any]:
        return {"from" if key == "start" else key: value for key, value in dump(self).items()}

    def to_line(self, name: str, camera_of: CameraOf) -> Line:
        """The line in the room's frame."""
        ends = np.array([self.start, self.to])
        if self.camera is not None:
            ends = floor_under(ends, self.camera, camera_of, f"lines.{name}")
        return Line(name, shapely.LineString(ends))


def floor_under(pixels: Floats, name: str, camera_of: CameraOf, key: str) -> Floats:
    """The floor's x and y at a camera's pixels. `key` names their place in the room file, for errors."""
    if (camera := camera_of(name)) is None:
        raise InputError(
            f"{key}: the room file has no camera '{name}' with a lens and a pose; "
            "calibrate it, name another, or give the place in the room's frame"
        )
    places = camera.to_plane(pixels)
    is_sound = camera.lens.contains(pixels, 1.0) & np.isfinite(places).all(axis=1)
    for column, row in pixels[~is_sound]:
        width, height = camera.lens.size
        raise InputError(
            f"{key}: the pixel {column:.0f}, {row:.0f} is not on the floor in the {width}x{height} "
            f"picture of {name}; count its column from the left, and its row from the top"
        )
    return places
