"""Sensor coverage: where on the floor a person would be detected now.

Each tracker reports a grid of what its sensors see now and what they usually see. A place is
watched if some tracker that is still reporting says so.
"""

import math
import statistics
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import cv2
import numpy as np
import shapely

from roomtrack_core.arrays import Floats
from roomtrack_core.room import Grid

WATCHED, UNWATCHED, OUT_OF_REACH = 0, 100, -1
"""Cell values: a person would be seen; is usually seen, but not now; is beyond every sensor."""
CELL = 0.1
"""Cell size in metres. It is larger where a grid would exceed the limits below."""
_MOST_CELLS, _MOST_DRAWN = 1000, 150
"""The most cells along a side: of a tracker's grid, and of that behind `WatchedFloor.unwatched`."""
_FARTHEST = 100.0
"""Metres at which a view with no end is cut."""
_LEAST_SILENCE, _MISSED = 0.45, 2.2
"""A sensor is silent once its gap exceeds both these seconds and this many usual intervals."""
_AROUND = -0.2, -0.1, 0.0, 0.1, 0.2
"""Offsets in metres at which a body's footprint is sampled."""
_SQUARE = np.ones((2, 2), np.uint8)
_BY_RANK = np.array([OUT_OF_REACH, UNWATCHED, WATCHED], np.int8)
"""Cell values by rank. Where trackers disagree about a cell, the highest rank wins."""


class Pulse:
    """The arrival times of one sensor's readings, to detect that it has stopped."""

    def __init__(self) -> None:
        self.last = math.inf
        self._intervals: deque[float] = deque(maxlen=5)

    def note(self, t: float) -> None:
        """Records a reading at `t`."""
        if t > self.last:
            self._intervals.append(t - self.last)
        self.last = t

    def is_silent(self, t: float) -> bool:
        """Whether the next reading is overdue at `t`."""
        silence = t - self.last
        return silence > _LEAST_SILENCE and silence > _MISSED * statistics.median_low(
            self._intervals or [_LEAST_SILENCE]
        )


class Sight(NamedTuple):
    """Outlines of the floor that one sensor sees now, and of the floor that it usually sees."""

    now: list[Floats]
    usual: list[Floats]


def fan(
    place: Sequence[float], start: float, span: float, near: Floats, far: Floats
) -> list[Floats]:
    """The outlines of a field of view, from its distances in equal steps of bearing."""
    far = np.fmin(far, _FARTHEST)
    bearings = start + (np.arange(len(far)) + 0.5) * (span / len(far))
    rays = np.column_stack([np.cos(bearings), np.sin(bearings)])
    ends = np.flatnonzero(np.diff(far > near, prepend=False, append=False)).reshape(-1, 2)
    return [
        np.vstack([rays[a:b] * far[a:b, None], (rays[a:b] * near[a:b, None])[::-1]]) + place[:2]
        for a, b in ends.tolist()
    ]


@dataclass(frozen=True, eq=False)
class Watched:
    """One tracker's coverage grid. `sensor` is the tracker's name."""

    t: float
    sensor: str
    grid: Grid
    """Aligned with the room's axes (yaw zero)."""
    cells: Any
    """`WATCHED` and the like as int8, by row (y) and column (x)."""
    _drawn: dict[Grid, tuple[Any, Any]] = field(default_factory=dict, init=False)

    def at(self, x: float, y: float) -> int:
        """The value of the cell there."""
        (left, bottom, _), cell = self.grid.origin, self.grid.resolution
        column, row = (x - left) / cell, (y - bottom) / cell
        inside = 0 <= column < self.grid.size[0] and 0 <= row < self.grid.size[1]
        return int(self.cells[int(row), int(column)]) if inside else OUT_OF_REACH

    def repeated(self, t: float) -> "Watched":
        """A copy stamped `t`, which keeps the cached results of `ranks_on`."""
        later = replace(self, t=t)
        later._drawn.update(self._drawn)
        return later

    def lapsed(self) -> "Watched":
        """A copy in which every watched cell is unwatched."""
        return replace(self, cells=np.where(self.cells == WATCHED, np.int8(UNWATCHED), self.cells))

    def ranks_on(self, grid: Grid) -> tuple[Any, Any]:
        """Resamples onto another grid: the slice that it covers there, and those cells' ranks."""
        if grid not in self._drawn:
            x, y, yaw = grid.origin
            turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
            scale = turn * (self.grid.resolution / grid.resolution)
            corner = turn @ np.subtract(self.grid.origin[:2], (x, y)) / grid.resolution
            corners = (
                np.multiply([[0, 0], [0, 1], [1, 0], [1, 1]], self.grid.size) @ scale.T + corner
            )
            low = np.floor(corners.min(axis=0)).clip(0, np.subtract(grid.size, 1)).astype(int)
            high = np.ceil(corners.max(axis=0)).clip(low + 1, grid.size).astype(int)
            shift = corner - low + scale @ (0.5, 0.5) - 0.5  # OpenCV counts from a cell's middle
            ranks = (self.cells == WATCHED).view(np.uint8) + (self.cells != OUT_OF_REACH)
            size, transform = (high - low).tolist(), np.column_stack([scale, shift])
            self._drawn[grid] = (
                np.s_[low[1] : high[1], low[0] : high[0]],
                cv2.warpAffine(ranks, transform, size, flags=cv2.INTER_NEAREST),
            )
        return self._drawn[grid]


def survey(
    t: float, tracker: str, sights: Sequence[Sight | None], area: shapely.Polygon | None
) -> Watched:
    """Rasterises a tracker's coverage. A sight of None (field unknown) usually sees all `area`."""
    known = [sight for sight in sights if sight]
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(area)] if area else []
    usual = [outline for sight in known for outline in sight.usual]
    usual += rings[:1] * (len(known) < len(sights))
    now = [outline for sight in known for outline in sight.now]
    points = np.vstack([*usual, *now] or [np.zeros((1, 2))])
    low, high = points.min(axis=0), points.max(axis=0)
    if area:
        low, high = np.clip([low, high], area.bounds[:2], area.bounds[2:])
    cell = max(CELL, float((high - low).max()) / _MOST_CELLS)
    low = np.floor(low / cell) * cell
    columns, rows = np.ceil((high - low) / cell).clip(1).astype(int).tolist()

    def fill(picture: Any, outlines: list[Floats], value: int) -> Any:
        sixteenths = [
            (((one - low) / cell - 0.5) * 16).round().astype(np.int32) for one in outlines
        ]
        return cv2.fillPoly(picture, sixteenths, value, cv2.LINE_4, 4)

    ranks = np.zeros((rows, columns), np.uint8)
    for rank, outlines in enumerate((usual, now), 1):
        for outline in outlines:
            fill(ranks, [outline], rank)
    # Drop unwatched strips one cell wide: they are jitter at a shadow's edge, and hide nobody.
    unwatched = (ranks == 1).view(np.uint8)
    corners = cv2.erode(unwatched, _SQUARE, anchor=(0, 0), borderValue=0)
    ranks -= unwatched - cv2.dilate(corners, _SQUARE, anchor=(1, 1))
    if rings:
        ranks *= fill(np.zeros_like(ranks), rings, 1)
    grid = Grid((float(low[0]), float(low[1]), 0.0), cell, (columns, rows))
    return Watched(t, tracker, grid, _BY_RANK[ranks])


class WatchedFloor:
    """The combined coverage of all trackers."""

    def __init__(self, silent_after: float) -> None:
        """A tracker's coverage lapses when it has sent no tracks for `silent_after` seconds."""
        self._silent_after = silent_after
        self._accounts: dict[str, Watched] = {}
        self._before: dict[str, Watched] = {}
        """By tracker, its coverage just before it last lapsed."""
        self._heard: dict[str, float] = {}
        """When each tracker that has not lapsed last reported."""

    def hear(self, account: Watched) -> None:
        """Stores a tracker's latest coverage. Its stamp is ignored: it may be of another clock."""
        self._accounts[account.sensor] = account
        self._heard.setdefault(account.sensor, math.nan)

    def advance(self, t: float, reporting: Iterable[str] = ()) -> None:
        """Lapses silent trackers at `t`. `reporting` have sent tracks since the last call."""
        self._heard.update(dict.fromkeys(self._heard.keys() & reporting, t))
        for name, heard in list(self._heard.items()):
            if math.isnan(heard):
                self._heard[name] = t
            elif abs(t - heard) > self._silent_after:
                self._before[name] = self._accounts[name]
                self._accounts[name] = self._before[name].lapsed()
                del self._heard[name]

    def is_watched_by(self, tracker: str, x: float, y: float) -> bool:
        """Whether a tracker would detect a body there. True if it reports no coverage at all.

        After a silence it must also see as much around the place as before: it may have learnt two
        legs as background, and see between them.
        """
        if (now := self._accounts.get(tracker)) is None:
            return True
        before = self._before.get(tracker, now)
        around = ((x + dx, y + dy) for dx in _AROUND for dy in _AROUND)
        return now.at(x, y) == WATCHED and all(
            now.at(*place) == WATCHED for place in around if before.at(*place) == WATCHED
        )

    def at(self, x: float, y: float) -> int:
        """The combined cell value at a place. `WATCHED` until some tracker reports coverage."""
        values = {account.at(x, y) for account in self._accounts.values()} or {WATCHED}
        return next(value for value in _BY_RANK[::-1].tolist() if value in values)

    def cells(self, grid: Grid) -> Any:
        """The combined cell values on any grid, by row (y) and column (x), as int8."""
        ranks = np.zeros(grid.size[::-1], np.uint8)
        for account in self._accounts.values():
            part, own = account.ranks_on(grid)
            np.maximum(ranks[part], own, out=ranks[part])
        return cv2.LUT(ranks, np.resize(_BY_RANK, 256))

    def unwatched(self) -> list[list[float]]:
        """Rectangles that cover the unwatched floor, as rows of left, bottom, right and top."""
        grids = [account.grid for account in self._accounts.values()]
        if not grids:
            return []
        low = np.min([one.origin[:2] for one in grids], axis=0)
        high = np.max([np.multiply(g.size, g.resolution) + g.origin[:2] for g in grids], axis=0)
        cell = max(CELL, float((high - low).max()) / _MOST_DRAWN)
        columns, rows = np.ceil((high - low) / cell - 1e-6).astype(int).tolist()
        marked = self.cells(Grid((float(low[0]), float(low[1]), 0.0), cell, (columns, rows)))
        at, ends = np.nonzero(np.diff(marked == UNWATCHED, prepend=False, append=False))
        bottoms: dict[tuple[int, int, int], int] = {}  # by left, right and top
        for row, left, right in zip(
            at[::2].tolist(), ends[::2].tolist(), ends[1::2].tolist(), strict=True
        ):
            bottoms[left, right, row + 1] = bottoms.pop((left, right, row), row)
        boxes = [(left, bottom, right, top) for (left, right, top), bottom in bottoms.items()]
        return list((np.reshape(boxes, (-1, 4)) * cell + np.tile(low, 2)).round(2).tolist())
