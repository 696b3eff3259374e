"""Pixel scalings that a model may expect, and a trial that selects one if the model states none.

With a wrong scaling a model finds nobody, or boxes all over the image. Only the right one gives
confident boxes that are found again in the mirrored image.
"""

from collections.abc import Callable

import numpy as np

from roomtrack_core.arrays import Floats, Pixels

Scaling = Callable[[Floats], Floats]
"""Converts a BGR batch with values from 0 to 255 to a model's input."""

_MEAN, _SPREAD = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)[
    ..., None, None
]
"""ImageNet's mean and standard deviation, in RGB."""
_SURE, _SAME_BOX = 0.4, 0.2
"""The score from which a box counts, and the share of its size within which it must be found again."""
_DECIDING = 2.0
"""The sum of such scores that ends the trial."""
_USUAL = 1.15
"""Factor by which another scaling must outscore the usual one of the model's family."""
_FIRST_PICTURES, _RETRY_EVERY = 3, 20
"""Until it is decided, the trial runs on this many first frames, then on one frame in this many."""


def as_bytes(batch: Floats) -> Floats:
    """BGR from 0 to 255, as YOLOX expects."""
    return batch


def as_fractions(batch: Floats) -> Floats:
    """RGB from 0 to 1, as Ultralytics and RT-DETR expect."""
    return batch[:, ::-1] / np.float32(255)


def normalised(batch: Floats) -> Floats:
    """RGB with ImageNet's normalisation, as early YOLOX and ByteTrack's models expect."""
    return (as_fractions(batch) - _MEAN) / _SPREAD


class Trial:
    """Selects the scaling for one model on one camera's images."""

    def __init__(self, usual: Scaling, is_stated: bool) -> None:
        scalings = [usual] if is_stated else [usual, as_bytes, as_fractions, normalised]
        self._evidence, self._usual = dict.fromkeys(scalings, 0.0), usual
        self._pictures = 0

    def boxes(self, pixels: Pixels, run: Callable[[Pixels, Scaling], Floats]) -> Floats:
        """The boxes found with the scaling that has scored best so far."""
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
