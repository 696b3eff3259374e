"""Tracks as roomtrack/TrackArray, as plain poses, and as postures."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track
from roomtrack_io.messages.encoding import Fields, point, pose, yaw_of

TRACKS_TYPE, POSTURES_TYPE = "roomtrack/msg/TrackArray", "roomtrack/msg/PostureArray"
_UNKNOWN = 1e6
_PLAIN = (
    *("id", "kind", "name", "semi_axes", "height", "facing"),
    *("confidence", "observed", "sources", "camera", "pixel"),
)
"""The fields that a track and its message have alike."""
_UNKNOWN_COVARIANCE = _UNKNOWN * np.eye(6)


def _covariance(plane: Floats, yaw_sigma: float = math.nan) -> Floats:
    covariance = _UNKNOWN_COVARIANCE.copy()
    covariance[:2, :2] = plane
    if yaw_sigma**2 < _UNKNOWN:
        covariance[5, 5] = yaw_sigma**2
    return covariance


def pose_with_covariance(track: Track) -> Fields:
    """A geometry_msgs/PoseWithCovariance."""
    covariance = _covariance(track.position_covariance, track.yaw_sigma)
    return {"pose": pose(track.x, track.y, track.z, track.yaw), "covariance": covariance}


def tracks_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """A roomtrack/TrackArray."""
    rows = [
        {
            **{name: getattr(track, name) for name in _PLAIN},
            "pose": pose_with_covariance(track),
            "twist": {
                "twist": {"linear": point(track.vx, track.vy)},
                "covariance": _covariance(track.velocity_covariance),
            },
        }
        for track in tracks
    ]
    return {"header": stamped, "tracks": rows}


def tracks_from_message(message: Any, t: float) -> list[Track]:
    """The reverse of `tracks_message`."""
    return [_track(row, t) for row in message.tracks]


def _track(row: Any, t: float) -> Track:
    place = row.pose.pose.position
    velocity = row.twist.twist.linear
    spread = np.reshape(row.pose.covariance, (6, 6))
    plain = {name: getattr(row, name) for name in _PLAIN}
    for name in ("semi_axes", "sources", "pixel"):
        plain[name] = tuple(plain[name])
    return Track(
        t=t,
        x=place.x,
        y=place.y,
        z=place.z,
        yaw=yaw_of(row.pose.pose.orientation),
        vx=velocity.x,
        vy=velocity.y,
        position_covariance=spread[:2, :2],
        velocity_covariance=np.reshape(row.twist.covariance, (6, 6))[:2, :2],
        yaw_sigma=math.sqrt(abs(spread[5, 5])),
        **plain,
    )


def poses_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """A geometry_msgs/PoseArray."""
    return {
        "header": stamped,
        "poses": [pose(track.x, track.y, track.z, track.yaw) for track in tracks],
    }


def postures_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """A roomtrack/PostureArray."""
    people = [{"id": one.id, "posture": one.posture} for one in tracks if one.kind == "person"]
    return {"header": stamped, "postures": people}
