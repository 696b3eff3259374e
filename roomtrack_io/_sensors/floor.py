"""Floors of pressure tiles."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic
from pydantic import Field

from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Floor, Observation, Pressure
from roomtrack_io._files import read_frames
from roomtrack_io._placement import Placement
from roomtrack_io._readings import Counted
from roomtrack_io._schema import Point, Section
from roomtrack_io._sensors.kind import StreamKind
from roomtrack_io._streams import Stream, StreamSpec
from roomtrack_io.images import raw_pixels

MOST_TILES = 4_000_000
_TYPES = ("roomtrack/msg/FloorPressure", "sensor_msgs/msg/Image")


class FloorSpec(Section):
    """A grid of pressure tiles."""

    origin: Point = (0.0, 0.0)
    """The outer corner of the first tile."""
    yaw: float = 0.0
    """By which the floor is turned about its origin."""
    tile: Annotated[float, Field(ge=0.005, le=2)]
    """The side of a tile, in metres."""
    tiles: tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]]
    """How many there are along the floor's own x and y."""
    threshold: float = 0.0
    """A tile is pressed when its value is above this."""
    pressed: StreamSpec

    @pydantic.model_validator(mode="after")
    def _check(self) -> "FloorSpec":
        if self.tiles[0] * self.tiles[1] > MOST_TILES:
            raise ValueError(f"the floor has more than the limit of {MOST_TILES} tiles")
        return self

    @cached_property
    def floor(self) -> Floor:
        """As trackers use it."""
        return Floor(self.origin, self.tile, self.tiles, self.yaw)


def _pressed(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    assert isinstance(stream.spec, FloorSpec)
    (width, height), floor = stream.spec.tiles, stream.spec.floor
    values = np.asarray(message.pressure) if hasattr(message, "pressure") else raw_pixels(message)
    if (message.width, message.height, values.size) != (width, height, width * height):
        raise InputError(
            f"a frame has {values.size} values as {message.width}x{message.height} tiles, but the floor "
            f"has {width}x{height}; mend tiles in the room file, or the publisher"
        )
    pressed = np.argwhere(values.reshape(height, width) > stream.spec.threshold)
    return Pressure(t, stream.sensor, floor, pressed[:, ::-1])


def _read_pressed(stream: Stream, path: Path, _: Placement) -> Counted:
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


STREAMS = {"pressed": StreamKind(Pressure, _TYPES, _pressed, _read_pressed)}
