"""Level laser scanners, fixed or on a robot."""

from typing import Any

import numpy as np

from roomtrack_core.errors import InputError
from roomtrack_core.observations import Observation, Scan
from roomtrack_core.pose import Pose
from roomtrack_io.formats.schema import PoseSpec
from roomtrack_io.sensors._kind import StreamKind
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.stream import MAIN_HOST, SensorSection, Stream, TopicSpec

MOST_BEAMS = 100_000
WATCHED = 24.0
"""Seconds of scans used to decide whether a scanner moves. A robot may be parked at first."""
_SCANS_SAMPLED = 8
_LONGEST_SWEEP = 0.5
"""Seconds. A driver that states more has its `time_increment` wrong."""
_MOST_TILT = 0.5
"""Radians by which a scanner may be out of level."""
_LONGEST_RANGE = 1e4
"""Metres. It stands in for a `range_max` that is zero, infinite or not a number."""


class LaserSpec(SensorSection):
    """A level laser scanner."""

    is_mounted = True

    pose: PoseSpec | None = None
    """The scanner's pose in the room. Default: from TF."""
    frame: str | None = None
    """The TF frame to look up. Default: that in the message headers."""
    scan: TopicSpec
    """The topic of its LaserScan."""
    moving: bool = False
    """True if it is on a robot but TF does not give its pose. Tracks are then relative to the scanner."""
    host: str = MAIN_HOST
    """The computer on which its front end runs."""


def scan_from_message(
    message: Any, t: float, sensor: str, pose: Pose, moving: bool = False
) -> Scan:
    """A LaserScan, with its special ranges as REP 117 means them."""
    with np.errstate(invalid="ignore"):
        ranges = np.array(message.ranges, float)
    finite = np.isfinite([message.angle_min, message.angle_increment]).all()
    if not 2 <= len(ranges) <= MOST_BEAMS or not finite or not 0 < abs(message.angle_increment) < 1:
        raise InputError(
            f"a scan has {len(ranges)} ranges {message.angle_increment:g} rad apart; "
            f"it needs 2 to {MOST_BEAMS}, and a step that is not zero"
        )
    farthest = (
        float(message.range_max) if 0 < message.range_max < _LONGEST_RANGE else _LONGEST_RANGE
    )
    ranges[ranges >= farthest] = np.inf
    ranges[(ranges <= 0) | (ranges < message.range_min)] = np.nan
    sweep = float(getattr(message, "time_increment", 0.0)) * (len(ranges) - 1)
    return Scan(
        t,
        sensor,
        pose,
        message.angle_min + message.angle_increment * np.arange(len(ranges)),
        ranges,
        farthest,
        moving,
        sweep if 0 < sweep < _LONGEST_SWEEP else 0.0,
    )


def _scan(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    pose = placement.pose(t, message.header.frame_id)
    if abs(pose.rotation[2, 2]) < np.cos(_MOST_TILT):
        raise InputError(
            "the scanner's pose is far from level; people are tracked in a level plane"
        )
    assert isinstance(stream.spec, LaserSpec)
    return scan_from_message(
        message, t, stream.sensor, pose, stream.spec.moving or placement.is_carried
    )


STREAMS = {
    "scan": StreamKind(
        Scan, ("sensor_msgs/msg/LaserScan",), _scan, sampled=_SCANS_SAMPLED, watched=WATCHED
    )
}
