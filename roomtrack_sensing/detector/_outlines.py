"""What silhouettes add to a detector's boxes: exact sides, and people who are half hidden."""

from collections import deque

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels

_SURE = 0.5
FILLED = 0.08
"""The share of a box that must be foreground for its silhouette to count."""
_SLACK, _HALO, _REACH = 0.05, 0.08, 0.15
"""Shares of a box's size around it: where its silhouette may end, what it explains, and where someone
who was in it is looked for."""
_WHOLE = 0.4, 0.8
"""The shares of a box's width and height that a silhouette must span to replace it."""
_REMEMBERED = 3.0
"""Seconds for which a silhouette may stand in for someone whom the detector has lost."""
_STILL_BOXED = 0.5
"""The overlap with a present box from which an earlier one is of nobody who is lost."""
_LEAST_SHOWING, _LEAST_SPAN = 0.04, 0.7
"""The shares of their last box that it must fill, and of its height that it must span."""
_DOUBTFUL = 0.49
"""Its score: enough to keep a track, and too little to start one."""


class Outlines:
    """For one camera. Boxes are in the pixels of the masks."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Floats]] = deque()

    def fit(self, t: float, boxes: Floats, mask: Pixels | None) -> Floats:
        """The boxes drawn tight, and after them those that only the `mask` shows."""
        if mask is None:
            return boxes
        boxes, rest = boxes.copy(), mask.copy()
        for box in boxes:
            if box[4] > _SURE:
                rest[window(box, _HALO)] = 0
            if (inside := mask[window(box, 0.0)]).size and inside.mean() > FILLED:
                outline = _outline(mask, window(box, _SLACK))
                if (outline[2:] > box[2:4] * _WHOLE).all():
                    box[:4] = outline
        while self._recent and not 0 <= t - self._recent[-1][0] < _REMEMBERED:
            self._recent.pop()
        sure = boxes[:, 4] > _SURE
        lost = self._lost(rest, widened := boxes[sure])
        self._recent.appendleft((t, boxes[sure]))
        boxes[sure] = widened
        return np.vstack([boxes, *lost])

    def _lost(self, rest: Pixels, sure: Floats) -> list[Floats]:
        """Foreground that no box explains, where there lately was one of about its height.

        Of someone who lies, a detector often boxes only one end. That `sure` box is widened instead.
        """
        earlier = np.vstack([np.empty((0, 5)), *(boxes for _, boxes in self._recent)])
        earlier = earlier[_overlaps(earlier, sure).max(axis=1, initial=0.0) < _STILL_BOXED]
        limits, sums = rest.shape[::-1], cv2.integral(rest)
        left, top = earlier[:, :2].clip(0, limits).astype(int).T
        right, bottom = (earlier[:, :2] + earlier[:, 2:4]).clip(0, limits).astype(int).T
        showing = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        lost = []
        for box in earlier[showing > _LEAST_SHOWING * earlier[:, 2] * earlier[:, 3]]:
            x, y, width, height = outline = _outline(rest, part := window(box, _REACH))
            if height > _LEAST_SPAN * box[3]:
                wider = max(box[2] - width, 0.0)
                stand_in = np.array([x - wider / 2, y, width + wider, height, _DOUBTFUL])
                if (end := _end_of(stand_in, sure)) is None:
                    lost.append(stand_in)
                else:
                    sure[end, :4] = _union(sure[end], outline)
                rest[part] = 0
        return lost


def _end_of(body: Floats, boxes: Floats) -> int | None:
    """The box that overlaps a lying `body` on the same stretch of floor, if one does."""
    is_level = np.abs(boxes[:, 1] + boxes[:, 3] - body[1] - body[3]) < _HALO * body[3]
    shared = _overlaps(body[None], boxes)[0] * is_level
    return int(shared.argmax()) if body[2] > body[3] and shared.any() else None


def _union(box: Floats, other: Floats) -> Floats:
    start = np.minimum(box[:2], other[:2])
    return np.append(start, np.maximum(box[:2] + box[2:4], other[:2] + other[2:4]) - start)


def _overlaps(boxes: Floats, others: Floats) -> Floats:
    """Intersection over union, of each with each."""
    starts = np.maximum(boxes[:, None, :2], others[:, :2])
    ends = np.minimum((boxes[:, :2] + boxes[:, 2:4])[:, None], others[:, :2] + others[:, 2:4])
    shared = (ends - starts).clip(0).prod(axis=2)
    areas = boxes[:, None, 2:4].prod(axis=2) + others[:, 2:4].prod(axis=1)
    return np.asarray(shared / (areas - shared + 1e-9))


def window(box: Floats, margin: float) -> tuple[slice, slice]:
    """The pixels of a box, and of so many times its size around it."""
    left, top, width, height = box[:4].tolist()
    return (
        slice(max(int(top - margin * height), 0), max(int(top + (1 + margin) * height) + 1, 0)),
        slice(max(int(left - margin * width), 0), max(int(left + (1 + margin) * width) + 1, 0)),
    )


def _outline(mask: Pixels, part: tuple[slice, slice]) -> Floats:
    left, top, width, height = cv2.boundingRect(mask[part])
    return np.array([part[1].start + left, part[0].start + top, width, height], float)
