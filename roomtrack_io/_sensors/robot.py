"""Robots that tell how they move."""

import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pydantic

from roomtrack_core.errors import InputError
from roomtrack_core.observations import (
    Announcement,
    Mode,
    Observation,
    Odometry,
)
from roomtrack_core.room import Robot
from roomtrack_io._placement import Placement
from roomtrack_io._readings import Counted, Reading
from roomtrack_io._schema import Point, Section
from roomtrack_io._sensors.kind import StreamKind
from roomtrack_io._streams import Stream, StreamSpec, TopicSpec
from roomtrack_io.tables import Table

MOTION_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
)
_MODE_TYPES = ("roomtrack/msg/RobotMode", "std_msgs/msg/String")


class StartSpec(Section):
    """Where a robot is when tracking starts."""

    t: float | None = None
    """The stamp at which it is there; the first frame's if left out."""
    pixel: dict[str, tuple[float, float]] | None = None
    """Its middle, by camera."""
    position: Point | None = None

    @pydantic.model_validator(mode="after")
    def _check(self) -> "StartSpec":
        self._one_of("pixel", "position")
        return self


class RobotSpec(Section):
    """A robot that tells how it moves."""

    mode: StreamSpec | None = None
    odometry: TopicSpec | None = None
    start: StartSpec | None = None

    @pydantic.model_validator(mode="after")
    def _check(self) -> "RobotSpec":
        self._one_of("mode", "odometry")
        return self

    def to_robot(self, name: str) -> Robot:
        """As trackers use it."""
        if self.start is None:
            return Robot(name)
        t = -math.inf if self.start.t is None else self.start.t
        return Robot(name, t, self.start.pixel or {}, self.start.position)


def parse_mode(word: str) -> Mode:
    """A mode's name, in any letter case."""
    names = [mode.value for mode in Mode]
    if (plain := "_".join(word.lower().replace("-", " ").split())) not in names:
        raise InputError(f"the mode {word[:40]!r} is unknown; use one of {', '.join(names)}")
    return Mode(plain)


def _mode(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return Announcement(
        t, stream.sensor, parse_mode(message.mode if hasattr(message, "mode") else message.data)
    )


def motion_of(message: Any) -> tuple[float, float]:
    """The speed and turn rate in a message of one of the `MOTION_TYPES`."""
    while hasattr(message, "twist"):
        message = message.twist
    return math.hypot(message.linear.x, message.linear.y), message.angular.z


def _odometry(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return Odometry(t, stream.sensor, *motion_of(message))


def _read_modes(stream: Stream, path: Path, _: Placement) -> Counted:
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


STREAMS = {
    "mode": StreamKind(Announcement, _MODE_TYPES, _mode, _read_modes, holds=True),
    "odometry": StreamKind(Odometry, MOTION_TYPES, _odometry, holds=True),
}
