"""Looks again, with the picture on its side, for someone whom the detector has just lost.

Detectors learn from people who are upright. They miss someone who lies, or box only one end of them, but
are sure of the same person in a picture that is turned by a quarter. And whom they miss in a picture they
often find in its mirror image, so every other one is mirrored.
"""

from collections.abc import Callable

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.boxes import overlaps

_SURE = 0.75
_SOUGHT = 2.0
"""Seconds for which someone is looked for after their last sure box."""
_FOUND, _SAME = 0.2, 0.45
"""The overlap (IoU) from which a box is of someone who was sought, and from which two boxes are one."""
_LOW, _LONGEST = 1.25, 1.6
"""The most that the box of someone who is down is higher than wide, and longer than their last."""


class SecondLook:
    """For one camera. It costs one more run of the model, and only while someone is missing."""

    def __init__(self, model: Callable[[Pixels], Floats]) -> None:
        self._model, self._is_mirrored = model, True
        self._known = np.empty((0, 5))
        """Each person's last sure box, with its stamp in place of the score."""

    def __call__(self, t: float, pixels: Pixels) -> Floats:
        """The model's boxes, and those of people who lie."""
        self._is_mirrored = not self._is_mirrored
        boxes = self._in_a_mirror(pixels) if self._is_mirrored else self._model(pixels)
        if not np.isfinite(boxes).all():
            return boxes
        known = self._known[np.abs(t - self._known[:, 4]) < _SOUGHT]
        if len(missing := _unmatched(known, boxes[boxes[:, 4] > _SURE], _FOUND)):
            boxes = _joined(boxes, _lying(self._on_its_side(pixels), missing))
        sure = boxes[boxes[:, 4] > _SURE]
        stamped = np.column_stack([sure[:, :4], np.full(len(sure), t)])
        self._known = np.vstack([stamped, _unmatched(missing, sure, _FOUND)])
        return boxes

    def _in_a_mirror(self, pixels: Pixels) -> Floats:
        boxes = self._model(cv2.flip(pixels, 1))
        boxes[:, 0] = pixels.shape[1] - boxes[:, 0] - boxes[:, 2]
        return boxes

    def _on_its_side(self, pixels: Pixels) -> Floats:
        """Both turns share one picture. Mirroring does no harm, so one is the transpose."""
        height, width = pixels.shape[:2]
        axis = int(width >= height)
        transposed = pixels.swapaxes(0, 1)
        found = self._model(np.concatenate([transposed, transposed[::-1]], axis))
        boxes = found[np.isfinite(found).all(axis=1)][:, [1, 0, 3, 2, 4]]
        size = (width, height)[axis]
        is_second = boxes[:, axis] + boxes[:, 2 + axis] / 2 > size
        boxes[is_second, axis] -= size
        boxes[is_second, 0] = width - boxes[is_second, 0] - boxes[is_second, 2]
        near = boxes[:, :2].clip(0)
        far = np.minimum(boxes[:, :2] + boxes[:, 2:4], (width, height))
        return np.column_stack([near, far - near, boxes[:, 4]])


def _lying(found: Floats, missing: Floats) -> Floats:
    """For each who is missing, the low box that is likeliest to be theirs. A bed is found too."""
    low = found[found[:, 3] < _LOW * found[:, 2]]
    fits = overlaps(missing, low) * low[:, 4]
    fits *= low[:, 2] < _LONGEST * missing[:, 2:4].max(axis=1, keepdims=True)
    return low[np.unique([row.argmax() for row in fits if row.any()]).astype(int)]


def _unmatched(boxes: Floats, others: Floats, overlap: float) -> Floats:
    return boxes[overlaps(boxes, others).max(axis=1, initial=0.0) < overlap]


def _joined(boxes: Floats, found: Floats) -> Floats:
    """Of two boxes that are one, the surer stays."""
    every = np.vstack([boxes, found])
    is_outdone = (overlaps(every, every) > _SAME) & (every[:, 4] > every[:, 4, None])
    return every[~is_outdone.any(axis=1)]
