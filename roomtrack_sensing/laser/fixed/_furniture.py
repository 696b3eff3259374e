"""Tells what has been put down before a laser from someone who stands there.

People sway, are round, and come on foot. So what has not walked there and does not sway is furniture
soon if it is flat or thin, and after `absorb_after` if it has a person's shape.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing._walkers import Figure, Walkers
from roomtrack_sensing.laser._legs import join_parts
from roomtrack_sensing.laser.fixed._background import MARGIN, LaserBackground

_PANEL_AFTER, _OBJECT_AFTER = 3.0, 20.0
"""Seconds without sway after which a segment is furniture: a door, a panel or something back at a
former background range; and anything else without a person's shape."""
_RIM, _RIM_AFTER = 0.1, 0.6
"""A segment back at a former range and narrower than this (m) is a door frame after this long (s)."""
_SMOOTHING = 0.5
"""Seconds over which a range is averaged."""
_LEAST_SWAY, _SWAY_SIGMAS = 0.004, 4.0
"""Metres, and standard deviations of the noise that is left, by which a mean range must change."""
_SAME_RANGE = 0.04
"""Metres within which something is back where it was."""
_PANEL, _WIDEST = 0.6, 0.8
"""Metres of width from which a flat segment is a panel, and from which any segment is no body."""
_WIDEST_LEAF, _STRAIGHT, _HINGED = 1.25, 0.02, 0.3
"""Metres: a door's width, the deviation of its returns from a line, and its gap to the room."""
_FLAT = 0.1
"""The bulge, as a share of the width, below which an outline is flat."""
_THINNEST, _FEW_BEAMS, _LEG = 0.06, 5, 0.28
"""Metres and returns below which something is thin, and its shape unknown; and the widest leg."""

STILLNESS = np.dtype(
    [
        ("mean", "f8"),  # of the present foreground's range
        ("noise", "f8"),  # its variance
        ("anchor", "f8"),  # the mean when it had settled
        ("since", "f8"),  # when it came
        ("swayed", "f8"),
        ("seen", "f8"),
    ],
    align=True,
)
_RETURNED = 0.75
"""The share of a thing's beams that must be back at their old range."""


class Furniture:
    """Follows one scanner's foreground, by the cells of its background."""

    def __init__(self, room: LaserBackground, absorb_after: float, walkers: Walkers) -> None:
        self._room, self._walkers = room, walkers
        self._state = np.zeros(len(room.cells), STILLNESS)
        self._state["seen"] = -np.inf
        self._absorb_after = absorb_after

    def update(
        self,
        t: float,
        seconds: float,
        cells: Integers,
        ranges: Floats,
        points: Floats,
    ) -> bool:
        """Whether one segment of foreground returns, in the order of their bearings, is furniture."""
        resting, still, returned = _follow(self._state, self._room.cells, cells, ranges, t, seconds)
        if returned and resting > _RIM_AFTER and math.dist(points[0], points[-1]) < _RIM:
            return True
        if still <= min(_PANEL_AFTER, self._absorb_after):
            return False
        if not (returned or still > min(_patience(points), self._absorb_after)):
            return False
        # A door that closes behind someone is at their last place, and must not be kept as them.
        may_be_theirs = _extent(points) >= _THINNEST and not self._is_leaf(points)
        return not (may_be_theirs and self._walkers.shelters(_figure([points])))

    def follow(self, t: float, outlines: list[Floats]) -> None:
        """Passes all the segments of a scan to `Walkers`, which finds those that walk."""
        if self._walkers.is_due(t):
            ends = np.array([[one[0], one[-1]] for one in outlines]).reshape(-1, 2, 2) @ (1, 1j)
            groups = join_parts(ends, _WIDEST)
            figures = [_figure([outlines[part] for part in parts]) for parts, _ in groups]
            self._walkers.update(t, figures)

    def _is_leaf(self, points: Floats) -> bool:
        """Whether it is as straight as a door, and hinged on the room or closes a gap in it."""
        across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[1]
        if _extent(points) < _PANEL or across > _STRAIGHT * math.sqrt(len(points)):
            return False
        bearings, ranges = self._room.outline
        room = np.where(np.isfinite(ranges), ranges, np.nan) * np.exp(1j * bearings)
        first, last = points[[0, -1]] @ (1, 1j)
        places = [first, last, (first + last) / 2]
        gaps = np.fmin.reduce(np.abs(np.subtract.outer(places, room)), axis=1)
        ends = gaps[:2].min() if _extent(points) < _WIDEST_LEAF else gaps[:2].max()
        return bool(ends < _HINGED and gaps[2] > ends + MARGIN)  # and does not lie along a wall


def _extent(points: Floats) -> float:
    return math.dist(points[0], points[-1]) * len(points) / (len(points) - 1)


def _figure(outlines: list[Floats]) -> Figure:
    places = np.vstack(outlines) @ (1, 1j)
    middle = complex(places.mean())
    is_shaped = any(_patience(one) == math.inf for one in outlines)
    return Figure(middle, float(np.abs(places - middle).max()), is_shaped)


@kernel
def _follow(
    state: Records, model: Records, cells: Integers, ranges: Floats, t: float, seconds: float
) -> tuple[float, float, bool]:
    """Seconds for which most of a segment has been in place, and without sway; and if it has returned."""
    rate = 1 - math.exp(-seconds / _SMOOTHING)
    along = across = noise = 0.0
    settled = returned = 0
    for beam, at in enumerate(cells):
        cell, reading = state[at], ranges[beam]
        if abs(reading - cell.mean) > MARGIN or not 0 <= t - cell.seen < _PANEL_AFTER:
            cell.mean, cell.noise, cell.since, cell.swayed = reading, 0.0, t, t
        cell.seen = t
        cell.noise += rate / 4 * ((reading - cell.mean) ** 2 - cell.noise)
        cell.mean += rate * (reading - cell.mean)
        returned += abs(cell.mean - model[at].former) < _SAME_RANGE
        if t - cell.since < 3 * _SMOOTHING:
            cell.anchor = cell.mean
        else:
            settled += 1
            along += cell.mean - cell.anchor
            across += (cell.mean - cell.anchor) * (1 if 2 * beam < len(cells) else -1)
            noise += cell.noise * rate
    swayed = max(abs(along), abs(across)) > max(
        _LEAST_SWAY * settled, _SWAY_SIGMAS * math.sqrt(noise)
    )
    resting, still = np.empty(len(cells)), np.empty(len(cells))
    for beam, at in enumerate(cells):
        if swayed:
            state[at].swayed, state[at].anchor = t, state[at].mean
        resting[beam], still[beam] = t - state[at].since, t - state[at].swayed
    return _usual(resting), _usual(still), returned > _RETURNED * len(cells)


@kernel
def _usual(values: Floats) -> float:
    """The mean of those above the mean: the beams at a rim come and go, and should not count."""
    mean = values.sum() / len(values)
    total = count = 0.0
    for value in values:
        if value >= mean - 1e-9:
            total, count = total + value, count + 1
    return total / count if 2 * count >= len(values) else mean


@kernel
def _patience(points: Floats) -> float:
    """Seconds for which an outline, as seen from the origin, may keep still and be a person."""
    count = len(points)
    dx, dy = points[-1, 0] - points[0, 0], points[-1, 1] - points[0, 1]
    width = max(math.hypot(dx, dy), 1e-6)
    extent = width * count / (count - 1)  # each return stands for a beam's width
    if extent < _THINNEST:
        return _OBJECT_AFTER
    if width < _LEG or (count < _FEW_BEAMS and width < _PANEL):
        return math.inf
    if _is_flat(points, width):
        return _PANEL_AFTER if extent > _PANEL else _OBJECT_AFTER
    return _OBJECT_AFTER if width > _WIDEST or _is_corner(points) else math.inf


@kernel
def _bulge(points: Floats) -> tuple[float, float, int]:
    """The mean and the greatest distance from the chord towards the origin, and where the latter is."""
    dx, dy = points[-1, 0] - points[0, 0], points[-1, 1] - points[0, 1]
    width = max(math.hypot(dx, dy), 1e-6)
    total, most, where = 0.0, 0.0, 0
    for at in range(len(points)):
        out = ((points[at, 1] - points[0, 1]) * dx - (points[at, 0] - points[0, 0]) * dy) / width
        total += out
        if out > most:
            most, where = out, at
    return total / len(points), most, where


@kernel
def _is_flat(points: Floats, width: float) -> bool:
    """Or hollow, as a chair's back is from the front. A mean is two thirds of an arc's bulge."""
    return bool(1.5 * _bulge(points)[0] < _FLAT * min(width, _PANEL))


@kernel
def _is_corner(points: Floats) -> bool:
    """Whether it is two straight sides, as of a box: on an arc each side has a quarter of the bulge."""
    _, most, where = _bulge(points)
    if min(where + 1, len(points) - where) < _FEW_BEAMS:
        return False
    return bool(1.5 * (_bulge(points[: where + 1])[0] + _bulge(points[where:])[0]) < _FLAT * most)
