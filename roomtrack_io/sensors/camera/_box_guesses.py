"""Works out what a detector does not say: which class is people, and the picture its boxes are in."""

from collections.abc import Iterable, Iterator

import numpy as np

from roomtrack_core import Camera
from roomtrack_core.arrays import Floats
from roomtrack_io.sensors.camera._boxes import Fitting, Other, body_heights, to_picture

NETWORK_SIDES = (224, 256, 300, 320, 384, 416, 448, 480, 512, 608, 640, 800, 960, 1024, 1280)
"""Pixels: the usual sides of a detector's input."""
ENOUGH_BOXES = 10
"""The fewest boxes from which anything is inferred about a detector."""
_OBLONG = (
    (320, 240), (512, 288), (544, 320), (640, 352), (640, 360), (640, 384), (640, 480), (672, 384),
    (960, 544), (1280, 720), (1920, 1080),
)  # fmt: skip
_UPRIGHT = 1.2
"""Height over width from which a box may be a person's, even in a stretched picture."""
_JITTER, _LEAST_CELLS = 32.0, 6
"""Pixels in the side of a cell, and the cells that a walker visits."""
_AT_AN_EDGE, _ENOUGH_AT_AN_EDGE = 1.5, 3
_OVERHANG = 0.02
_HEIGHT, _HEIGHT_SPREAD = 1.72, 0.07
"""The usual body height in metres, and the standard deviation of the log of a crowd's mean height."""
_SCATTER = 0.04
"""The median deviation of the logarithm of measured heights, with the right geometry."""
_SHAPE, _SHAPE_SPREAD = 0.38, 0.25
_EDGE_REWARD, _MOST_MISFIT, _CLEAR_LEAD = 4.0, 12.0, 1.5

BoxSize = tuple[tuple[int, int], Fitting]


def likely_class(others: Iterable[Other]) -> str | None:
    """The one class id whose boxes are upright and move about."""
    classes: dict[str, list[list[float]]] = {}
    for label, box in others:
        classes.setdefault(label, []).append(box)
    walkers = {}
    for label, rows in classes.items():
        boxes = np.array(rows)
        cells = len(np.unique((boxes[:, :2] + boxes[:, 2:] / 2) // _JITTER, axis=0))
        if cells >= _LEAST_CELLS and np.median(boxes[:, 3] - _UPRIGHT * boxes[:, 2]) > 0:
            walkers[label] = cells
    first, second, *_ = [*sorted(walkers.values(), reverse=True), 0, 0]
    return max(walkers, key=walkers.__getitem__) if first > 2 * second else None


def likely_sizes(boxes: Floats, size: tuple[int, int], camera: Camera | None) -> list[BoxSize]:
    """The usual detector input sizes that fit the boxes; empty if the camera's own `size` fits.

    A size fits if boxes are clipped at its sides, and if the camera's pose gives them human heights.
    """
    boxes = np.unique(boxes[:, :4], axis=0)
    if len(boxes) < ENOUGH_BOXES:
        return []
    placed = {one: to_picture(boxes, *one, size) for one in _candidates(size)}
    costs = {one: _misfit(own, one, size, camera) for one, own in placed.items()}
    most = min(min(costs.values()) + _CLEAR_LEAD, _MOST_MISFIT)
    if costs[size, ""] < most:
        return []
    likely: list[BoxSize] = []
    for one in sorted((one for one in costs if costs[one] < most), key=costs.__getitem__):
        if all(np.abs(placed[one] - placed[other]).max() > _OVERHANG * size[0] for other in likely):
            likely.append(one)
    return likely


def as_keys(found: BoxSize) -> list[str]:
    """The room file lines that set this box size."""
    return [f"box_size: {list(found[0])}", *[f"{found[1]}: true"] * bool(found[1])]


def in_words(sizes: list[BoxSize]) -> str:
    """The alternative box sizes, as text for a message."""
    return " or ".join(" with ".join(f"`{key}`" for key in as_keys(one)) for one in sorted(sizes))


def _candidates(size: tuple[int, int]) -> Iterator[BoxSize]:
    yield size, ""
    for given in (*((side, side) for side in NETWORK_SIDES), *_OBLONG):
        yield from ((given, ""), (given, "letterbox"), (given, "crop"))


def _misfit(boxes: Floats, given: BoxSize, size: tuple[int, int], camera: Camera | None) -> float:
    """Roughly the negative log likelihood of `given`, for boxes already scaled from it to `size`."""
    near, far = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
    margin = _OVERHANG * np.array(size)
    seen = to_picture(np.array([[0.0, 0.0, *given[0]]]), *given, size)[0]
    start, end = np.maximum(seen[:2], 0), np.minimum(seen[:2] + seen[2:], size)
    if ((near < start - margin) | (far > end + margin)).any(axis=1).mean() > 0.1:
        return np.inf
    pixel = _AT_AN_EDGE * max(np.divide(size, given[0]).max(), 1)
    stops = (np.abs(far - end) <= pixel).sum(axis=0) >= _ENOUGH_AT_AN_EDGE
    cost = -_EDGE_REWARD * (stops & (far.max(axis=0) <= end + pixel)).sum()
    whole = boxes[((near > start + margin) & (far < end - margin)).all(axis=1)]
    if len(whole) < ENOUGH_BOXES:
        return np.inf
    cost += (np.log(np.median(whole[:, 2] / whole[:, 3]) / _SHAPE) / _SHAPE_SPREAD) ** 2 / 2
    if camera:
        heights = np.log(body_heights(whole, camera).clip(0.01, 100) / _HEIGHT)
        cost += (np.median(heights) / _HEIGHT_SPREAD) ** 2 / 2
        cost += (np.median(np.abs(heights - np.median(heights))) / _SCATTER) ** 2
    return float(cost)
