"""One camera's latest frames: what is foreground, and how a part of the picture moves."""

from dataclasses import dataclass

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.background import Background

_WORKING_WIDTH = 480
_ABSORB_AFTER = 600.0
_LEAST_AREA = 12


@dataclass(frozen=True)
class Patch:
    """Sums over a window, from which any box's means follow at once."""

    corner: Floats
    sums: Floats
    """The integral image of: foreground; its blue, green and red; and its flow along x and y."""


class Frames:
    """Works on a reduced picture; all places are in its pixels."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.scale = -(-shape[1] // _WORKING_WIDTH)
        self.size = np.array([max(shape[1] // self.scale, 1), max(shape[0] // self.scale, 1)])
        self._background = Background(_ABSORB_AFTER)
        self._flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._flow.setFinestScale(0)
        self.t: float | None = None
        self.seconds = 0.0

    def add(self, t: float, pixels: Pixels) -> None:
        """Takes in the next frame."""
        small = cv2.resize(pixels, self.size.tolist(), interpolation=cv2.INTER_AREA)
        self._colour = cv2.cvtColor(small, cv2.COLOR_GRAY2BGR) if small.ndim == 2 else small
        grey = cv2.cvtColor(self._colour, cv2.COLOR_BGR2GRAY)
        self._before: Pixels = grey if self.t is None else self._grey
        self._grey: Pixels = grey
        self.seconds = 0.0 if self.t is None else min(max(t - self.t, 0.0), 1.0)
        self.t = t
        self._mask = self._background.update(t, self._colour)
        closed = cv2.morphologyEx(self._mask, cv2.MORPH_CLOSE, np.ones((5, 1), np.uint8))
        outlines = cv2.findContours(closed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        boxes = np.reshape(
            [cv2.boundingRect(o) for o in outlines if cv2.contourArea(o) >= _LEAST_AREA], (-1, 4)
        )
        self.regions: Floats = np.hstack([boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:]])[:200]
        """The centre, width and height of each foreground region."""

    def patch(self, low: Floats, high: Floats, with_flow: bool) -> Patch:
        """Covers the window between two corners. Flow is computed there and nowhere else."""
        low = np.clip(low, 0, np.maximum(self.size - 32, 0)).astype(int)
        high = np.minimum(np.maximum(high, low + 32), self.size).astype(int)
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        layers = np.zeros((*self._mask[window].shape, 6), np.float32)
        layers[..., 0], layers[..., 1:4] = 1, self._colour[window]
        if with_flow and self.seconds > 0 and min(layers.shape[:2]) >= 32:
            back = self._flow.calc(self._grey[window].copy(), self._before[window].copy(), None)
            layers[..., 4:] = back / -self.seconds
        layers *= self._mask[window][..., None]
        return Patch(low.astype(float), cv2.integral(layers, sdepth=cv2.CV_64F))
