"""How often sunlight, grass and glints put small segments into free space, by bearing and size."""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Records

_SECTORS, _SECTOR_AREA = 8, 10.0
"""Sectors around the scanner, and the square metres of each over which clutter is spread."""
_SIZES = 8
"""Returns from which a segment is never clutter."""
_MEMORY, _GLARE_MEMORY = 8.0, 1.0
"""Seconds over which clutter is averaged: in each sector, and over all sectors."""
_LEAST = 0.01
"""Segments a square metre that are always expected, as people come into view."""


class Clutter:
    """One scanner's running estimate of clutter density."""

    def __init__(self) -> None:
        self._rates = np.zeros((_SECTORS, _SIZES))
        self._glare = np.zeros(_SIZES)

    def update(self, seconds: float, segments: Records, unexplained: Flags) -> Floats:
        """Counts the `unexplained` segments. Returns each segment's clutter density, per m² and scan."""
        sizes = np.minimum(segments["count"], _SIZES) - 1
        sectors = np.rint(np.angle(segments["middle"]) * (_SECTORS / math.tau)).astype(int)
        counts = np.zeros_like(self._rates)
        np.add.at(counts, (sectors, sizes), unexplained & (segments["count"] < _SIZES))
        self._rates -= (counts - self._rates) * math.expm1(-seconds / _MEMORY)
        self._glare -= (counts.mean(axis=0) - self._glare) * math.expm1(-seconds / _GLARE_MEMORY)
        return _LEAST + np.maximum(self._rates, self._glare)[sectors, sizes] / _SECTOR_AREA
