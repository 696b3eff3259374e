"""A picture of a camera's room without people. It needs a whole recording, so is offline only."""

import math

import cv2
import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_sensing.colour.background import small_colour
from roomtrack_sensing.colour.segmenter import reduced_size

_MOST_KEPT = 48
"""The most pictures that are stored; beyond that every second one is dropped."""
_WIDEST = 1300
"""Pixels of width to which pictures are reduced, at most."""
_QUALITY = [cv2.IMWRITE_JPEG_QUALITY, 95]
_DIFFERENT, _CLEARER = 15, 1.3
"""Levels from which two pixels differ, and the factor from which one edge is stronger than another."""
_RIM = np.ones((5, 5), np.uint8)
"""The kernel that gives a region's outline, and the strength of edges."""


class EmptyRoom:
    """The median of pictures that are spread evenly over a recording of any length."""

    def __init__(self) -> None:
        self._kept: list[Pixels] = []
        self._offered, self._stride = 0, 1
        self._size: tuple[int, int] | None = None

    def take(self, pixels: Pixels) -> None:
        """Adds the recording's next picture."""
        self._size = self._size or reduced_size(pixels.shape, math.ceil(pixels.shape[1] / _WIDEST))
        if self._offered % self._stride == 0:
            self._kept.append(cv2.imencode(".jpg", small_colour(pixels, self._size), _QUALITY)[1])
        self._offered += 1
        if len(self._kept) > _MOST_KEPT:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def picture(self) -> Pixels:
        """The empty room in BGR. It includes anyone who stays put from the start for over half of the
        time."""
        stack = np.array([cv2.imdecode(one, cv2.IMREAD_COLOR) for one in self._kept])
        first = stack[0].copy()
        stack.partition(middle := len(stack) // 2, axis=0)
        return _without_latecomers(np.array(stack[middle]), first)


def _without_latecomers(median: Pixels, first: Pixels) -> Pixels:
    """Removes those who came later and stayed: `first` replaces a region that only the median outlines."""
    gain = np.median((median[::8, ::8] + 1.0) / (first[::8, ::8] + 1.0), axis=(0, 1))
    first = np.asarray((first * gain).clip(0, 255), np.uint8)
    differs = (cv2.absdiff(median, first).max(axis=2) > _DIFFERENT).view(np.uint8)
    count, regions = cv2.connectedComponents(cv2.dilate(differs, _RIM))
    rims = regions * cv2.morphologyEx(differs, cv2.MORPH_GRADIENT, _RIM)
    edges = (cv2.morphologyEx(one, cv2.MORPH_GRADIENT, _RIM).max(axis=2) for one in (median, first))
    later, at_first = (np.bincount(rims.ravel(), one.ravel(), count) for one in edges)
    came_later = (later > _CLEARER * at_first)[regions] & (regions > 0)
    return np.where(came_later[..., None], first, median)
