"""Whether a sensor that still sends readings can see: it may be dark, covered or frozen.

Each is judged against what the same sensor has shown before, since a simulation's pictures may be
plain and its scans free of noise.
"""

import math

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels

DARK = "is blind: its image is black; check its lens cap, its exposure and the lights"
COVERED = "is blind: it shows nothing of the room; uncover it, or check its driver"
FROZEN = "is blind: it repeats one reading; restart its driver"

_SAMPLES, _CELLS = (48, 36), (24, 18)
"""The size to which a picture is subsampled, and the grid of cells in which noise is averaged out."""
_BLACK, _PLAIN = 16, 8
"""Grey levels: the brightest cell of a black picture, and the range of a plain one."""
_LOST = 0.15
"""The share of its usual texture, or of its usual returns, below which a sensor is covered."""
_TEXTURED, _WALLED = 0.015, 0.3
"""The least usual texture (as a share of the brightness) and share of returns at which losing them
means a cover. With less, people may have been all that the sensor saw."""
_OUTLINE, _OUTLINED = 12.0, 0.15
"""With so many levels of contrast in that share of its cells, a picture is of plain walls, not a cover."""
ON_THE_GLASS = 0.2
"""Metres within which a return is from a cover."""
_NOISY = 0.2
"""The share of values that noise changes in every reading of a real sensor."""
_FROZEN_AFTER = 0.6
"""Seconds of identical readings after which a noisy sensor is frozen."""
_MEMORY = 20
"""Readings over which what is usual is averaged."""


class Blindness:
    """Checks one stream. Each method takes a reading, and returns why it is blind, or ""."""

    def __init__(self) -> None:
        self.expects_plain = False
        """Set this once people have been found against a plain background. Texture clears it."""
        self.expects_open = False
        """Set this for a scanner that may be carried into the open, where its beams meet nothing."""
        self._usual = self._noise = 0.0
        self._last: Floats | Pixels = np.empty(0)
        self._changed = -math.inf

    def of_picture(self, t: float, pixels: Pixels) -> str:
        """Checks an 8-bit picture, grey or in colour."""
        samples = cv2.resize(
            np.asarray(pixels, np.uint8), _SAMPLES, interpolation=cv2.INTER_NEAREST
        )
        if samples.ndim == 3:
            samples = cv2.cvtColor(samples, cv2.COLOR_BGR2GRAY)
        grey = cv2.resize(samples.astype(np.float32), _CELLS, interpolation=cv2.INTER_AREA)
        darkest, brightest, _, _ = cv2.minMaxLoc(grey)
        edges = np.abs(cv2.Laplacian(grey, cv2.CV_32F)).ravel()
        outlined = np.count_nonzero(edges > _OUTLINE) > _OUTLINED * len(edges)
        edges.partition(len(edges) // 2)  # the median, which people coming and going do not move
        texture = edges[len(edges) // 2] / (cv2.mean(grey)[0] + _BLACK)
        self.expects_plain &= bool(texture < _TEXTURED)
        if self.expects_plain:
            return self._repeats(t, samples)
        if brightest < _BLACK:
            return DARK
        if brightest - darkest < _PLAIN or (
            self._has_lost(float(texture), _TEXTURED) and not outlined
        ):
            return COVERED
        return self._repeats(t, samples)

    def of_ranges(self, t: float, metres: Floats) -> str:
        """Checks a scan or a depth frame, in which NaN is unknown and infinity is free."""
        samples = metres[::8, ::8] if metres.ndim == 2 else metres
        beyond = np.count_nonzero(samples > ON_THE_GLASS)
        returns = (beyond - np.count_nonzero(samples == np.inf)) / samples.size
        if not beyond or self._has_lost(
            beyond / samples.size if self.expects_open else returns, _WALLED
        ):
            return COVERED
        return self._repeats(t, np.fmax(samples, 0))

    def _has_lost(self, detail: float, least: float) -> bool:
        if detail < _LOST * self._usual and self._usual > least:
            return True
        self._usual += (detail - self._usual) / _MEMORY
        return False

    def _repeats(self, t: float, samples: Floats | Pixels) -> str:
        same_shape = samples.shape == self._last.shape
        changed = np.count_nonzero(samples != self._last) / samples.size if same_shape else 1.0
        self._last = samples
        if changed or t < self._changed:
            self._noise += (changed - self._noise) / _MEMORY
            self._changed = t
        return FROZEN if self._noise > _NOISY and t - self._changed >= _FROZEN_AFTER else ""
