"""What a picture of the empty room shows: which part of it is picture, and its straight edges."""

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels

_BLACK, _ALMOST_ALL = 24, 98
"""A row or column is part of a bar if that percentile of it is below this level."""
_WIDEST_BAR = 0.4
"""As a share of the side."""
_WORKING_DIAGONAL = 1000
"""Pixels."""
_SHORTEST, _LONGEST, _BORDER = 0.02, 0.08, 0.012
"""Shares of the diagonal: of an edge that counts, of its pieces, and of the border that is left out."""
_MOST_EDGES = 400
"""The most edge pieces that are kept, from the longest edges."""


def inside_bars(picture: Pixels) -> Floats:
    """The corners of what black bars leave of it, as shares of its sides."""
    level, corners = picture.max(axis=2), np.array([[0.0, 0.0], [1.0, 1.0]])
    for axis in (0, 1):
        is_lit = np.percentile(level, _ALMOST_ALL, axis=axis) > _BLACK
        bars = np.array([is_lit.argmax(), is_lit[::-1].argmax()]) / len(is_lit)
        if bars.max() < _WIDEST_BAR:
            corners[:, axis] = bars[0], 1 - bars[1]
    return corners


def straight_edges(picture: Pixels, corners: Floats) -> Floats:
    """Both ends of each, as shares of the picture's sides. Long ones come in pieces."""
    size = np.array(picture.shape[1::-1])
    (left, top), (right, bottom) = np.round(corners * size).astype(int)
    grey = cv2.cvtColor(picture[top:bottom, left:right], cv2.COLOR_BGR2GRAY)
    scale = min(_WORKING_DIAGONAL / np.hypot(*grey.shape), 2.0)
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=method)
    grey = cv2.createCLAHE(3.0, (4, 4)).apply(grey)
    if (found := cv2.createLineSegmentDetector().detect(grey)[0]) is None:
        return np.empty((0, 2, 2))
    ends, diagonal = found.reshape(-1, 2, 2).astype(float), np.hypot(*grey.shape)
    margin, own_size = _BORDER * diagonal, np.array(grey.shape[::-1])
    is_border = ((ends < margin).all(axis=1) | (ends > own_size - margin).all(axis=1)).any(axis=1)
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T) / diagonal * ~is_border
    pieces = [
        points[at : at + 2]
        for row in np.argsort(-lengths)[: np.count_nonzero(lengths > _SHORTEST)]
        for points in [np.linspace(ends[row, 0], ends[row, 1], int(lengths[row] / _LONGEST) + 2)]
        for at in range(len(points) - 1)
    ]
    shares = (np.reshape(pieces[:_MOST_EDGES], (-1, 2, 2)) + 0.5) / own_size
    return np.asarray(corners[0] + shares * (corners[1] - corners[0]))
