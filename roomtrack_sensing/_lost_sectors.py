"""The part of a laser's or a depth camera's field that has stopped showing anything.

Many drivers give no reading where they meet nothing, and a person there would be seen. So a sector is
lost only if it usually had readings, and then was covered, or went faster than anything can move away.
"""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats
from roomtrack_sensing._blindness import ON_THE_GLASS

_USUAL, _MEMORY = 0.7, 20
"""The share of the last so many readings in which a bearing must have shown something."""
_VANISHING = 0.5
"""Metres of surface that do not go from one reading to the next."""
_FAR = 10.0
"""Metres: no range counts for more."""
_NAMED_AFTER = 0.5
"""Seconds."""


class LostSectors:
    """Of one sensor, whose field is cut into equal steps."""

    def __init__(self) -> None:
        self.warning = ""
        self._usual = np.empty(0)
        self._since = math.inf

    def update(self, t: float, ranges: Floats, step: float, least: float) -> Flags:
        """Which steps are lost, given the farthest range in each, or zero.

        `least` is the narrowest sector that counts; like `step`, in radians.
        """
        shown = ranges > ON_THE_GLASS
        covered = ~shown & (ranges > 0)
        if len(self._usual) != len(shown):
            self._usual, self._before, self._lost = shown.astype(float), ranges, shown & False
        missing = ~shown & (self._usual > _USUAL)
        gone = missing * np.where(covered | self._lost, _FAR, np.minimum(self._before, _FAR))
        lost = self._lost & missing
        if np.count_nonzero(gone) * step >= least:
            runs = np.cumsum(shown)
            angles, metres = (step * np.bincount(runs, one) for one in (gone > 0, gone))
            lost |= missing & ((angles >= least) & (metres > _VANISHING))[runs]
        self._usual += ~(lost | covered) * (shown - self._usual) / _MEMORY
        self._before, self._lost = ranges, lost
        width = np.count_nonzero(lost) * step
        self._since = min(self._since, t) if width >= least else math.inf
        self.warning = ""
        if t - self._since >= _NAMED_AFTER:
            self.warning = (
                f"is blind over {math.degrees(width):.0f} degrees of its field; "
                "uncover it, or check its driver"
            )
        return lost
