"""People as points in a level plane: from lasers, lidars, pressure floors and robots."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from room_calibration.sightings.sightings import Frame
from roomtrack_core import Pressure, VisualAngles
from roomtrack_core.arrays import Floats

_BEHIND = 0.06
"""Metres by which the middle of legs or a chest lies behind the middle of their returns."""
_SURE = 0.5
"""The least score of a visual angle that is used."""
_THIN = 0.19
"""Metres: a leg is often narrower, and a chest never."""
_SAME_FOOT, _STEP = 0.3, 0.85
"""Metres between the tiles of one foot, and between the feet of one person."""
_STUCK = 0.35
"""The share of the time from which a pressed tile is faulty, or under furniture."""
_MOST_TILES = 400
"""The most pressed tiles that are used from one reading."""


def point_frame(t: float, points: Floats) -> Frame:
    """Of rows of x, y and perhaps height."""
    values = np.pad(points, [(0, 0), (0, 3 - points.shape[1])])
    known = np.tile(np.arange(3) < points.shape[1], (len(points), 1))
    return Frame(t, values, known, np.ones(len(points)))


def laser_frame(angles: VisualAngles) -> Frame:
    """The bodies of which a laser saw the whole width."""
    lower, upper, near, far = _whole(angles).T
    places = ((near + far) / 2 + _BEHIND) * np.exp(0.5j * (lower + upper))
    return point_frame(
        angles.t, np.column_stack([places.real, places.imag]) + angles.view.position[:2]
    )


def lidar_frame(angles: VisualAngles) -> Frame:
    """The bodies of which a lidar saw the whole width."""
    assert angles.cut is not None
    assert angles.scores is not None
    lower, upper, near, _ = angles.edges[~angles.cut[:, :2].any(axis=1) & (angles.scores > _SURE)].T
    x, y, z = angles.view.position
    places = complex(x, y) - z / near * np.exp(0.5j * (lower + upper))
    return point_frame(angles.t, np.column_stack([places.real, places.imag]))


def sees_legs(scans: Sequence[VisualAngles]) -> bool:
    """Whether a laser's bodies are at times as thin as a leg."""
    lower, upper, near, _ = np.vstack([np.empty((0, 4)), *map(_whole, scans)]).T
    return not len(near) or bool(np.percentile((upper - lower) * near, 10) < _THIN)


def _whole(angles: VisualAngles) -> Floats:
    if angles.cut is None or angles.scores is None:
        return angles.edges
    return angles.edges[~angles.cut.any(axis=1) & (angles.scores > _SURE)]


def floor_frames(readings: Sequence[Pressure]) -> list[Frame]:
    """The middle of each person's feet."""
    if not readings:
        return []
    counts = np.zeros(readings[0].floor.tiles)
    for reading in readings:
        counts[tuple(reading.pressed.T)] += 1
    frames = []
    for reading in readings:
        tiles = reading.pressed[counts[tuple(reading.pressed.T)] < _STUCK * len(readings)]
        feet = _middles(reading.floor.centres(tiles[:_MOST_TILES]), _SAME_FOOT)
        frames.append(point_frame(reading.t, _middles(feet, _STEP)))
    return frames


def _middles(points: Floats, within: float) -> Floats:
    if len(points) < 2:
        return points
    count, labels = connected_components(cdist(points, points) < within, directed=False)
    return np.array([points[labels == label].mean(axis=0) for label in range(count)])
