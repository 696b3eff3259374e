"""What silhouettes add to a detector's boxes: exact sides, and people who are half hidden or lie."""

from collections import deque

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.boxes import overlaps

_SURE = 0.5
"""The score above which a box is confident."""
FILLED = 0.08
"""The share of a box that must be foreground for its silhouette to count."""
_SLACK, _HALO, _REACH = 0.05, 0.08, 0.15
"""Margins around a box, as shares of its size: for its silhouette, for the foreground that it explains,
and for the search once the detector has lost it."""
_WHOLE = 0.4, 0.8
"""The shares of a box's width and height that a silhouette must span to replace it."""
_REMEMBERED = 3.0
"""Seconds for which a silhouette may stand in for someone whom the detector has lost."""
_STILL_BOXED = 0.5
"""The overlap with a current box from which an earlier box's person counts as still detected."""
_LEAST_SHOWING, _LEAST_SPAN = 0.04, 0.7
"""The shares of a lost person's last box that a silhouette must fill, and of its height that it must span."""
_LENGTH, _BULK = (0.5, 1.8), 0.08
"""A lying body's range of lengths, and its least area, in units of its last box's longer side."""
_DOUBTFUL = 0.49
"""The score of a box made from a silhouette: enough to keep a track, and too little to start one."""


class Outlines:
    """Refines one camera's boxes with its foreground. Boxes are in the pixels of the masks."""

    def __init__(self) -> None:
        self._recent: deque[tuple[float, Floats]] = deque()

    def fit(self, t: float, boxes: Floats, mask: Pixels | None) -> Floats:
        """The boxes tightened to their silhouettes, followed by those that only the `mask` shows."""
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
        sure = boxes[boxes[:, 4] > _SURE]
        lost, down = self._lost(rest, sure)
        self._recent.appendleft((t, np.vstack([sure, *down])))
        return np.vstack([boxes, lost])

    def _lost(self, rest: Pixels, sure: Floats) -> tuple[Floats, list[Floats]]:
        """Boxes for unexplained foreground where someone was lately detected, standing or now lying.

        Also returns the last boxes of those who lie. They are remembered for as long as they show.
        """
        earlier = np.vstack([np.empty((0, 5)), *(boxes for _, boxes in self._recent)])
        earlier = earlier[overlaps(earlier, sure).max(axis=1, initial=0.0) < _STILL_BOXED]
        limits, sums = rest.shape[::-1], cv2.integral(rest)
        left, top = earlier[:, :2].clip(0, limits).astype(int).T
        right, bottom = (earlier[:, :2] + earlier[:, 2:4]).clip(0, limits).astype(int).T
        showing = sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
        lost, down = np.empty((0, 5)), list[Floats]()
        for box in earlier[showing > _LEAST_SHOWING * earlier[:, 2] * earlier[:, 3]]:
            x, y, width, height = _outline(rest, part := window(box, _REACH))
            if (lying := _lying(rest, box)) is not None:
                if not overlaps(lying[None], np.vstack([sure, lost])).any():
                    lost, down = np.vstack([lost, lying]), [*down, box]
                rest[window(lying, _HALO)] = 0
            elif height > _LEAST_SPAN * box[3] and box[3] > box[2]:
                wider = max(box[2] - width, 0.0)
                lost = np.vstack([lost, [x - wider / 2, y, width + wider, height, _DOUBTFUL]])
                rest[part] = 0
        return lost, down


def _lying(rest: Pixels, box: Floats) -> Floats | None:
    """A box for the largest piece of foreground in `box`, if it is shaped like that person lying down."""
    side = max(box[2], box[3])
    part = window(np.array([*(box[:2] + box[2:4] / 2 - side / 2), side, side]), 0.5)
    _, labels, pieces, _ = cv2.connectedComponentsWithStats(rest[part])
    corner = np.array([part[1].start, part[0].start, 0, 0])
    inside = np.bincount(labels[window(box[:4] - corner, 0.0)].ravel(), minlength=2)[1:]
    if not inside.any():
        return None
    _, _, width, height, area = piece = pieces[1 + inside.argmax()]
    is_a_body = _LENGTH[0] < width / side < _LENGTH[1] and area > _BULK * side**2
    return np.append(piece[:4] + corner, _DOUBTFUL) if is_a_body and width > height else None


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
