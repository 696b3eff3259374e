"""Finds the sectors of a laser's or a depth camera's field that have stopped giving readings.

Many drivers give no reading where they meet nothing, and a person there would be seen. So a sector is
lost only if it usually had readings, and then was covered, or lost them faster than anything moves away.
"""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers
from roomtrack_sensing._blindness import ON_THE_GLASS

_LEAST_USUAL, _MEMORY = 0.3, 20
"""The least usual share of a bearing's rays with a reading, and the frames over which it is averaged."""
_FAILING, _RECOVERED = 0.75, 0.9
"""The fractions of that usual share below which a bearing is lost, and from which it has recovered."""
_VANISHING = 0.5, 2.0
"""Metres of surface that must vanish between two frames for a sector to be lost. The second is for a
sensor that usually lacks many readings."""
_FAR = 10.0
"""Metres at which ranges are clipped."""
_NAMED_AFTER = 1.0
"""Seconds for which a sector must be lost before the warning: longer than a passing leg takes."""


class LostSectors:
    """Follows one sensor, whose field is cut into equal steps of bearing."""

    def __init__(self) -> None:
        self.warning = ""
        self._usual = np.empty(0)
        self._since = math.inf

    def update(
        self, t: float, steps: Integers, ranges: Floats, count: int, step: float, least: float
    ) -> Flags:
        """Which of `count` steps are lost, given each ray's step and range.

        `least` is the narrowest sector that counts; like `step`, in radians.
        """
        window = np.ones(min(int(least / step / 2) * 2 + 1, count))

        def share(weights: Flags | Floats | None) -> Floats:
            return np.convolve(np.bincount(steps, weights, count), window, "same")

        rays, has_reading = np.maximum(share(None), 1), ranges > ON_THE_GLASS
        shown, covered = share(has_reading) / rays, share((ranges > 0) & ~has_reading) / rays
        reach = share(np.where(has_reading, np.minimum(ranges, _FAR), 0.0)) / rays
        if len(self._usual) != count:
            self._usual, self._before, self._lost = shown, (shown, reach), np.zeros(count, bool)
        usual, (shown_before, reach_before) = self._usual, self._before
        enough = np.where(self._lost, _RECOVERED, _FAILING) * usual
        missing = (usual > _LEAST_USUAL) & (shown + covered < enough)
        lost = self._lost & missing
        if np.count_nonzero(missing) * step >= least:
            # The share of rays that lost their reading, times their former range.
            gone = (shown_before - shown).clip(0) * reach_before / np.maximum(shown_before, 1e-9)
            sudden = missing & (self._lost | (shown_before >= _FAILING * usual))
            weights = sudden, missing * np.where(self._lost, _FAR, gone)
            runs = np.cumsum(~missing)
            angles, metres = (step * np.bincount(runs, one) for one in weights)
            vanishing = _VANISHING[bool(usual[steps].mean() < _RECOVERED)]
            lost |= missing & ((angles >= least) & (metres > vanishing))[runs]
        self._before, self._lost = (shown, reach), lost
        lost = lost | ((usual > _LEAST_USUAL) & (covered > 0) & (shown < _FAILING * usual))
        self._usual = usual + ~lost * (shown - usual) / _MEMORY
        width = np.count_nonzero(lost) * step
        self._since = min(self._since, t) if width >= least else math.inf
        self.warning = ""
        if t - self._since >= _NAMED_AFTER:
            self.warning = (
                f"is blind over {math.degrees(width):.0f} degrees of its field; "
                "uncover it, or check its driver"
            )
        return lost
