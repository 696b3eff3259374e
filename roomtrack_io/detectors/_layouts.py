"""The families of detector, told apart by the shape of their output, and how each is read."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_io.detectors._scalings import Scaling, as_bytes, as_fractions

_STRIDES = ((8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32))
"""Strides in pixels of a model's output grids: the usual ones, and those of P6 and P2 models."""
_ANCHORS = 3
"""Anchor boxes per grid cell, in YOLOv5."""
_MOST_RAW = 20.0
"""Box centres below this value are offsets within a grid cell, not pixels."""


@dataclass(frozen=True)
class Layout:
    """The input scaling and output format of one family of detectors."""

    name: str
    read: Callable[[Floats, list[int]], tuple[Floats, Floats]]
    """From the output and the classes wanted, to boxes (centre and size) and their scores."""
    scaling: Scaling = as_fractions
    """The pixel scaling that this family usually expects."""


def layout_of(output: Floats, size: tuple[int, int], may_give_corners: bool) -> Layout | None:
    """The family that fits a model's first output for a blank image of `size`; None if none does."""
    if output.ndim != 3 or min(output.shape[1:]) < 5:
        return None
    rows, columns = output.shape[1:]
    for strides in _STRIDES:
        cells = _cells(size, strides)
        if columns == len(cells):
            return Layout("Ultralytics YOLO", _read_columns)
        if rows == _ANCHORS * len(cells) and columns > 5:
            return Layout("YOLOv5", _read_rows)
        if rows == len(cells) and columns > 5:
            is_raw = np.abs(output[0, :, :2]).max() < _MOST_RAW
            return Layout("YOLOX", _raw_reader(cells) if is_raw else _read_rows, as_bytes)
    has_classes = columns > 5 and bool((output[0, :, 5] % 1 == 0).all())
    # The original DETR is excluded: its rows end in a no-object score, and its classes differ.
    if 0 < np.median(output[0, :, 2:4]) <= 1 and (has_classes or np.median(output[0, :, -1]) < 0.5):
        return Layout("RT-DETR", _fraction_reader(size, has_classes))
    if may_give_corners and has_classes:
        return Layout("An end-to-end detector", _read_corners)
    return None


def _cells(size: tuple[int, int], strides: tuple[int, ...]) -> Floats:
    """The column, row and stride of each cell, in the order of the output."""
    grids = []
    for stride in strides:
        rows, columns = np.indices((size[1] // stride, size[0] // stride)).reshape(2, -1)
        grids.append(np.column_stack([columns, rows, np.full(len(rows), stride)]))
    return np.concatenate(grids).astype(np.float32)


def _read_columns(output: Floats, classes: list[int]) -> tuple[Floats, Floats]:
    return output[:4].T, output[np.add(classes, 4)].max(axis=0)


def _read_rows(output: Floats, classes: list[int]) -> tuple[Floats, Floats]:
    return output[:, :4], output[:, 4] * output[:, np.add(classes, 5)].max(axis=1)


def _read_corners(output: Floats, classes: list[int]) -> tuple[Floats, Floats]:
    near, far = output[:, :2], output[:, 2:4]
    return np.hstack([(near + far) / 2, far - near]), output[:, 4] * np.isin(output[:, 5], classes)


def _fraction_reader(
    size: tuple[int, int], has_classes: bool
) -> Callable[[Floats, list[int]], tuple[Floats, Floats]]:
    """Centres and sizes are fractions. A score and a class follow, or each class's score."""

    def read(output: Floats, classes: list[int]) -> tuple[Floats, Floats]:
        scores = _read_corners(output, classes) if has_classes else _read_columns(output.T, classes)
        return output[:, :4] * np.tile(size, 2), scores[1]

    return read


def _raw_reader(cells: Floats) -> Callable[[Floats, list[int]], tuple[Floats, Floats]]:
    """YOLOX's own export leaves centres relative to their cells, and sizes as logarithms."""

    def read(output: Floats, classes: list[int]) -> tuple[Floats, Floats]:
        raw, scores = _read_rows(output, classes)
        sizes = np.exp(np.minimum(raw[:, 2:], _MOST_RAW))
        return np.hstack([raw[:, :2] + cells[:, :2], sizes]) * cells[:, 2:], scores

    return read
