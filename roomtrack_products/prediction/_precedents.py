"""Precedents: how earlier people at the same place and velocity deviated from their predicted course.

The precedents are kept in a table of fixed size, by a hash of their square of floor and their heading.
Each bucket keeps its latest, so a busy spot or a sitter cannot crowd out a quiet corridor. The
prediction is their weighted geometric median, which follows the larger stream where a mean would go
between two.
"""

import cmath
import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Points
from roomtrack_core.jit import kernel
from roomtrack_products.paths import AHEAD, STEP

_BUCKETS, _DEPTH = 4093, 64
"""The hash table's buckets, and the precedents in each."""
_SQUARE, _SECTORS, _STANDING = 1.5, 8, 0.25
"""The hash key: cell size (m), heading sectors, and the speed (m/s) below which there is no heading."""
_KEY = 3
"""A precedent is a place, a recent and a longer velocity, and then the departures."""
WIDTH = _KEY + len(AHEAD) - 1
_WIDTHS, _TAIL, _LEAST_WEIGHT = (0.7, 0.25, 0.25), 3.0, 0.01
"""The similarity kernel: its widths in position (m) and both velocities (m/s), its exponent and its
cut-off."""
_DOUBT = 3.0
"""The number of precedents that the plain course, and its modelled spread, count for."""
_SOFTNESS, _PLAIN_SOFTNESS = 0.1, 5
"""The share of the modelled variance within which the median acts as a mean; and so many times that for
the plain course, which the iteration starts from and would otherwise never leave."""
_CONVERGING = 0.3
"""The share of a difference in velocity that is gone at the end, as both head for the same place."""


class Precedents:
    """The table of precedents. It takes 31 MB when full."""

    def __init__(self) -> None:
        self._table = np.zeros((_BUCKETS, _DEPTH, WIDTH), np.complex64)
        self._added = np.zeros(_BUCKETS, np.int64)

    def rows(self) -> Points:
        """All of them, each bucket's oldest first."""
        kept = np.minimum(self._added, _DEPTH)
        buckets, ranks = np.nonzero(np.arange(_DEPTH) < kept[:, None])
        return self._table[buckets, (self._added[buckets] - kept[buckets] + ranks) % _DEPTH]

    def add(self, rows: Points) -> None:
        """Stores precedents. An unknown departure is NaN."""
        _add(self._table, self._added, np.ascontiguousarray(rows, np.complex64))

    def recall(self, keys: Points, spreads: Floats) -> Points:
        """The departure of each person at each time. Blends the precedents' spread into `spreads`."""
        departures = np.zeros(spreads.shape[:2], complex)
        _recall(self._table, self._added, keys, departures, spreads)
        return departures


def keys_of(places: Points, velocities: Points) -> Points:
    """What precedents are compared by."""
    return np.column_stack([places, velocities[:, 1], velocities[:, 3]])


@kernel
def _sector(velocity: complex) -> int:
    if abs(velocity) < _STANDING:
        return _SECTORS
    return math.floor(cmath.phase(velocity) / math.tau * _SECTORS) % _SECTORS


@kernel
def _bucket(column: int, row: int, sector: int) -> int:
    return ((column * 67 + row) * (_SECTORS + 1) + sector) % _BUCKETS


@kernel
def _add(table: Points, added: Integers, rows: Points) -> None:
    for at in range(len(rows)):
        square = complex(rows[at, 0]) / _SQUARE
        sector = _sector(complex(rows[at, 1]))
        bucket = _bucket(math.floor(square.real), math.floor(square.imag), sector)
        for column in range(WIDTH):
            table[bucket, added[bucket] % _DEPTH, column] = rows[at, column]
        added[bucket] += 1


@kernel
def _recall(
    table: Points, added: Integers, keys: Points, departures: Points, spreads: Floats
) -> None:
    most = 9 * (_SECTORS + 1) * _DEPTH
    found, weights = np.empty((WIDTH - _KEY, most), np.complex128), np.empty(most)
    for person in range(len(keys)):
        count = _gather(table, added, keys[person], found, weights)
        for time in range(WIDTH - _KEY):
            departures[person, time] = _median(found[time, :count], weights, spreads[person, time])


@kernel
def _gather(table: Points, added: Integers, key: Points, found: Points, weights: Floats) -> int:
    """Fills in the like precedents' departures and weights, and returns their number."""
    square, own, count = key[0] / _SQUARE, _sector(key[1]), 0
    for near in range(9 * (_SECTORS + 1)):
        sector = near // 9
        if _SECTORS not in (own, sector) and (sector - own + 1) % _SECTORS > 2:
            continue
        column, row = math.floor(square.real) + near % 3, math.floor(square.imag) + near // 3 % 3
        bucket = _bucket(column - 1, row - 1, sector)
        for slot in range(min(added[bucket], _DEPTH)):
            other, distance = table[bucket, slot], 0.0
            for part in range(_KEY):
                apart = (other[part] - key[part]) / _WIDTHS[part]
                distance += apart.real**2 + apart.imag**2
            weight = (1 + distance / (2 * _TAIL)) ** -_TAIL
            if weight > _LEAST_WEIGHT:
                for time in range(WIDTH - _KEY):
                    pull = (
                        _CONVERGING * (other[1] - key[1]) * STEP * (time + 1) ** 2 / (WIDTH - _KEY)
                    )
                    found[time, count] = other[_KEY + time] + pull
                weights[count] = weight
                count += 1
    return count


@kernel
def _median(found: Points, weights: Floats, spread: Floats) -> complex:
    """By Weiszfeld's iteration. No departure at all counts as some precedents too."""
    middle, soft = 0j, _SOFTNESS * (spread[0] + spread[2])
    for _ in range(3):
        total, pulled = (
            _DOUBT / math.sqrt(middle.real**2 + middle.imag**2 + _PLAIN_SOFTNESS * soft),
            0j,
        )
        for at in range(len(found)):
            apart = found[at] - middle
            if not math.isnan(apart.real):
                weight = weights[at] / math.sqrt(apart.real**2 + apart.imag**2 + soft)
                total += weight
                pulled += weight * found[at]
        middle = pulled / total
    total = _DOUBT
    xx, xy, yy = total * spread[0], total * spread[1], total * spread[2]
    for at in range(len(found)):
        apart = found[at] - middle
        if not math.isnan(apart.real):
            total += weights[at]
            xx += weights[at] * apart.real**2
            xy += weights[at] * apart.real * apart.imag
            yy += weights[at] * apart.imag**2
    spread[0], spread[1], spread[2] = xx / total, xy / total, yy / total
    return middle
