"""Tracks as roomtrack/TrackArray and as plain poses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.tracks import Track
from roomtrack_io.encoding import Fields, point, pose

TRACKS_TYPE = "roomtrack/msg/TrackArray"
_UNKNOWN = 1e6


def _covariance(plane: Floats, yaw_sigma: float = np.nan) -> Floats:
    covariance = np.eye(6) * _UNKNOWN
    covariance[:2, :2] = plane
    covariance[5, 5] = np.fmin(yaw_sigma**2, _UNKNOWN)
    return covariance


def pose_with_covariance(track: Track) -> Fields:
    """A geometry_msgs/PoseWithCovariance."""
    covariance = _covariance(track.position_covariance, track.yaw_sigma)
    return {"pose": pose(track.x, track.y, track.z, track.yaw), "covariance": covariance}


def tracks_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """A roomtrack/TrackArray."""
    plain = (
        "id",
        "kind",
        "name",
        "semi_axes",
        "height",
        "facing",
        "confidence",
        "observed",
        "sources",
        "camera",
        "pixel",
    )
    rows = [
        {
            **{name: getattr(track, name) for name in plain},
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
    """The reverse."""
    tracks = []
    for row in message.tracks:
        place = row.pose.pose.position
        turn = row.pose.pose.orientation
        speed = row.twist.twist.linear
        spread, drift = (np.reshape(part.covariance, (6, 6)) for part in (row.pose, row.twist))
        tracks.append(
            Track(
                t, row.id, place.x, place.y, place.z, 2 * math.atan2(turn.z, turn.w), speed.x, speed.y,
                spread[:2, :2], drift[:2, :2], math.sqrt(abs(spread[5, 5])), row.observed,
                tuple(row.semi_axes), row.height, tuple(row.sources), row.kind, row.name, row.facing,
                row.confidence, row.camera, tuple(row.pixel),
            )
        )  # fmt: skip
    return tracks


def poses_message(stamped: Fields, tracks: Sequence[Track]) -> Fields:
    """A geometry_msgs/PoseArray."""
    return {
        "header": stamped,
        "poses": [pose(track.x, track.y, track.z, track.yaw) for track in tracks],
    }
