"""What the robot mode tracker publishes besides tracks."""

import math
from collections.abc import Iterator, Sequence

from roomtrack_core.room import Room
from roomtrack_core.tracks import Track
from roomtrack_io.encoding import Fields
from roomtrack_io.sensors import token
from roomtrack_io.track_messages import pose_with_covariance

_TRUSTED = 0.5


def pose_topics(room: Room) -> dict[str, str]:
    """By topic, the type."""
    return {
        _topic(robot.name): "geometry_msgs/msg/PoseWithCovarianceStamped" for robot in room.robots
    }


def robot_poses(stamped: Fields, tracks: Sequence[Track]) -> Iterator[tuple[str, Fields]]:
    """A pose goes into a robot's own localisation, so it is only sent while it is trusted."""
    trusted = {
        t.name: t
        for t in tracks
        if t.name and t.observed and t.confidence > _TRUSTED and math.isfinite(t.x)
    }
    for name, track in trusted.items():
        yield _topic(name), {"header": stamped, "pose": pose_with_covariance(track)}


def _topic(robot: str) -> str:
    return f"robots/{token(robot)}/pose"
