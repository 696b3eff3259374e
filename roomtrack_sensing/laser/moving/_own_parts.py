"""The robot's own posts and bumpers: near returns that stay as they are while it drives."""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Records
from roomtrack_core.jit import kernel

_BINS = 720
"""Steps of bearing around the scanner."""
_PART = np.dtype([("range", "f8"), ("carried", "f8")])
_FARTHEST, _SAME = 1.2, 0.04
"""Metres within which a return may be the robot's, and by which it may vary."""
_CARRIED = 0.6
"""Metres that the robot must travel with a return unchanged, for it to be the robot's own."""
_ON_THE_HOUSING = 0.15
"""Metres within which a segment is always the robot's own."""
_FADING = 0.01
"""Metres of credit that a part loses at each scan that lacks it, even while the robot stands."""
_MOSTLY = 0.7
"""The share of a segment's beams that must be carried along."""


class OwnParts:
    """The ranges of the robot's parts, learnt by bearing in the scanner's frame."""

    def __init__(self) -> None:
        self._parts = np.zeros(_BINS, _PART)

    def update(
        self, travelled: float, bearings: Floats, ranges: Floats, segments: Records
    ) -> Flags:
        """Which segments are the robot's, after it has gone so many metres since the last scan."""
        return _update(self._parts, travelled, bearings, ranges, segments)


@kernel
def _update(
    parts: Records, travelled: float, bearings: Floats, ranges: Floats, segments: Records
) -> Flags:
    carried, before = np.zeros(len(ranges), np.bool_), -1
    for beam, reading in enumerate(ranges):
        at = math.floor(bearings[beam] * _BINS / math.tau) % _BINS
        part, is_first, before = parts[at], at != before, at
        if abs(reading - part.range) < _SAME:
            part.carried = min(part.carried + travelled * is_first, 3 * _CARRIED)
            carried[beam] = part.carried > _CARRIED and reading < _FARTHEST
        elif is_first and not math.isnan(reading):  # a rim flickers, so it is not given up at once
            part.carried -= travelled + _FADING
            if part.carried <= 0:
                part.range, part.carried = min(reading, 2 * _FARTHEST), 0.0
    own = np.zeros(len(segments), np.bool_)
    for at, segment in enumerate(segments):
        count = 0
        for beam in range(segment.first, segment.last + 1):
            count += carried[beam]
        own[at] = count > _MOSTLY * segment.count or abs(segment.middle) < _ON_THE_HOUSING
    return own
