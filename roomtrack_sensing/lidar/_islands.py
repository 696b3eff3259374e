"""Islands: the free-standing objects in a range image, seen from above, and which are shaped like people."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Pixels, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing.lidar._range_image import COLUMNS, OUTSIDE, SphereGrid

REACH = 14.5
"""Metres over the floor within which people are looked for."""
_CELL, _SIDE = 0.125, 240
"""Metres, and cells a side, of the plan around the lidar."""
_LOWEST, _HIGHEST = 0.2, 2.4
"""Metres of height between which a return counts."""
_HEAD = 0.2
"""Metres below the top in which the head's width is taken."""
_TOPS, _WIDTHS, _AREAS = (1.3, 2.1), (0.24, 0.8), (0.2, 1.1)
"""Bounds for someone who stands: height (m), width (m), and visible area (m²)."""
_WIDEST_HEAD, _HEAD_SHARE = 0.33, 0.75
"""The greatest width of a head: in metres, and as a share of the body's."""
_ISLAND = np.dtype(
    [
        ("count", "i8"),
        ("marked", "i8"),
        ("place", "c16"),  # from the lidar
        ("top", "f8"),
        ("area", "f8"),
        ("extent", "f8"),  # the longer side of the box around it
        ("sides", "f8", (2, 2)),  # metres that the whole, and the head, reach to either side
        ("is_cut", "?"),  # whether it reaches above what the lidar scans
    ]
)


class Islands(NamedTuple):
    """The islands of one range image."""

    labels: Integers
    """By pixel; zero for none."""
    rows: Records
    """One record for each label."""

    @property
    def are_shaped(self) -> Flags:
        """By label, whether it is upright, with a head that is narrower than its shoulders."""
        rows = self.rows
        width, head = rows["sides"].sum(axis=2).T
        fits = ~rows["is_cut"] & (rows["extent"] < _WIDTHS[1] + _CELL)
        for values, (least, most) in (
            (rows["top"], _TOPS),
            (width, _WIDTHS),
            (rows["area"], _AREAS),
        ):
            fits &= (values > least) & (values < most)
        return np.asarray(fits & (head < _WIDEST_HEAD) & (head < _HEAD_SHARE * width))

    def pixels_of(self, chosen: Flags) -> Pixels:
        """Ones on the islands whose labels are chosen."""
        chosen[0] = False
        return np.asarray(chosen.view(np.uint8).take(self.labels))


def find_islands(grid: SphereGrid, metres: Floats, among: Flags, marked: Pixels) -> Islands:
    """Groups the pixels `among` into islands, and counts the `marked` pixels of each."""
    plan, labels = np.zeros((_SIDE, _SIDE), np.uint8), np.empty(metres.shape, np.int32)
    _project(metres, among, grid.rays, grid.origin[2], plan.ravel(), labels)
    count, cells, boxes, _ = cv2.connectedComponentsWithStats(plan)
    rows = np.zeros(count, _ISLAND)
    rows["extent"] = _CELL * (boxes[:, 2:4].max(axis=1) - 1)
    _measure(
        metres, marked, grid.rays, grid.origin[2], grid.pixel_area, cells.ravel(), labels, rows
    )
    return Islands(labels, rows)


@kernel
def _project(
    metres: Floats, among: Flags, rays: Floats, z: float, plan: Pixels, cells: Integers
) -> None:
    for row in range(metres.shape[0]):
        for column in range(COLUMNS):
            cells[row, column], length = -1, metres[row, column]
            if among[row, column] and _LOWEST < z + length * rays[row, column, 2] < _HIGHEST:
                x, y = length * rays[row, column, 0], length * rays[row, column, 1]
                if x * x + y * y < REACH**2:
                    cell = int(x / _CELL + _SIDE / 2) * _SIDE + int(y / _CELL + _SIDE / 2)
                    cells[row, column], plan[cell] = cell, 1


@kernel
def _measure(
    metres: Floats,
    marked: Pixels,
    rays: Floats,
    z: float,
    pixel_area: float,
    cells: Integers,
    labels: Integers,
    rows: Records,
) -> None:
    """Fills `rows`. `labels` holds each pixel's cell on entry, and its island on return."""
    for row in range(metres.shape[0]):
        for column in range(COLUMNS):
            labels[row, column] = cells[labels[row, column]] if labels[row, column] >= 0 else 0
            if labels[row, column]:
                island, length = rows[labels[row, column]], metres[row, column]
                island.count += 1
                island.marked += marked[row, column]
                island.place += length * complex(rays[row, column, 0], rays[row, column, 1])
                island.area += pixel_area * length * length
                island.top = max(island.top, z + length * rays[row, column, 2])
                island.is_cut |= row == 0 or metres[row - 1, column] == OUTSIDE
    for island in rows:
        island.place /= max(island.count, 1)
    for row in range(metres.shape[0]):
        for column in range(COLUMNS):
            island, length = rows[labels[row, column]], metres[row, column]
            if labels[row, column] and island.extent < 2 * _WIDTHS[1]:
                ahead = island.place / (abs(island.place) + 1e-9)
                aside = length * (
                    rays[row, column, 1] * ahead.real - rays[row, column, 0] * ahead.imag
                )
                is_head = z + length * rays[row, column, 2] > island.top - _HEAD
                for part in range(1 + is_head):
                    half = length * math.pi / COLUMNS
                    island.sides[part, 0] = max(island.sides[part, 0], half + aside)
                    island.sides[part, 1] = max(island.sides[part, 1], half - aside)
