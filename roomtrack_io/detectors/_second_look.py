"""Runs the detector again on a rotated image, to find someone whom it has just lost.

Detectors are trained on upright people. They miss a lying person, or box only one end of them, but
detect them well in the image rotated by 90 degrees.
"""

from collections.abc import Callable

import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.boxes import overlaps, shares_inside

_SURE = 0.75
_SOUGHT = 2.0
"""Seconds for which someone is looked for after their last sure box."""
_FOUND, _PART = 0.2, 0.7
"""The IoU from which two boxes are one person, and the fraction inside another that makes a box a part."""
_BENT, _LOW = 1.7, 1.25
"""Largest height over width of the box of someone who may be falling, and of someone lying."""
_LENGTH = 0.5, 1.4
"""Range of a lying person's box length, as a fraction of their longest box side so far."""
_STAMP, _LONGEST = 4, 5


class SecondLook:
    """For one camera. It costs one more run of the model, and only while someone who was bent is missing."""

    def __init__(self, model: Callable[[Pixels], Floats]) -> None:
        self._model = model
        self._known = np.empty((0, 6))
        """Per person: the last confident box, its stamp, and the longest box side so far."""

    def __call__(self, t: float, pixels: Pixels) -> Floats:
        """The model's boxes, with those of lying people added."""
        boxes = self._model(pixels)
        if not np.isfinite(boxes).all():
            return boxes
        known = self._known[np.abs(t - self._known[:, _STAMP]) < _SOUGHT]
        sure = boxes[boxes[:, 4] > _SURE]
        is_whole = sure[:, 2:4].max(axis=1) > _LENGTH[0] * known[:, _LONGEST, None]
        is_found = ((overlaps(known, sure) > _FOUND) & is_whole).any(axis=1)
        if len(missing := known[~is_found & (known[:, 3] < _BENT * known[:, 2])]):
            lying = _lying(self._on_its_side(pixels), missing)
            is_part = (shares_inside(boxes, lying) > _PART).any(axis=1)
            boxes = np.vstack([boxes[~is_part], lying])
        self._remember(t, boxes[boxes[:, 4] > _SURE], known)
        return boxes

    def _remember(self, t: float, sure: Floats, known: Floats) -> None:
        same = overlaps(sure, known) > _FOUND
        longest = np.hstack([sure[:, 2:4], same * known[:, _LONGEST]]).max(axis=1)
        rows = np.column_stack([sure[:, :4], np.full(len(sure), t), longest])
        self._known = np.vstack([rows, known[~same.any(axis=0)]])

    def _on_its_side(self, pixels: Pixels) -> Floats:
        """Boxes found with the image rotated both ways, in one run on the two copies side by side."""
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
    """For each missing person, the wide box that best covers their last one. Beds get boxes too."""
    low = found[(found[:, 3] < _LOW * found[:, 2]) & (found[:, 4] > _SURE)]
    fits = shares_inside(missing, low) * low[:, 4]
    fits *= low[:, 2] < _LENGTH[1] * missing[:, _LONGEST, None]
    return low[np.unique([row.argmax() for row in fits if row.any()]).astype(int)]
