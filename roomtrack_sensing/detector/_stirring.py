"""Weighs a detector's boxes by whether anything in them moves.

In dim light a chair scores as high as someone who sits at a desk, and both are a part of the background.
But people stir. So each pixel counts how often it changes while nobody passes in front of it. A box
that the detector is sure of stays a person's however still it is.
"""

import math

import cv2
import numpy as np
from scipy.special import expit, logit

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_sensing.detector._outlines import FILLED, window

_WIDTH = 320
"""Pixels, about, at which pictures are compared."""
_EVERY, _MEMORY, _TELLING = 0.39, 12.0, 3.0
"""Seconds: between compared pictures, over which changes are counted, and needed for full evidence."""
_LEAST_CHANGE, _SIGMAS = 3.0, 5.0
"""Grey levels, and standard deviations of the noise, by which a pixel must change."""
_PASSES, _MARGIN = 0.7, 0.15
"""The score from which a box with foreground hides what is behind it, and the share of its size around it."""
_SURE = 0.85
"""A box that scores above this, and has no foreground or motion, gets this score."""
_AROUND, _PASSING = (25, 25), 0.12
"""If more than this share of a window of this size changes, an undetected person is passing."""
_PART = 0.01
"""The share of a box that must stir: a head or a hand."""
_STILL, _ALIVE = 0.02, 0.08
"""The shares of the time for which that part changes: for an object, and for a seated person."""
_AGAINST, _FOR = -2.4, 1.5
"""The log odds added to a score at those two shares."""


class Stirring:
    """Counts changes by pixel for one fixed camera. Boxes are in the pixels of the pictures."""

    def __init__(self) -> None:
        self._t = -math.inf
        self._before: Floats = np.empty(0)

    def weighed(self, t: float, boxes: Floats, grey: Pixels, mask: Pixels | None) -> Floats:
        """The boxes, with their scores raised for motion and lowered for stillness."""
        if mask is None:
            self._t = -math.inf
            return boxes
        stride = max(grey.shape[1] // _WIDTH, 1)
        small = boxes / (stride, stride, stride, stride, 1)
        rest = mask[::stride, ::stride].copy()
        filled = np.zeros(len(boxes), bool)
        passed = np.zeros(rest.shape, bool)
        for row in np.argsort(-boxes[:, 4]):
            inside = rest[window(small[row], 0.0)]
            filled[row] = inside.size and inside.mean() > FILLED
            if filled[row] and boxes[row, 4] > _PASSES:
                around = window(small[row], _MARGIN)
                rest[around], passed[around] = 0, True
        self._count(t, grey, small, passed)
        odds = np.array([self._odds(box) for box in small])
        scores = expit(logit(boxes[:, 4]) + np.where(filled, np.maximum(odds, 0.0), odds))
        scores[(boxes[:, 4] > _SURE) & (odds <= 0) & ~filled] = _SURE
        return np.column_stack([boxes[:, :4], scores])

    def _count(self, t: float, grey: Pixels, boxes: Floats, passed: Pixels) -> None:
        if self._before.shape != passed.shape:
            self._t, self._passed = -math.inf, passed
            self._watched, self._stirred, self._boxed = np.zeros((3, *passed.shape), np.float32)
        self._passed |= passed
        if 0 <= (seconds := t - self._t) < _EVERY:
            return
        now = cv2.resize(grey, passed.shape[::-1], interpolation=cv2.INTER_AREA).astype(np.float32)
        if 0 < seconds < _MEMORY:
            change = now - self._before * np.median(
                (now[::4, ::4] + 1) / (self._before[::4, ::4] + 1)
            )
            change = np.abs(change - cv2.blur(change, (7, 7)))  # shadows are smooth
            limit = max(_LEAST_CHANGE, _SIGMAS * 1.5 * float(np.median(change[::4, ::4])))
            changed = (change > limit).astype(np.float32)
            busy = cv2.dilate(cv2.blur(changed, _AROUND), np.ones(_AROUND, np.uint8)) > _PASSING
            weight = ~(self._passed | busy) * np.float32(min(seconds, 1.0))
            kept = 1 - weight / _MEMORY
            self._watched = kept * self._watched + weight
            self._stirred = kept * self._stirred + weight * changed
            self._boxed *= kept
            for box in boxes:
                self._boxed[window(box, -0.2)] += weight[window(box, -0.2)]
        self._t, self._before, self._passed = t, now, passed

    def _odds(self, box: Floats) -> float:
        part = window(box, -0.05)
        if not (watched := self._watched[part]).size:
            return 0.0
        shares = self._stirred[part] / np.maximum(watched, _TELLING)
        odds = float(np.interp(np.quantile(shares, 1 - _PART), (_STILL, _ALIVE), (_AGAINST, _FOR)))
        # Stillness lowers a score only as far as a box has been at that place for long.
        seconds = watched if odds > 0 else self._boxed[window(box, -0.4)]
        return odds * min(float(seconds.mean()) / _TELLING, 1.0) if seconds.size else 0.0
