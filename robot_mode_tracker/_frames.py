"""One camera's latest frames: what is foreground, and how a part of the picture moves."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Integers, Pixels
from roomtrack_core.jit import kernel
from roomtrack_sensing.colour.segmenter import UNCALIBRATED_WIDTH, SegmentedImage, reduced_size

_LEAST_AREA = 12
"""The least area of a foreground region, in pixels."""
_LEAST_WINDOW = 32
"""The least side of a window for optical flow, in pixels."""
_NEAR_REGION, _OFF_CENTRE = 1.5, 0.12
"""A start lies within so many half sizes of its region's middle; within so many sizes, if it is alone."""
_CAMERA_NOISE, _INERTIA = 5.0, 0.2
"""Camera noise in colour levels, and the log-likelihood penalty on the longest template shift."""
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
        closed = cv2.morphologyEx(self._mask, cv2.MORPH_CLOSE, np.ones((5, 1), np.uint8))
        outlines = cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        boxes = np.reshape(
            [cv2.boundingRect(o) for o in outlines if cv2.contourArea(o) >= _LEAST_AREA], (-1, 4)
        )
        self.regions: Floats = np.hstack([boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:]])[:200]
        """The centre, width and height of each foreground region."""

    def body_at(self, place: Floats, is_middle: bool) -> tuple[Floats, Floats] | None:
        """The middle and size of the foreground there, if there is any."""
        regions = self.regions
        outside = (np.abs(regions[:, :2] - place) / (regions[:, 2:] / 2)).max(axis=1)
        if not (outside < _NEAR_REGION).any():
            return None
        middle, size = np.split(regions[outside.argmin()], 2)
        # A region whose middle is well away from the given place holds others too.
        shared = (np.abs(middle - place) > _OFF_CENTRE * size) & is_middle
        own = np.maximum(size - 2 * np.abs(middle - place), size / 3)
        return np.where(shared, place, middle), np.where(shared, own, size)

    def around(self, place: Floats, half: int) -> Floats:
        """The colours of the square about a place."""
        side, middle = 2 * half + 1, (place - 0.5).tolist()
        return cv2.getRectSubPix(self._colour, (side, side), middle).astype(np.float32)

    def shift_of(self, looks: Floats, place: Floats, reach: int) -> Floats:
        """The step of up to `reach` pixels from a place to the square that is most like `looks`."""
        window = self.around(place, len(looks) // 2 + reach)
        errors = cv2.matchTemplate(window, looks, cv2.TM_SQDIFF) / looks.size
        steps = np.mgrid[-reach : reach + 1, -reach : reach + 1][::-1]
        costs = np.log(errors + _CAMERA_NOISE**2) + _INERTIA * np.hypot(*steps) / reach
        return steps.reshape(2, -1)[:, costs.argmin()].astype(float)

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
