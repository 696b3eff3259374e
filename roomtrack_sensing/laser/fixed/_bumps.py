"""Where a bumped scanner now is, from laying its scan on its background. Places are complex numbers."""

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Points
from roomtrack_sensing.laser._scan_matching import REACH, Pose2, SurfaceMap
from roomtrack_sensing.laser._segments import cut_segments

_SHIFT, _TURN = 0.3, 0.4
"""Metres and radians: the standard deviations of a bump."""
_COARSE = 3.0
"""The factor by which the room is scaled down for a first match, which widens that match's reach."""
_FEWEST = 20
"""Returns that a match needs."""
_IN_THE_MAP = 90
"""The percentage of the room that is matched at least. A hall is scaled down until that fits."""


def match(room: tuple[Floats, Floats], bearings: Floats, ranges: Floats) -> tuple[float, complex]:
    """The turn, and then the shift, that take a scan's returns onto the `room`'s bearings and ranges."""
    known, met = room[1][np.isfinite(room[1])], np.isfinite(ranges)
    if min(len(known), met.sum()) < _FEWEST:
        return 0.0, 0j
    finest, pose = max(float(np.percentile(known, _IN_THE_MAP)) / REACH, 1.0), Pose2(0j, 0.0)
    for scale, turn in ((_COARSE * finest, _TURN), (finest, _TURN / 10)):
        surfaces, walls = SurfaceMap(), _places(room[0], room[1] / scale)
        segments = cut_segments(walls, room[1] / scale, room[0][1] - room[0][0])
        surfaces.learn(0.0, 0j, walls, segments)
        points, guess = _places(bearings, ranges / scale), Pose2(pose.place / scale, pose.yaw)
        _, (place, yaw) = surfaces.match(0.0, points, met, guess, _SHIFT, turn)
        pose = Pose2(scale * place, yaw)
    return pose.yaw, pose.place


def moved(bearings: Floats, ranges: Floats, turn: float, shift: complex) -> tuple[Floats, Floats]:
    """The bearings and ranges, from where the scanner was, of a scan taken after that move."""
    finite: Flags = np.isfinite(ranges)
    places = np.where(finite, ranges, 1e3) * np.exp(1j * (bearings + turn)) + shift
    return np.angle(places), np.where(finite, np.abs(places), ranges)


def _places(bearings: Floats, ranges: Floats) -> Points:
    return np.where(np.isfinite(ranges), ranges, np.nan) * np.exp(1j * bearings)
