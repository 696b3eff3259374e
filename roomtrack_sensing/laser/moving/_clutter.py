"""How often sunlight, grass and glints put small segments into free space, by bearing and size."""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Records

_SECTORS = 8
_BY_SIZE = np.array([0, 0, 0.4, 1, 1, 1, 1, 1])
"""What a segment of so many returns is worth at most. One of the last size or more is never clutter."""
_LOCAL, _GLARE = (0.15, 0.5), (1.2, 3.0)
"""Segments of one size in a scan at which they say all, and at which nothing: in one sector, and in all."""
_MEMORY, _GLARE_MEMORY = 8.0, 1.0
"""Seconds."""
_LONGEST_STEP = 0.3
"""Seconds for which one scan counts at most."""


class Clutter:
    """Of one scanner."""

    def __init__(self) -> None:
        self._rates = np.zeros(_SECTORS * len(_BY_SIZE))
        self._glare = np.zeros(len(_BY_SIZE))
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
        seconds, self._t = min(t - self._t, _LONGEST_STEP), t
        self._rates += (counts - self._rates) * seconds / _MEMORY
        overall = counts.reshape(_SECTORS, -1).sum(axis=0)
        self._glare += (overall - self._glare) * seconds / _GLARE_MEMORY
        local, glare = _worth(self._rates[classes], *_LOCAL), _worth(self._glare[sizes], *_GLARE)
        return np.minimum(local, glare) * _BY_SIZE[sizes]


def _worth(rates: Floats, harmless: float, worthless: float) -> Floats:
    return np.clip(np.log(worthless / (rates + 1e-6)) / math.log(worthless / harmless), 0, 1)
