"""What earlier scans saw at a place: free space, something static or a person.

Each is kept as its ranges by bearing, so thin things are not blurred as they would be in a grid.
"""

import cmath
import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Points, Record, Records
from roomtrack_core.jit import kernel

_BINS = 720
"""Steps of bearing in a stored scan."""
_SCAN = np.dtype(
    [("t", "f8"), ("origin", "c16"), ("range", "f4", _BINS), ("person", "u1", _BINS)], align=True
)
_RINGS = (0.12, 8), (0.6, 8), (4.0, 8)
"""Seconds between the scans of each ring, and how many it keeps."""
_MARGIN, _MARGIN_SHARE, _DRIFT = 0.07, 0.012, 0.004
"""Metres within which two scans show the same place; more with the range, and with each second."""
_TURNING = 0.03
"""Seconds of the scanner's turning by which a bearing may be off."""
_BODY = 0.4
"""Metres from a person's middle within which returns are theirs."""
_SETTLED = 0.55
"""Seconds for which a walker's foot stays in one place. Only an older return is static evidence."""
_NO_ECHO, _NO_ECHO_REACH = 0.5, 8.0
"""What a beam that met nothing counts for, and up to how many metres: dark things give no echo."""
_NEAREST, _DRIFTS_FOR = 0.2, 15.0
"""The least range (m) used for a place's angular width, and the age (s) at which drift stops growing."""
_PASSED = 0.7
"""The share of the beams at a place that must have gone past it, for it to have been free."""


class History:
    """The scans of the last half minute, the older ones thinned out."""

    def __init__(self) -> None:
        self._scans = np.zeros(sum(count for _, count in _RINGS), _SCAN)
        self.clear()

    def clear(self) -> None:
        """Forgets all the scans."""
        self._scans["t"] = -np.inf

    def add(
        self, t: float, origin: complex, bearings: Floats, ranges: Floats, people: Flags
    ) -> None:
        """`bearings` rise, and `people` marks the beams that met someone."""
        first = 0
        for interval, count in _RINGS:
            times = self._scans["t"][first : first + count]
            if t - times.max() >= interval:
                _store(self._scans[first + times.argmin()], t, origin, bearings, ranges, people)
            first += count

    def judge(self, t: float, segments: Records, places: Points, turn_rate: float) -> None:
        """Fills in what was seen at each segment. `places` are those of the beams' returns."""
        _judge(self._scans, t, segments, places, _MARGIN_SHARE + _TURNING * abs(turn_rate))

    def attribute(self, since: float, until: float, place: complex) -> None:
        """Notes that what was at a place between two times has turned out to be a person."""
        _attribute(self._scans, since, until, place)


@kernel
def _attribute(scans: Records, since: float, until: float, place: complex) -> None:
    for scan in scans:
        for at in range(_BINS if since <= scan.t <= until else 0):
            seen = scan.origin + scan.range[at] * cmath.exp(1j * math.tau * (at + 0.5) / _BINS)
            if abs(seen - place) < _BODY:
                scan.person[at] = 1


@kernel
def _store(
    scan: Record, t: float, origin: complex, bearings: Floats, ranges: Floats, people: Flags
) -> None:
    scan.t, scan.origin = t, origin
    scan.range[:] = np.nan
    half = (bearings[-1] - bearings[0]) / max(len(bearings) - 1, 1) / 2
    for beam in range(len(ranges)):
        for turn in range(_bin(bearings[beam] - half), _bin(bearings[beam] + half) + 1):
            at = turn % _BINS
            if math.isnan(scan.range[at]) or ranges[beam] < scan.range[at]:
                scan.range[at], scan.person[at] = ranges[beam], people[beam]


@kernel
def _bin(bearing: float) -> int:
    return math.floor(bearing * (_BINS / math.tau))


@kernel
def _judge(scans: Records, t: float, segments: Records, places: Points, blur: float) -> None:
    for segment in segments:
        samples = 0
        segment.free = segment.echoed = segment.static = segment.person = 0.0
        for part in (1, 3, 5):
            beam = segment.first + (segment.last - segment.first + 1) * part // 6
            if math.isfinite(places[beam].real) and (part == 3 or segment.count > 3):
                samples += 1
                for scan in scans:
                    if scan.t > -math.inf:
                        _vote(scan, t - scan.t, places[beam], blur, segment)
        segment.free /= max(samples, 1)
        segment.echoed /= max(samples, 1)
        segment.static /= max(samples, 1)
        segment.person /= max(samples, 1)


@kernel
def _vote(scan: Record, age: float, place: complex, blur: float, segment: Record) -> None:
    offset = place - scan.origin
    distance = max(math.sqrt(offset.real**2 + offset.imag**2), _NEAREST)
    margin = _MARGIN + blur * distance + _DRIFT * min(age, _DRIFTS_FOR)
    bearing, spread = math.atan2(offset.imag, offset.real), margin / distance
    low, high = _bin(bearing - spread), _bin(bearing + spread)
    echoes = silent = 0
    for turn in range(low, high + 1):
        seen = scan.range[turn % _BINS]
        if abs(seen - distance) < margin:
            segment.person += scan.person[turn % _BINS]
            segment.static += not scan.person[turn % _BINS] and age > _SETTLED
            return
        echoes += distance < seen < math.inf
        silent += seen == math.inf
    if echoes + silent > _PASSED * (high - low + 1):
        weight = _NO_ECHO * (distance < _NO_ECHO_REACH)
        segment.free += (echoes + weight * silent) / (high - low + 1)
        segment.echoed += echoes > silent
