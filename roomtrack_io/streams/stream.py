"""A stream: the readings of one kind from one sensor, on a topic or in a file."""

import re
from dataclasses import dataclass
from typing import Annotated

import pydantic

from roomtrack_core.pose import Pose
from roomtrack_io.formats.addresses import WANTED, may_be_address
from roomtrack_io.formats.schema import PoseSpec, Positive, RelativePath, Section
from roomtrack_io.messages.transforms import tf_topics

MAIN_HOST = "main"
_MOST_OFFSET = 2**31
"""Seconds: the range of a ROS stamp."""
Namespace = Annotated[str, pydantic.Field(pattern=r"^/?([A-Za-z_]\w*/?)*$")]


class SensorSection(Section):
    """What every kind of sensor has."""

    time_offset: Annotated[float, pydantic.Field(gt=-_MOST_OFFSET, lt=_MOST_OFFSET)] = 0.0
    """Seconds added to the sensor's timestamps."""
    tf_namespace: Namespace = ""
    """The namespace of its TF topics: `robot1` for `/robot1/tf` and `/robot1/tf_static`."""

    def _placed(self) -> Pose | None:
        given = getattr(self, "pose", None)
        return given.to_pose() if isinstance(given, PoseSpec) else None


class StreamSpec(Section):
    """Where readings come from: a topic, a file, or for a camera's `image` the camera itself."""

    topic: str | None = None
    """The absolute name of a ROS topic."""
    file: RelativePath | None = None
    """A file, or a folder or pattern of images, relative to the room file."""
    fps: Positive | None = None
    """Frames per second of a `file`: images, numbered boxes, or a video in place of its own times."""
    url: Annotated[str | None, pydantic.Field(repr=False)] = None
    """An RTSP or HTTP stream. `${NAME}` in it stands for that environment variable."""
    device: Annotated[int, pydantic.Field(ge=0, lt=100)] | str | None = None
    """A webcam: its number, or a path such as /dev/video0."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "StreamSpec":
        given = self._one_of("topic", "file", "url", "device")
        if given != "file" and self.fps is not None:
            raise ValueError(f"fps is for files; a {given} has its own timestamps")
        if given != "url" and re.search(r"(?i)(^|/)(rtsps?|https?):/", str(getattr(self, given))):
            raise ValueError(f"its {given} is an address; give that as `url`")
        if self.url is not None and not may_be_address(self.url):
            raise ValueError(f"url: {WANTED}")
        return self

    @property
    def is_feed(self) -> bool:
        """Whether it is a live camera that roomtrack reads itself."""
        return self.url is not None or self.device is not None


class TopicSpec(Section):
    """Readings that only come as messages."""

    topic: str
    """The absolute name of a ROS topic."""


@dataclass(frozen=True, eq=False)
class Stream:
    """One stream of one sensor."""

    section: str
    sensor: str
    kind: str
    """Its key in the room file, such as `image` or `scan`."""
    spec: Section | None
    """None for a stream that another node makes."""
    source: StreamSpec

    @property
    def given_pose(self) -> Pose | None:
        """Where the room file fixes its sensor, if it does."""
        return self.spec._placed() if isinstance(self.spec, SensorSection) else None

    @property
    def time_offset(self) -> float:
        """Seconds to add to its stamps. What another node makes is corrected already."""
        return self.spec.time_offset if isinstance(self.spec, SensorSection) else 0.0

    @property
    def tf_topics(self) -> tuple[str, ...]:
        """The TF topics that give its sensor's pose."""
        return tf_topics(getattr(self.spec, "tf_namespace", ""))

    @property
    def is_mounted(self) -> bool:
        """Whether its readings mean nothing without its sensor's pose."""
        return self.spec is not None and self.spec.is_mounted

    @property
    def is_silent_when_unchanged(self) -> bool:
        """Whether it is a topic whose last message holds until the next, and must be repeated."""
        return bool(self.source.topic and getattr(self.spec, "only_changes", False))

    def __str__(self) -> str:
        return f"{self.section}.{self.sensor}.{self.kind}"
