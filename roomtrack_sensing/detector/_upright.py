"""Prepares pictures as a detector's training images were: upright, and with square pixels."""

import math

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.camera import Camera

_OVERHEAD = 0.25
"""Radians from straight down within which no side of a picture is its top."""
_SQUEEZED = 0.05
"""The share by which the focal lengths must differ for that to be undone."""
_TURNS = None, cv2.ROTATE_90_COUNTERCLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE


class Upright:
    """The rotation and stretch that a camera's pose and lens call for."""

    def __init__(self, camera: Camera) -> None:
        right, down, _ = camera.pose.rotation[2].tolist()
        is_overhead = math.hypot(right, down) < math.sin(_OVERHEAD)
        self._quarters = 0 if is_overhead else round(math.atan2(right, -down) / (math.pi / 2)) % 4
        widening = float(camera.lens.matrix[1, 1] / camera.lens.matrix[0, 0])
        self._widening = widening if abs(widening - 1) > _SQUEEZED else 1.0

    def turned(self, pixels: Pixels) -> Pixels:
        """The picture rotated by quarter turns, so that the floor is at the bottom."""
        turn = _TURNS[self._quarters]
        return pixels if turn is None else np.asarray(cv2.rotate(pixels, turn))

    def for_detector(self, pixels: Pixels) -> Pixels:
        """The picture rotated, and stretched to square pixels."""
        if self._widening != 1:
            pixels = cv2.resize(pixels, None, fx=self._widening, fy=1.0)
        return self.turned(pixels)

    def turned_back(self, boxes: Floats, shape: tuple[int, ...]) -> Floats:
        """Maps boxes from a rotated picture of this shape to the original one."""
        height, width = shape[:2]
        for _ in range(self._quarters):
            left, top, across, down, scores = boxes.T
            boxes = np.column_stack([height - top - down, left, down, across, scores])
            height, width = width, height
        return boxes
