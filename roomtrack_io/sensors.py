"""The sensors of a room file, and the streams that they give."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
import pydantic
from pydantic import Field

from roomtrack_core.camera import Lens
from roomtrack_core.observations import Floor, View, ViewKind
from roomtrack_core.room import Robot
from roomtrack_io._calibration import MOST_PIXELS_A_SIDE, make_lens, read_calibration
from roomtrack_io._schema import Point, PoseSpec, Positive, RelativePath, Section

Side = Annotated[int, Field(ge=8, le=MOST_PIXELS_A_SIDE)]


MAIN_HOST = "main"
HELD = ("mode", "odometry")
"""Kinds of stream whose readings hold until the next, and so are never too late."""
MOST_TILES = 4_000_000


def absolute(topic: str) -> str:
    """Topics in a room file are absolute, with or without their first slash."""
    return "/" + topic.lstrip("/")


def token(name: str) -> str:
    """A name as part of a topic or node name, where ROS allows only letters, digits and `_`."""
    plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    return plain if plain[:1].isalpha() else f"sensor_{plain}".rstrip("_")


class StreamSpec(Section):
    """Where readings come from: a topic or a file."""

    topic: str | None = None
    file: RelativePath | None = None
    fps: Positive | None = None
    """Frames a second of a video file, in place of its header's."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "StreamSpec":
        if self._one_of("topic", "file") == "topic" and self.fps is not None:
            raise ValueError("fps is for video files; a topic has its own stamps")
        return self


class TopicSpec(Section):
    """Readings that only come as messages."""

    topic: str


class CameraSpec(Section):
    """A fixed camera."""

    size: tuple[Side, Side] | None = None
    """Width and height in pixels to which `K` applies."""
    K: Annotated[list[float], Field(min_length=9, max_length=9)] | None = None
    """The camera matrix, row by row."""
    D: list[float] = []
    """Distortion coefficients."""
    distortion_model: Literal["plumb_bob", "rational_polynomial", "equidistant"] = "plumb_bob"
    calibration: RelativePath | None = None
    """A calibration file in the ROS format, in place of `size`, `K` and `D`."""
    info: TopicSpec | None = None
    """The CameraInfo topic, if it is not `camera_info` beside the stream's topic."""
    rectified: bool = False
    """Whether the pictures are already undistorted, as on an `image_rect` topic."""
    pose: PoseSpec | None = None
    """The optical frame in the room; taken from TF if left out."""
    frame: str | None = None
    """The TF frame to look up, if not that in the messages' headers."""
    image: StreamSpec | None = None
    mask: StreamSpec | None = None
    detections: StreamSpec | None = None
    classes: list[str] = ["person", "people", "pedestrian", "human", "0", ""]
    """The class ids of a detections topic that mean a person."""
    depth: TopicSpec | None = None
    host: str = MAIN_HOST
    """The computer on which its front end runs."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "CameraSpec":
        if sum(stream is not None for stream in (self.image, self.mask, self.detections)) > 1:
            raise ValueError("give only one of image, mask and detections")
        if not (self.image or self.mask or self.detections or self.depth):
            raise ValueError("give it a stream: image, mask, detections or depth")
        if self.K is not None:
            self._one_of("K", "calibration")
            if self.size is None:
                raise ValueError("K needs size, the width and height it was calibrated at")
            self.lens()
        if self.pose is not None and self.pose.orientation is None:
            raise ValueError(
                "a camera's pose needs orientation, the quaternion of its optical frame"
            )
        return self

    def lens(self) -> Lens | None:
        """The calibration in the room file or the file it names; None if it is left to a topic."""
        if self.calibration is not None:
            return read_calibration(self.calibration, self.rectified)
        if self.K is None or self.size is None:
            return None
        distortion = np.zeros(0) if self.rectified else np.array(self.D)
        return make_lens(self.size, np.array(self.K), distortion, self.distortion_model)


class LaserSpec(Section):
    """A fixed, level laser scanner."""

    pose: PoseSpec | None = None
    """Taken from TF if left out."""
    frame: str | None = None
    """The TF frame to look up, if not that in the messages' headers."""
    scan: TopicSpec
    host: str = MAIN_HOST
    """The computer on which its front end runs."""


class ViewpointSpec(Section):
    """Visual angles made elsewhere, seen from one point with an all-round view."""

    position: Point
    angles: StreamSpec
    angle_noise: Annotated[float, Field(ge=0, le=0.5)] = 0.005
    """Standard deviation of an edge, in radians."""

    @cached_property
    def view(self) -> View:
        """As trackers use it."""
        return View(ViewKind.BEARINGS, (*self.position, 0.0), self.angle_noise)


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


SensorSpec = RobotSpec | FloorSpec | CameraSpec | LaserSpec | ViewpointSpec


@dataclass(frozen=True, eq=False)
class Stream:
    """One stream of one sensor."""

    section: str
    sensor: str
    kind: str
    """Its key in the room file, such as `image` or `scan`."""
    spec: SensorSpec | None
    """None for a stream that another node makes."""
    source: StreamSpec

    def __str__(self) -> str:
        return f"{self.section}.{self.sensor}.{self.kind}"


def streams_of(section: str, name: str, spec: SensorSpec) -> list[Stream]:
    """The streams that one sensor gives."""
    streams = []
    for key, value in spec:
        if isinstance(value, StreamSpec | TopicSpec) and key != "info":
            source = value if isinstance(value, StreamSpec) else StreamSpec(topic=value.topic)
            streams.append(Stream(section, name, key, spec, source))
    return streams
