"""Robots that report their motion mode, odometry or estimated pose."""

import functools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic
from pydantic import Field

from roomtrack_core.errors import InputError
from roomtrack_core.estimation.gaussians import principal_axes
from roomtrack_core.observations import (
    Announcement,
    Mode,
    Observation,
    Odometry,
    RobotPose,
)
from roomtrack_core.room import Robot
from roomtrack_io.formats.schema import Point, Section
from roomtrack_io.formats.tables import Table
from roomtrack_io.messages.transforms import TF_TYPES, StoppedError
from roomtrack_io.sensors._kind import SensorKind, StreamKind
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted, Reading
from roomtrack_io.streams.stream import Namespace, SensorSection, Stream, StreamSpec, TopicSpec
from roomtrack_io.streams.survey import FoundSensor, Survey

MOTION_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
)
POSE_TYPES = (
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/PoseStamped",
    "nav_msgs/msg/Odometry",
)
_MODE_TYPES = ("roomtrack/msg/RobotMode", "std_msgs/msg/String")


class StartSpec(Section):
    """Where a robot is when tracking starts."""

    t: float | None = None
    """The stamp in seconds at which it is there. Default: that of the first frame."""
    pixel: dict[str, tuple[float, float]] | None = None
    """The robot's centre in pixels (column, row), by camera name."""
    position: Point | None = None
    """The robot's x and y in metres, in place of `pixel`."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "StartSpec":
        self._one_of("pixel", "position")
        return self


class RobotSpec(SensorSection):
    """A robot that reports its motion, its estimated pose, or both."""

    mode: StreamSpec | None = None
    """Its motion mode: a file, or a topic of roomtrack/RobotMode or std_msgs/String."""
    odometry: TopicSpec | None = None
    """In place of `mode`, a topic of Odometry, Twist or TwistStamped."""
    start: StartSpec | None = None
    """Where it is when tracking starts. It needs `mode` or `odometry`."""
    frame: Annotated[str, Field(pattern=r"\w")] | None = None
    """Its TF frame, such as `base_link`, by which fusion tells it from people."""
    pose: TopicSpec | None = None
    """In place of `frame`, a topic of its pose, such as `/amcl_pose`."""
    radius: Annotated[float, Field(ge=0.05, le=3)] = Robot.radius
    """Radius in metres of the circle about its frame or pose that contains its body."""
    speed: Annotated[float, Field(ge=0.05, le=5)] = 0.5
    """Its usual driving speed in m/s, used to judge when it must give way."""
    namespace: Namespace | None = None
    """The namespace of its Nav2 nodes. Default: `tf_namespace`."""
    nav2_scan: str | None = None
    """The topic of the laser that its Nav2 reads; `scan` in its namespace if left out."""
    visible: bool = True
    """Whether any sensor of the room can see it. If none can, no body is ever taken for it."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "RobotSpec":
        for keys in (("mode", "odometry"), ("frame", "pose")):
            if all(getattr(self, key) for key in keys):
                self._one_of(*keys)
        if not (self.announces_mode or self.is_localised):
            raise ValueError("give it one of frame, pose, mode and odometry")
        if self.start and not self.announces_mode:
            raise ValueError(
                "start is for the robot mode tracker, which needs its mode or odometry"
            )
        return self

    @property
    def announces_mode(self) -> bool:
        """Whether the robot mode tracker can look for it."""
        return bool(self.mode or self.odometry)

    @property
    def is_localised(self) -> bool:
        """Whether it reports its estimated pose, by TF or on a topic."""
        return bool(self.frame or self.pose)

    @property
    def nav2_prefix(self) -> str:
        """The prefix of its Nav2 topics, with a leading and a trailing slash."""
        space = (self.tf_namespace if self.namespace is None else self.namespace).strip("/")
        return f"/{space}/" if space else "/"

    def to_robot(self, name: str) -> Robot:
        """The robot, as trackers use it."""
        if self.start is None:
            return Robot(name, radius=self.radius, announces_mode=self.announces_mode)
        t = -math.inf if self.start.t is None else self.start.t
        return Robot(name, t, self.start.pixel or {}, self.start.position, self.radius)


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


def _pose(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    place = getattr(message.pose, "pose", message.pose).position
    point = np.array([place.x, place.y, place.z])
    if not np.isfinite(point).all():
        raise InputError("its position is not a number; check the robot's localisation")
    x, y, _ = placement.frame_in_room(t, message.header.frame_id).apply(point).tolist()
    covariance = np.reshape(getattr(message.pose, "covariance", np.zeros(36)), (6, 6))[:2, :2]
    sigma = principal_axes(covariance)[0] if (np.abs(covariance) < 1e12).all() else 0.0
    return RobotPose(t, stream.sensor, x, y, sigma)


def _frame(_: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    assert isinstance(stream.spec, RobotSpec)
    own_time = t - stream.time_offset  # the TF buffer holds uncorrected stamps
    was_located, placement.is_located = placement.is_located, False
    try:
        x, y, _ = placement.frame_in_room(own_time, stream.spec.frame or "").position.tolist()
    except StoppedError:
        if was_located:  # fusion gets one NaN pose; later readings raise, to warn the user
            return RobotPose(t, stream.sensor, math.nan, math.nan, math.inf)
        raise
    placement.is_located = True
    return RobotPose(t, stream.sensor, x, y)


def _read_modes(stream: Stream, path: Path, _: Placement) -> Counted:
    table = Table(path, ("mode",), text=("mode",))
    count, rows = table.rows_by_time()

    def readings() -> Iterator[Reading]:
        for line, (stamp, word) in rows:
            t = stamp + stream.time_offset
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


def _find(survey: Survey) -> Iterator[FoundSensor]:
    """The bag's robots that announce a mode, or else those with odometry."""
    modes = survey.topics(_MODE_TYPES[0])
    for topic in modes or survey.topics(MOTION_TYPES[0]):
        robot = FoundSensor(topic, {"mode" if modes else "odometry": topic})
        if (pose := f"{topic.rpartition('/')[0]}/amcl_pose") in survey.topics(POSE_TYPES[0]):
            robot.streams["pose"] = pose
        else:
            robot.lines.append(
                "# frame: base_link   # if TF places it, fusion can tell it from people"
            )
        yield robot


def check_robot_mode(streams: Sequence[Stream]) -> None:
    """Raises `ValueError` unless the robot mode tracker can work with these streams."""
    cameras = [stream.sensor for stream in streams if stream.kind == "image"]
    robots = {s.sensor: s.spec for s in streams if isinstance(s.spec, RobotSpec)}
    if not cameras or not robots:
        raise ValueError(
            "trackers.robot_mode: it needs a camera with an image, and a robot with mode or odometry"
        )
    for name, robot in robots.items():
        for camera in (robot.start and robot.start.pixel) or ():
            if camera not in cameras:
                raise ValueError(
                    f"robots.{name}.start.pixel: '{camera}' is not one of {', '.join(cameras)}"
                )


STREAMS = {
    "mode": StreamKind(Announcement, _MODE_TYPES, _mode, _read_modes, holds=True),
    "odometry": StreamKind(Odometry, MOTION_TYPES, _odometry, holds=True),
    "pose": StreamKind(RobotPose, POSE_TYPES, _pose, holds=True),
    "frame": StreamKind(RobotPose, TF_TYPES, _frame, holds=True),
}
ROBOTS = SensorKind(RobotSpec, STREAMS, find=_find)
