"""The part of a laser's or a depth camera's field that has stopped showing anything.

Many drivers give no reading where they meet nothing, and a person there would be seen. So a sector is
lost only if it usually had readings, and then went all at once or was covered.
"""

import math

import numpy as np

from roomtrack_core.arrays import Flags

_USUAL, _MEMORY = 0.7, 20
"""The share of the last so many readings in which a bearing must have shown something."""
_NAMED_AFTER = 0.5
"""Seconds."""


class LostSectors:
    """Of one sensor, whose field is cut into equal steps."""

    def __init__(self) -> None:
        self.warning = ""
        self._usual = np.empty(0)
        self._since = math.inf

    def update(self, t: float, shown: Flags, covered: Flags, step: float, least: float) -> Flags:
        """Which steps are lost. `least` is the narrowest sector that counts; like `step`, in radians."""
        if len(self._usual) != len(shown):
            self._usual, self._before, self._lost = shown.astype(float), shown, shown & False
        missing = ~shown & (self._usual > _USUAL)
        sudden = missing & (self._before | covered | self._lost)
        lost = self._lost & missing
        if np.count_nonzero(sudden) * step >= least:
            runs = np.cumsum(shown)
            lost |= missing & (np.bincount(runs, sudden) * step >= least)[runs]
        self._usual += ~(lost | covered) * (shown - self._usual) / _MEMORY
        self._before, self._lost = shown, lost
        width = np.count_nonzero(lost) * step
        self._since = min(self._since, t) if width >= least else math.inf
        self.warning = ""
        if t - self._since >= _NAMED_AFTER:
            self.warning = (
                f"is blind over {math.degrees(width):.0f} degrees of its field; "
                "uncover it, or check its driver"
            )
        return lost
