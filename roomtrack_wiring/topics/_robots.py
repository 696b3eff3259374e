"""What the robot mode tracker publishes besides tracks."""

import math
from functools import partial

from roomtrack_core.room import Room
from roomtrack_core.tracks import Track
from roomtrack_io.messages.encoding import Fields
from roomtrack_io.messages.track_messages import pose_with_covariance
from roomtrack_io.sensors import token
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate

_TRUSTED = 0.5


def pose_topics(room: Room) -> dict[str, str]:
    """By topic, the type."""
    topics = [_topic(robot.name) for robot in room.robots if robot.announces_mode]
    return dict.fromkeys(topics, "geometry_msgs/msg/PoseWithCovarianceStamped")


def pose_messages(now: TrackerUpdate) -> LazyMessages:
    """A pose goes into a robot's own localisation, so it is only sent while it is trusted."""
    trusted = {
        track.name: track
        for track in now.tracks
        if track.name and track.observed and track.confidence > _TRUSTED and math.isfinite(track.x)
    }
    for name, track in trusted.items():
        yield _topic(name), partial(_pose_message, now.stamped, track)


def _pose_message(stamped: Fields, track: Track) -> Fields:
    return {"header": stamped, "pose": pose_with_covariance(track)}


def _topic(robot: str) -> str:
    return f"robots/{token(robot)}/pose"
