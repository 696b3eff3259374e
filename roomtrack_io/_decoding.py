"""Sensor messages to observations. Fields are read by name, so rclpy and rosbags both serve."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_core.observations import (
    Announcement,
    Depth,
    Detections,
    Image,
    Mask,
    Mode,
    Observation,
    Odometry,
    Pressure,
    Scan,
    TrackList,
)
from roomtrack_io._placement import Placement
from roomtrack_io.angle_messages import ANGLES_TYPE, angles_from_message
from roomtrack_io.head_messages import WEIGHTS_TYPE, weights_from_message
from roomtrack_io.images import metres, picture, raw_pixels
from roomtrack_io.sensors import CameraSpec, FloorSpec, Stream, ViewpointSpec
from roomtrack_io.track_messages import TRACKS_TYPE, tracks_from_message

MOST_BEAMS = 100_000
_MOST_TILT = 0.5
"""Radians by which a scanner may be out of level."""

Decoder = Callable[[Any, float, Stream, Placement], Observation]


def _image(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    pixels = raw_pixels(message) if stream.kind == "mask" else picture(message)
    where = t, message.header.frame_id, (pixels.shape[1], pixels.shape[0])
    if stream.kind == "image":
        return Image(t, stream.sensor, placement.camera_if_known(*where), pixels)
    lossy = "jp" in getattr(message, "format", "").lower()
    return Mask(
        t,
        stream.sensor,
        placement.camera(*where),
        np.atleast_3d(pixels)[..., :3].max(axis=2) > (127 if lossy else 0),
    )


def _detections(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    assert isinstance(stream.spec, CameraSpec)
    people = {name.lower() for name in stream.spec.classes}
    boxes = []
    for detection in message.detections:
        results = [getattr(result, "hypothesis", result) for result in detection.results]
        best = max(results, key=lambda result: result.score, default=None)
        if (
            best is None
            or str(getattr(best, "class_id", getattr(best, "id", ""))).lower() in people
        ):
            box = detection.bbox
            centre = getattr(box.center, "position", box.center)
            left, top = centre.x - box.size_x / 2, centre.y - box.size_y / 2
            boxes.append(
                [left, top, box.size_x, box.size_y, best.score if best and best.score else 1.0]
            )
    camera = placement.camera(t, message.header.frame_id, None)
    return Detections(t, stream.sensor, camera, np.array(boxes, float).reshape(-1, 5))


def scan_from_message(message: Any, t: float, sensor: str, pose: Any) -> Scan:
    """A LaserScan, with its special ranges as REP 117 means them."""
    with np.errstate(invalid="ignore"):
        ranges = np.array(message.ranges, float)
    finite = np.isfinite([message.angle_min, message.angle_increment]).all()
    if not 2 <= len(ranges) <= MOST_BEAMS or not finite or not 0 < abs(message.angle_increment) < 1:
        raise InputError(
            f"a scan has {len(ranges)} ranges {message.angle_increment:g} rad apart; "
            f"it needs 2 to {MOST_BEAMS}, and a step that is not zero"
        )
    farthest = float(message.range_max) if 0 < message.range_max < 1e4 else 1e4
    ranges[ranges >= farthest] = np.inf
    ranges[(ranges <= 0) | (ranges < message.range_min)] = np.nan
    return Scan(
        t,
        sensor,
        pose,
        message.angle_min + message.angle_increment * np.arange(len(ranges)),
        ranges,
        farthest,
    )


def _scan(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    pose = placement.pose(t, message.header.frame_id)
    if abs(pose.rotation[2, 2]) < np.cos(_MOST_TILT):
        raise InputError(
            "the scanner's pose is far from level; people are tracked in a level plane"
        )
    return scan_from_message(message, t, stream.sensor, pose)


def _angles(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    view = stream.spec.view if isinstance(stream.spec, ViewpointSpec) else None
    return angles_from_message(message, t, stream.sensor, view)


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


def _depth(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    frame = message.header.frame_id
    colour = placement.colour.heard_frame if placement.colour else ""
    if frame and colour and frame != colour:
        raise InputError(
            f"depth is in the frame '{frame}' but colour in '{colour}'; "
            "use the driver's depth that is registered (aligned) to colour"
        )
    depth = metres(message)
    return Depth(
        t, stream.sensor, placement.camera(t, frame, (depth.shape[1], depth.shape[0])), depth
    )


def _weights(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return weights_from_message(message, t, stream.sensor)


def _tracks(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return TrackList(t, stream.sensor, tracks_from_message(message, t))


MOTION_TYPES = (
    "nav_msgs/msg/Odometry",
    "geometry_msgs/msg/Twist",
    "geometry_msgs/msg/TwistStamped",
)
_PICTURES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")

DECODERS: dict[str, tuple[tuple[str, ...], Decoder]] = {
    "image": (_PICTURES, _image),
    "mask": (_PICTURES, _image),
    "detections": (("vision_msgs/msg/Detection2DArray",), _detections),
    "angles": ((ANGLES_TYPE,), _angles),
    "pressed": (("roomtrack/msg/FloorPressure", _PICTURES[0]), _pressed),
    "mode": (("roomtrack/msg/RobotMode", "std_msgs/msg/String"), _mode),
    "odometry": (MOTION_TYPES, _odometry),
    "depth": (_PICTURES, _depth),
    "weights": ((WEIGHTS_TYPE,), _weights),
    "tracks": ((TRACKS_TYPE,), _tracks),
    "scan": (("sensor_msgs/msg/LaserScan",), _scan),
}
"""By kind of stream: the message types it may have, and how they are decoded."""
