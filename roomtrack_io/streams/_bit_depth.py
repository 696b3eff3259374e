"""Infers how many bits of a 16-bit image a camera uses, which no encoding states."""

import logging

import numpy as np

from roomtrack_core.arrays import Pixels

_USUAL_BITS = (8, 10, 12, 14, 16)
_log = logging.getLogger("roomtrack")


class BitDepth:
    """The fewest usual bits that hold all of a stream's values so far.

    It never falls, so a dark frame is not brightened, and a still scene stays still.
    """

    def __init__(self, stream: str) -> None:
        self._stream = stream
        self._brightest = 0

    @property
    def bits(self) -> int:
        """The bit depth inferred from the frames so far."""
        return next(bits for bits in _USUAL_BITS if self._brightest < 1 << bits)

    def to_eight_bits(self, pixels: Pixels) -> Pixels:
        """Takes in a 16-bit frame, and returns the upper eight of the bits in use."""
        before, was_black = self.bits, self._brightest == 0
        self._brightest = max(self._brightest, int(pixels.max()))
        if self.bits != before and not was_black:
            _log.warning(
                "%s: its images turn out to have %d bits, not %d, so their brightness steps once; "
                "publish 8-bit images to avoid that",
                self._stream,
                self.bits,
                before,
            )
        return (pixels >> (self.bits - 8)).astype(np.uint8)
