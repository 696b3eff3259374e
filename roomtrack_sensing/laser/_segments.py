"""Cuts a scan into segments: runs of returns from one surface."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Points, Record, Records
from roomtrack_core.jit import kernel

SEGMENT = np.dtype(
    [
        ("first", "i8"),  # its beams, of which some may have no return
        ("last", "i8"),
        ("count", "i8"),  # of returns
        ("middle", "c16"),  # from the scanner
        ("width", "f8"),
        ("cut", "?"),  # something nearer, or the field's end, hides a side of it
        ("free", "f8"),  # earlier scans that saw through its place
        ("echoed", "f8"),  # those of them whose beams met something beyond it
        ("static", "f8"),  # those that had a return there which was no person's
        ("person", "f8"),  # and those that had a person's
    ],
    align=True,
)
WIDEST_BODY = 0.7
"""The width in metres of the widest segment that can be one person."""
_JUMP, _GRAZING = 0.1, 2.5
"""The gap between neighbouring returns that ends a segment: metres, plus this many beam spacings."""
_DROPOUTS = 2
"""Beams with no return that a segment may bridge."""


@kernel
def cut_segments(points: Points, ranges: Floats, step: float) -> Records:
    """The segments that have two returns or more. `step` is the angle between beams, in radians."""
    segments = np.zeros(len(ranges) // 2 + 1, SEGMENT)
    found, first, last = 0, -1, -1
    for beam in range(len(ranges) + 1):
        if beam < len(ranges) and not math.isfinite(ranges[beam]):
            continue
        goes_on = beam < len(ranges) and last >= 0 and beam - last <= _DROPOUTS + 1
        if goes_on and abs(points[beam] - points[last]) < _JUMP + _GRAZING * step * ranges[beam]:
            last = beam
            continue
        if last > first:
            _describe(segments[found], first, last, points, ranges, step)
            found += 1
        first = last = beam
    return segments[:found]


@kernel
def _describe(
    segment: Record, first: int, last: int, points: Points, ranges: Floats, step: float
) -> None:
    count, total = 0, 0j
    for beam in range(first, last + 1):
        if math.isfinite(ranges[beam]):
            count, total = count + 1, total + points[beam]
    segment.first, segment.last, segment.count, segment.middle = first, last, count, total / count
    segment.width = abs(points[last] - points[first]) + step * ranges[first]
    segment.cut = first == 0 or last == len(ranges) - 1
    for beside in range(1, _DROPOUTS + 2):
        segment.cut |= ranges[max(first - beside, 0)] < ranges[first] - _JUMP
        segment.cut |= ranges[min(last + beside, len(ranges) - 1)] < ranges[last] - _JUMP
