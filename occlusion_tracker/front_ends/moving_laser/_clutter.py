"""How often sunlight, grass and glints put small segments into free space, by bearing and size."""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Records

_SECTORS = 8
_BY_SIZE = np.array([0, 0, 0.4, 1, 1, 1, 1, 1])
"""What a segment of so many returns is worth at most. One of the last size or more is never clutter."""
_WORTHLESS, _HARMLESS = 0.5, 0.15
"""Segments a scan, of one size in one sector, at which they say nothing and at which they say all."""
_MEMORY = 8.0
"""Seconds."""


class Clutter:
    """Of one scanner."""

    def __init__(self) -> None:
        self._rates = np.zeros(_SECTORS * len(_BY_SIZE))
        self._t = -math.inf

    def update(self, t: float, segments: Records, unexplained: Flags) -> Floats:
        """Counts the `unexplained` segments. Returns each one's worth as a sighting, from 0 to 1."""
        sizes = np.minimum(segments["count"], len(_BY_SIZE) - 1)
        sectors = (
            np.rint(np.angle(segments["middle"]) * (_SECTORS / math.tau)).astype(int) % _SECTORS
        )
        classes = sectors * len(_BY_SIZE) + sizes
        counts = np.bincount(
            classes[unexplained & (sizes < len(_BY_SIZE) - 1)], minlength=len(self._rates)
        )
        self._rates += (counts - self._rates) * min(t - self._t, 0.3) / _MEMORY
        self._t = t
        worths = np.log(_WORTHLESS / (self._rates[classes] + 1e-6)) / math.log(
            _WORTHLESS / _HARMLESS
        )
        return worths.clip(0, 1) * _BY_SIZE[sizes]
