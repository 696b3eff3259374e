"""Floors of pressure tiles."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple, cast

import numpy as np
import pydantic
from pydantic import Field

from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Floor, Observation, Pressure
from roomtrack_io.formats.schema import Point
from roomtrack_io.messages.images import raw_pixels
from roomtrack_io.sensors import _floor_events as events
from roomtrack_io.sensors._kind import FieldOfView, SensorKind, StreamKind
from roomtrack_io.streams._files import read_frames
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted, Reading
from roomtrack_io.streams.repeats import with_repeats
from roomtrack_io.streams.sample import Sample
from roomtrack_io.streams.stream import SensorSection, Stream, StreamSpec
from roomtrack_io.streams.survey import FoundSensor, Survey

MOST_TILES = 4_000_000
_TYPES = ("roomtrack/msg/FloorPressure", "sensor_msgs/msg/Image")


class FloorSpec(SensorSection):
    """A grid of pressure tiles."""

    origin: Point = (0.0, 0.0)
    """The x and y of the outer corner of the first tile, in metres."""
    yaw: float = 0.0
    """The floor's rotation about `origin`, in radians counter-clockwise."""
    tile: Annotated[float, Field(ge=0.005, le=2)]
    """The side of a tile, in metres."""
    tiles: tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]]
    """The number of tiles along the floor's own x and y axes."""
    threshold: float = 0.0
    """A tile is pressed when its value is above this, in the sensor's own unit."""
    pressed: StreamSpec
    """The tiles' values: a file, or a topic of roomtrack/FloorPressure or Image."""
    only_changes: bool = False
    """Whether it sends data only when a tile changes. The last reading is then repeated at 10 Hz."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "FloorSpec":
        if self.tiles[0] * self.tiles[1] > MOST_TILES:
            raise ValueError(f"the floor has more than the limit of {MOST_TILES} tiles")
        return self

    @cached_property
    def floor(self) -> Floor:
        """The tile grid, as trackers use it."""
        return Floor(self.origin, self.tile, self.tiles, self.yaw)


def _pressed(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    assert isinstance(stream.spec, FloorSpec)
    (width, height), floor = stream.spec.tiles, stream.spec.floor
    values = np.asarray(message.pressure) if hasattr(message, "pressure") else raw_pixels(message)
    if (message.width, message.height, values.size) != (width, height, width * height):
        raise InputError(
            f"a frame has {values.size} values as {message.width}x{message.height} tiles, but the floor "
            f"has {width}x{height}; fix tiles in the room file, or the publisher"
        )
    pressed = np.argwhere(values.reshape(height, width) > stream.spec.threshold)
    unknown = np.isnan(values.reshape(height, width))
    return Pressure(t, stream.sensor, floor, pressed[:, ::-1], unknown if unknown.any() else None)


def _read_pressed(stream: Stream, path: Path, _: Placement) -> Counted:
    assert isinstance(stream.spec, FloorSpec)
    floor, threshold, only_changes = (
        stream.spec.floor,
        stream.spec.threshold,
        stream.spec.only_changes,
    )

    def check(row: list[float]) -> str | None:
        tile = floor.tiles_at(np.clip([row[:2]], -1e9, 1e9))[0].tolist()
        inside = 0 <= tile[0] < floor.tiles[0] and 0 <= tile[1] < floor.tiles[1]
        return (
            None
            if inside
            else f"({row[0]:g}, {row[1]:g}) is outside the floor; check its origin, yaw, tile and tiles"
        )

    def read() -> Counted:
        def decode(t: float, rows: Floats) -> Observation:
            return _Rows(
                t, stream.sensor, (floor.tiles_at(rows[:, :2]), ~(rows[:, 2] <= threshold))
            )

        return read_frames(stream, path, ("x", "y"), ("pressure",), check, decode)

    first = [_rows_of(one) for one in itertools.islice(read()[1], events.STAMPS_JUDGED)]
    is_log = events.has_releases(first) if only_changes else events.are_events(first)
    count, stamps = read()

    def frames() -> Iterator[Reading]:
        states = events.TileStates()
        for reading in stamps:  # decoded now: an event applies even if its reading is skipped
            tiles, pressed = rows = _rows_of(reading)
            tiles = states.after(rows) if is_log else tiles[pressed]
            yield Reading(
                reading.t, stream, partial(Pressure, reading.t, stream.sensor, floor, tiles)
            )

    return count, with_repeats(frames(), [stream] * (is_log or only_changes))


class _Rows(NamedTuple):
    t: float
    sensor: str
    rows: events.Rows


def _rows_of(reading: Reading) -> events.Rows:
    return cast(_Rows, reading.decode()).rows


def _find(survey: Survey) -> Iterator[FoundSensor]:
    """The bag's floors. Their messages give no origin or tile size, so the user must add those."""
    for topic, message in survey.messages(_TYPES[0]):
        lines = [f"tiles: [{message.width}, {message.height}]", "tile: 0.18", "# origin: [0, 0]"]
        lacks = [
            "give the side of a tile",
            "give the outer corner of the first tile as origin, or let `autocalibrate` find it",
        ]
        yield FoundSensor(topic, {"pressed": topic}, lines, lacks)


def _field(sample: Sample, points: Floats) -> FieldOfView:
    spec = sample.stream.spec
    assert isinstance(spec, FloorSpec)
    tiles = spec.floor.tiles_at(points)
    return FieldOfView(np.asarray(((tiles >= 0) & (tiles < spec.tiles)).all(axis=1)), math.inf)


def _corner(sample: Sample) -> Floats:
    assert isinstance(sample.stream.spec, FloorSpec)
    return np.array(sample.stream.spec.origin)


STREAMS = {"pressed": StreamKind(Pressure, _TYPES, _pressed, _read_pressed)}
FLOORS = SensorKind(FloorSpec, STREAMS, _TYPES[:1], _find, field=_field, place=_corner)
