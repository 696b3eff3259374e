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
"""Pixels of an outline that are taken to be straight on the floor too."""


class _Place(Section):
    camera: str | None = None
    """With it, the points are that camera's pixels of the floor: column and row."""


class ZoneSpec(_Place):
    """A part of the floor in which people are counted."""

    polygon: Outline
    """Its corners, in order."""
    capacity: Annotated[int, Field(ge=0)] | None = None
    """More people than this raise `too_full`."""
    longest_stay: Positive | None = None
    """Seconds after which someone who stays raises `too_long`."""
    bed: bool = False
    """Whether it is a bed or the like, where to go down is no fall."""

    def to_zone(self, name: str, camera_of: CameraOf) -> Zone:
        """On the floor."""
        corners: Sequence[Point] | Floats = self.polygon
        if self.camera is not None:
            pixels = shapely.Polygon(corners)
            bent = pixels.segmentize(max(_BENDS_OVER, pixels.length / 1000)).exterior.coords
            corners = floor_under(np.array(bent), self.camera, camera_of, f"zones.{name}")
        capacity = math.inf if self.capacity is None else self.capacity
        longest = self.longest_stay or math.inf
        return Zone(name, shapely.Polygon(corners), capacity, longest, self.bed)


class LineSpec(_Place):
    """A line on the floor at which people are counted. `in` goes to the left of its way."""

    start: Annotated[Point, Field(alias="from", description="The point at which its way starts.")]
    to: Point
    """And that at which it ends."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "LineSpec":
        if math.dist(self.start, self.to) < 0.01:
            raise ValueError("`from` and `to` are the same point; give the line's two ends")
        return self

    @pydantic.model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[["LineSpec"], dict[str, Any]]) -> dict[str, Any]:
        return {"from" if key == "start" else key: value for key, value in dump(self).items()}

    def to_line(self, name: str, camera_of: CameraOf) -> Line:
        """On the floor."""
        ends = np.array([self.start, self.to])
        if self.camera is not None:
            ends = floor_under(ends, self.camera, camera_of, f"lines.{name}")
        return Line(name, shapely.LineString(ends))


def floor_under(pixels: Floats, name: str, camera_of: CameraOf, key: str) -> Floats:
    """The x and y of a camera's pixels. `key` says where in the room file they stand."""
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
