"""One camera's latest frames: what is foreground, and how a part of the picture moves."""

from collections import deque
from dataclasses import dataclass

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels
from roomtrack_core.jit import kernel
from roomtrack_sensing.colour.segmenter import UNCALIBRATED_WIDTH, SegmentedImage, reduced_size

_LEAST_AREA = 12
_LEAST_WINDOW = 32
_LATELY, _CHANGE, _LEAST_CHANGED = 0.25, 20, 6
"""Seconds in which, and levels by which, a pixel has changed; and how many must have."""
_NO_FLOW = np.zeros((1, 1, 2), np.float32)


@dataclass(frozen=True)
class Patch:
    """Sums over a window, from which any box's means follow at once."""

    corner: Floats
    sums: Floats
    """The integral image of: foreground; its blue, green and red; and its flow along x and y."""


class Frames:
    """Works on a reduced picture; all places are in its pixels."""

    def __init__(self, first: SegmentedImage) -> None:
        self.shape = first.picture.shape
        further = -(-self.shape[1] // UNCALIBRATED_WIDTH)
        self.scale = first.factor * further
        self.size = np.array(reduced_size(self.shape, further))
        self._flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._flow.setFinestScale(0)
        self.t: float | None = None
        self.seconds = 0.0
        self._past: deque[tuple[float, Pixels]] = deque()

    def add(self, t: float, seen: SegmentedImage) -> None:
        """Takes in the next frame. One that is blind has no foreground."""
        self._colour = seen.picture
        self._mask = np.zeros(self.shape[:2], np.uint8) if seen.mask is None else seen.mask
        if self.size[0] != self.shape[1]:
            size = self.size.tolist()
            self._colour = cv2.resize(self._colour, size, interpolation=cv2.INTER_AREA)
            self._mask = cv2.resize(self._mask, size, interpolation=cv2.INTER_NEAREST_EXACT)
        grey = cv2.cvtColor(self._colour, cv2.COLOR_BGR2GRAY)
        self._before: Pixels = grey if self.t is None else self._grey
        self._grey: Pixels = grey
        self.seconds = 0.0 if self.t is None else min(max(t - self.t, 0.0), 1.0)
        self.t = t
        self._past.append((t, self._colour))
        while len(self._past) > 2 and not 0 <= t - self._past[1][0] < _LATELY:
            self._past.popleft()
        closed = cv2.morphologyEx(self._mask, cv2.MORPH_CLOSE, np.ones((5, 1), np.uint8))
        outlines = cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        boxes = np.reshape(
            [cv2.boundingRect(o) for o in outlines if cv2.contourArea(o) >= _LEAST_AREA], (-1, 4)
        )
        self.regions: Floats = np.hstack([boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:]])[:200]
        """The centre, width and height of each foreground region."""

    def changed(self, low: Floats, high: Floats) -> Floats | None:
        """The middle, width and height of what has changed lately between two corners, if anything."""
        low, high = (np.clip(corner, 0, self.size).astype(int) for corner in (low, high + 1))
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        now, before = self._colour[window].astype(np.int16), self._past[0][1][window]
        rows, columns = np.nonzero(np.abs(now - before).max(axis=2, initial=0) > _CHANGE)
        if len(rows) < _LEAST_CHANGED:
            return None
        first, last = np.percentile([columns, rows], [2, 98], axis=1)
        return np.concatenate([low + (first + last + 1) / 2, last - first + 1])

    def patch(self, low: Floats, high: Floats, coarseness: int | None = None) -> Patch:
        """Covers the window between two corners.

        With a `coarseness`, flow is computed there and nowhere else, for every so many pixels.
        """
        least = _LEAST_WINDOW * (coarseness or 1)
        low = np.maximum(np.minimum(low, self.size - least), 0).astype(int)
        high = np.minimum(np.maximum(high, low + least), self.size).astype(int)
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        flow = self._flow_in(window, coarseness) if coarseness else _NO_FLOW
        return Patch(low.astype(float), _integrate(self._mask, self._colour, low, high, flow))

    def _flow_in(self, window: tuple[slice, slice], coarseness: int) -> Floats:
        """In pixels a second."""
        now, before = self._grey[window], self._before[window]
        factor = min(coarseness, min(now.shape) // _LEAST_WINDOW)
        if factor == 0 or self.seconds == 0:
            return _NO_FLOW
        shrink = {"fx": 1 / factor, "fy": 1 / factor, "interpolation": cv2.INTER_AREA}
        back = self._flow.calc(
            cv2.resize(now, None, **shrink), cv2.resize(before, None, **shrink), None
        )
        return back * np.float32(-factor / self.seconds)


@kernel
def _integrate(mask: Pixels, colour: Pixels, low: Integers, high: Integers, flow: Floats) -> Floats:
    """The sums of a `Patch`. The `flow` covers the window at a resolution of its own."""
    width, height = high[0] - low[0], high[1] - low[1]
    sums, line = np.zeros((height + 1, width + 1, 6)), np.zeros(6)
    for row in range(height):
        line[:] = 0.0
        for column in range(width):
            y, x = low[1] + row, low[0] + column
            if mask[y, x]:
                line[0] += 1
                for channel in range(3):
                    line[1 + channel] += colour[y, x, channel]
                y, x = row * flow.shape[0] // height, column * flow.shape[1] // width
                line[4] += flow[y, x, 0]
                line[5] += flow[y, x, 1]
            for layer in range(6):
                sums[row + 1, column + 1, layer] = sums[row, column + 1, layer] + line[layer]
    return sums
