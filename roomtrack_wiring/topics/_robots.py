"""What the robot mode tracker publishes besides tracks."""

import math
from functools import partial

import numpy as np

from robot_mode_tracker import RobotModeTracker
from roomtrack_core.room import Room
from roomtrack_core.tracks import Track
from roomtrack_io.messages.encoding import Fields, point
from roomtrack_io.messages.markers import CUBE_LIST, colour_of, marker
from roomtrack_io.messages.track_messages import pose_with_covariance
from roomtrack_io.sensors import token
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate

_TRUSTED = 0.5
_DOT, _MOST_DOTS = 0.02, 100
"""Metres: the size of a particle's marker; and how many of a set are drawn."""


def robot_particles_message(tracker: RobotModeTracker, stamped: Fields) -> Fields:
    """A roomtrack/RobotParticlesArray."""
    sets = [
        {"robot": one.robot, "camera": one.camera, "confidence": one.confidence}
        | dict(zip("uvxy", np.hstack([one.pixels, one.places]).T, strict=True))
        for one in tracker.particles()
    ]
    return {"header": stamped, "sets": sets}


def particle_markers(tracker: RobotModeTracker) -> list[Fields]:
    """The particles that have a place on the floor."""
    markers = []
    for at, one in enumerate(tracker.particles()):
        places = one.places[:: math.ceil(len(one.places) / _MOST_DOTS)]
        if len(places := places[np.isfinite(places).all(axis=1)]):
            points = np.column_stack([places, np.full(len(places), _DOT)])
            size = point(_DOT, _DOT, _DOT)
            markers.append(marker("particles", at, CUBE_LIST, colour_of(at), size, points=points))
    return markers


def pose_topics(room: Room) -> dict[str, str]:
    """The type of the pose topic of each robot that announces its mode."""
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
