"""The values that a model may want its pixels to have, and a trial for one that does not say.

A model that is fed wrongly finds nobody, or boxes all over the picture. Only the right values give
sure boxes that are found again in the mirrored picture.
"""

from collections.abc import Callable

import numpy as np

from roomtrack_core.arrays import Floats, Pixels

Scaling = Callable[[Floats], Floats]
"""From a batch in BGR, from 0 to 255."""

_MEAN, _SPREAD = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)[
    ..., None, None
]
"""ImageNet's, in RGB."""
_SURE, _SAME_BOX = 0.4, 0.2
"""The score from which a box counts, and the share of its size within which it must be found again."""
_DECIDING = 2.0
"""The sum of such scores that ends the trial."""
_USUAL = 1.15
"""By which another scaling must beat that of the model's family."""
_FIRST_PICTURES, _RETRY_EVERY = 3, 20
"""While nobody has been seen, those at the start are tried, and then one in so many."""


def as_bytes(batch: Floats) -> Floats:
    """YOLOX's."""
    return batch


def as_fractions(batch: Floats) -> Floats:
    """RGB from 0 to 1: that of Ultralytics and RT-DETR."""
    return batch[:, ::-1] / np.float32(255)


def normalised(batch: Floats) -> Floats:
    """That of early YOLOX, and of ByteTrack's models."""
    return (as_fractions(batch) - _MEAN) / _SPREAD


class Trial:
    """Of one model on one camera's pictures."""

    def __init__(self, usual: Scaling, is_stated: bool) -> None:
        scalings = [usual] if is_stated else [usual, as_bytes, as_fractions, normalised]
        self._evidence, self._usual = dict.fromkeys(scalings, 0.0), usual
        self._pictures = 0

    def boxes(self, pixels: Pixels, run: Callable[[Pixels, Scaling], Floats]) -> Floats:
        """By the scaling that has done best so far."""
        evidence, count = self._evidence, self._pictures
        self._pictures += 1
        is_open = len(evidence) > 1 and max(evidence.values()) < _DECIDING
        if not (is_open and (count < _FIRST_PICTURES or count % _RETRY_EVERY == 0)):
            return run(pixels, max(evidence, key=evidence.__getitem__))
        found = {scaling: run(pixels, scaling) for scaling in evidence}
        for scaling, boxes in found.items():
            if (sure := boxes[boxes[:, 4] > _SURE]).size:
                mirrored = run(np.ascontiguousarray(pixels[:, ::-1]), scaling)
                mirrored[:, 0] = pixels.shape[1] - mirrored[:, 0] - mirrored[:, 2]
                evidence[scaling] += _agreement(sure, mirrored) * (
                    _USUAL if scaling is self._usual else 1
                )
        return found[max(evidence, key=evidence.__getitem__)]


def _agreement(boxes: Floats, others: Floats) -> float:
    """The scores of the boxes that are found again, less those of the rest; but not below zero."""
    apart = np.abs(boxes[:, None, :4] - others[:, :4]) / np.tile(boxes[:, None, 2:4], 2)
    is_found = apart.max(axis=2).min(axis=1, initial=np.inf) < _SAME_BOX
    return max(float(boxes[:, 4] @ np.where(is_found, 1, -1)), 0.0)
