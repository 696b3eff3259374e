"""The table of sensors: the sections of a room file, and the streams that they give.

Each kind has a module here with its section, its decoders and its row.
"""

import re

from roomtrack_core.errors import InputError
from roomtrack_io.formats.schema import Section
from roomtrack_io.messages.transforms import tf_topics
from roomtrack_io.sensors import _relayed
from roomtrack_io.sensors._clouds import LIDARS, RADARS, LidarSpec, RadarSpec
from roomtrack_io.sensors._floor import FLOORS, MOST_TILES, FloorSpec
from roomtrack_io.sensors._laser_setup import LASERS
from roomtrack_io.sensors._locator import LOCATORS, LocatorSpec
from roomtrack_io.sensors._viewpoint import VIEWPOINTS, ViewpointSpec
from roomtrack_io.sensors.camera._setup import CAMERAS
from roomtrack_io.sensors.camera._spec import CameraSpec, Side
from roomtrack_io.sensors.laser import LaserSpec
from roomtrack_io.sensors.robot import ROBOTS, RobotSpec, StartSpec
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted
from roomtrack_io.streams.stream import MAIN_HOST, Stream, StreamSpec, TopicSpec

__all__ = [
    "HELD", "MAIN_HOST", "MOST_TILES", "SENSORS", "STREAMS", "CameraSpec", "FloorSpec", "LaserSpec",
    "LidarSpec", "LocatorSpec", "RadarSpec", "RobotSpec", "SensorSpec",
    "Side", "StartSpec", "Stream", "StreamSpec", "TopicSpec",
    "ViewpointSpec", "absolute", "read_file", "streams_of", "token",
]  # fmt: skip

SENSORS = {
    "cameras": CAMERAS,
    "lasers": LASERS,
    "lidars": LIDARS,
    "radars": RADARS,
    "locators": LOCATORS,
    "viewpoints": VIEWPOINTS,
    "floors": FLOORS,
    "robots": ROBOTS,
}
"""By section of the room file."""
STREAMS = {
    name: kind for sensor in SENSORS.values() for name, kind in sensor.streams.items()
} | _relayed.STREAMS
HELD = tuple(name for name, kind in STREAMS.items() if kind.holds)
"""Kinds of stream whose readings hold until the next, and so are never too late."""
SensorSpec = Section


def absolute(topic: str) -> str:
    """Topics in a room file are absolute, with or without their first slash."""
    return "/" + topic.lstrip("/")


def token(name: str) -> str:
    """A name as part of a topic or node name, where ROS allows only letters, digits and `_`."""
    plain = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    return plain if plain[:1].isalpha() else f"sensor_{plain}".rstrip("_")


def streams_of(section: str, name: str, spec: SensorSpec) -> list[Stream]:
    """The streams that one sensor gives."""
    streams = []
    for kind in SENSORS[section].streams:
        if (given := getattr(spec, kind)) is not None:
            topic = (
                tf_topics(getattr(spec, "tf_namespace", ""))[0] if kind == "frame" else given.topic
            )
            source = given if isinstance(given, StreamSpec) else StreamSpec(topic=topic)
            if source.is_feed and kind != "image":
                raise ValueError(
                    f"{section}.{name}.{kind}: only a camera's `image` can be a url or device"
                )
            streams.append(Stream(section, name, kind, spec, source))
    return streams


def read_file(stream: Stream, placement: Placement) -> Counted:
    """Checks the stream's file, and opens it."""
    read = STREAMS[stream.kind].read
    assert read is not None
    assert stream.source.file is not None
    try:
        return read(stream, stream.source.file, placement)
    except InputError as error:
        raise InputError(f"{stream}: {error}") from None
