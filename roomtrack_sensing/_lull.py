"""Skips the segmentation of unchanged frames while a camera sees nobody.

Every frame is still compared with the last one that was segmented, so whoever comes in is seen at once.
"""

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels

_LONGEST = 0.25
"""Seconds for which a result is used again, so that the background goes on learning."""
_SETTLED = 3.0
"""The least age of the background, in seconds, at which frames are skipped."""
_SPECK = np.ones((3, 3), np.uint8)
"""The erosion kernel: a smaller patch of change is noise."""


class Lull:
    """When one stream may reuse a result. Periods are aligned, so colour and depth stay paired."""

    def __init__(self) -> None:
        self._period: float | None = None

    def note(self, t: float, mask: Pixels | None, age: float) -> None:
        """Records the foreground of a frame that was segmented; None if the camera was blind."""
        is_empty = mask is not None and age > _SETTLED and not mask.any()
        self._period = t // _LONGEST if is_empty else None

    def lasts(self, t: float) -> bool:
        """Whether the last result may stand for a frame with this stamp, if that looks the same."""
        return t // _LONGEST == self._period


def widest_change(differences: Pixels) -> int:
    """The greatest difference that a whole patch of 3 by 3 pixels reaches."""
    return int(cv2.erode(differences, _SPECK).max())
