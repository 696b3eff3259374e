"""Tracks as RViz markers."""

import colorsys
import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from roomtrack_core.estimation.gaussians import principal_axes
from roomtrack_core.tracks import Track
from roomtrack_io.messages.encoding import Fields, duration, point, pose

ARROW, SPHERE, CYLINDER, LINE_LIST, CUBE_LIST, TEXT, TRIANGLE_LIST = 0, 2, 3, 5, 6, 9, 11
LINE_STRIP = 4
_DELETE_ALL = 3
_ORIGIN = pose(0, 0, 0, 0)
_LIFETIME = duration(1.0)
"""Markers expire, so that RViz shows nobody after a node has died."""
_95_PERCENT = math.sqrt(5.991)


@functools.lru_cache(1024)
def colour_of(number: int, alpha: float = 1.0) -> Fields:
    """A std_msgs/ColorRGBA that differs from those of nearby numbers. Cached: do not modify it."""
    red, green, blue = colorsys.hsv_to_rgb(number * 0.618 % 1, 0.7, 0.9)
    return {"r": red, "g": green, "b": blue, "a": alpha}


def marker(
    space: str, number: int, shape: int, colour: Fields, scale: Fields, **fields: Any
) -> Fields:
    """A visualization_msgs/Marker that still lacks its header."""
    return {
        "ns": space,
        "id": number % 2**31,
        "type": shape,
        "color": colour,
        "scale": scale,
        "pose": _ORIGIN,
        "lifetime": _LIFETIME,
        **fields,
    }


def markers_message(stamped: Fields, markers: Iterable[Fields]) -> Fields:
    """A visualization_msgs/MarkerArray that replaces the last one."""
    return {"markers": [{"header": stamped, **one} for one in ({"action": _DELETE_ALL}, *markers)]}


def track_markers(tracks: Sequence[Track]) -> list[Fields]:
    """Each track's body, id, 95% ellipse and velocity. A hidden body is faint."""
    return [one for track in tracks for one in _markers_of(track)]


def _markers_of(track: Track) -> list[Fields]:
    number, x, y = track.id, track.x, track.y
    height = 1.7 if math.isnan(track.height) else track.height
    middle = track.z or height / 2
    long, short = track.semi_axes
    major, minor, direction = ellipse_of(track)
    solid, shade = colour_of(number), colour_of(number, 0.9 if track.observed else 0.35)
    return [
        marker("bodies", number, SPHERE if track.z else CYLINDER, shade,
               point(2 * long, 2 * short, 2 * (height - middle)), pose=pose(x, y, middle, track.yaw)),
        marker("ids", number, TEXT, solid, point(0, 0, 0.3),
               pose=pose(x, y, height + 0.25, 0), text=track.name or str(number)),
        marker("uncertainty", number, CYLINDER, colour_of(number, 0.3),
               point(2 * major, 2 * minor, 0.01), pose=pose(x, y, 0.01, direction)),
        marker("velocities", number, ARROW, solid, point(0.04, 0.1, 0),
               points=[point(x, y, 0.05), point(x + track.vx + 1e-3, y + track.vy, 0.05)]),
    ]  # fmt: skip


def ellipse_of(track: Track) -> tuple[float, float, float]:
    """The semi-axes and the direction of the ellipse that holds its position 95% of the time."""
    major, minor, direction = principal_axes(track.position_covariance)
    return _95_PERCENT * max(major, 1e-3), _95_PERCENT * max(minor, 1e-3), direction
