"""Tracks as RViz markers."""

import colorsys
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from roomtrack_core.tracks import Track
from roomtrack_io.encoding import Fields, duration, point, pose

ARROW, SPHERE, CYLINDER, LINE_LIST, CUBE_LIST, TEXT = 0, 2, 3, 5, 6, 9
_DELETE_ALL = 3
_LIFETIME = duration(1.0)
"""So that a node that dies leaves nobody standing in the picture."""
_95_PERCENT = math.sqrt(5.991)


def colour_of(number: int, alpha: float = 1.0) -> Fields:
    """A std_msgs/ColorRGBA that differs from those of nearby numbers."""
    return dict(
        zip("rgba", (*colorsys.hsv_to_rgb(number * 0.618 % 1, 0.7, 0.9), alpha), strict=True)
    )


def marker(
    space: str, number: int, shape: int, colour: Fields, scale: Fields, **fields: Any
) -> Fields:
    """A visualization_msgs/Marker that still lacks its header."""
    fields = {"pose": pose(0, 0, 0, 0), "lifetime": _LIFETIME, **fields}
    return {
        "ns": space,
        "id": number % 2**31,
        "type": shape,
        "color": colour,
        "scale": scale,
        **fields,
    }


def markers_message(stamped: Fields, markers: Iterable[Fields]) -> Fields:
    """A visualization_msgs/MarkerArray that replaces the last one."""
    return {"markers": [{"header": stamped, **one} for one in ({"action": _DELETE_ALL}, *markers)]}


def track_markers(tracks: Sequence[Track]) -> list[Fields]:
    """Each track's body, id, 95% ellipse and velocity. A hidden body is faint."""
    markers = []
    for track in tracks:
        height = 1.7 if math.isnan(track.height) else track.height
        long, short = track.semi_axes
        variances, axes = np.linalg.eigh(track.position_covariance)
        minor, major = (2 * _95_PERCENT * np.sqrt(variances.clip(1e-6))).tolist()
        solid = colour_of(track.id)
        x = track.x
        y = track.y
        middle = track.z or height / 2
        shade = colour_of(track.id, 0.9 if track.observed else 0.35)
        markers += [
            marker("bodies", track.id, SPHERE if track.z else CYLINDER, shade,
                   point(2 * long, 2 * short, 2 * (height - middle)), pose=pose(x, y, middle, track.yaw)),
            marker("ids", track.id, TEXT, solid, point(0, 0, 0.3),
                   pose=pose(x, y, height + 0.25, 0), text=track.name or str(track.id)),
            marker("uncertainty", track.id, CYLINDER, colour_of(track.id, 0.3), point(major, minor, 0.01),
                   pose=pose(x, y, 0.01, math.atan2(axes[1, 1], axes[0, 1]))),
            marker("velocities", track.id, ARROW, solid, point(0.04, 0.1, 0),
                   points=[point(x, y, 0.05), point(x + track.vx + 1e-3, y + track.vy, 0.05)]),
        ]  # fmt: skip
    return markers
