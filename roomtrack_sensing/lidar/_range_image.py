"""A cloud as an image of ranges, whatever pattern its lidar scans in.

The image is level and keeps its bearings as the lidar turns. Columns are equal steps of bearing, and rows
of the sine of the elevation, so that all pixels have the same solid angle.
"""

import math
from typing import NamedTuple

import numpy as np

from roomtrack_core import Cloud
from roomtrack_core.arrays import Flags, Floats, read_only
from roomtrack_core.jit import kernel

COLUMNS, _ROW = 720, math.radians(1)
"""Columns in a full turn, and a row's height in the sine of the elevation."""
FLOOR = 0.12
"""Metres of height below which a return is of the floor."""
OUTSIDE = -1.0
"""The range of a pixel that the lidar does not scan. Like an occluder, it cuts a body's outline."""
_NEAREST, _FARTHEST = 0.3, 200.0
"""Metres between which a return counts."""
_HIGHEST = 0.5
"""The sine of the elevation above which nobody is looked for."""
_MARGINS = 2, 6
"""Rows beyond those of the first cloud: for a fixed lidar, and for one that pitches with its robot."""
_GAP = 3
"""Pixels between two returns that are filled in."""


class RangeImage(NamedTuple):
    """By the rows and columns of its grid. NaN is no return."""

    metres: Floats
    surfaces: Floats
    """Like `metres`, but infinite where the return is from the floor."""
    scanned: Flags


class SphereGrid:
    """The pixels for one lidar. It serves where a depth camera's `DepthGrid` does."""

    def __init__(self, cloud: Cloud) -> None:
        self.origin = np.array(cloud.pose.position, float)
        sines = _sines(cloud, cloud.pose.rotation[2])
        low, high = (sines.min(), sines.max()) if len(sines) else (-_ROW, _ROW)
        margin = _MARGINS[cloud.moving] * _ROW
        self.top = min(float(high) + margin, max(_HIGHEST, low + _ROW))
        rows = int((self.top - max(low - margin, -1.0)) / _ROW)
        sine = self.top - _ROW * (np.arange(max(rows, 1))[:, None] + 0.5)
        level = np.sqrt(1 - sine**2) * np.exp(
            1j * math.tau * ((np.arange(COLUMNS) + 0.5) / COLUMNS - 0.5)
        )
        self.rays = np.stack([level.real, level.imag, sine + 0 * level.real], -1).astype(np.float32)
        self.pixel_area = _ROW * math.tau / COLUMNS
        self._limits = math.inf, -math.inf
        """The sines of the lowest and the highest return so far, in the lidar's own frame."""

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """The column and row of each point of the room, and its range."""
        x, y, z = (points - self.origin).T
        ranges = np.maximum(np.sqrt(x * x + y * y + z * z), 1e-6)
        columns = np.floor((np.arctan2(y, x) / math.tau + 0.5) * COLUMNS) % COLUMNS
        return np.column_stack([columns, np.floor((self.top - z / ranges) / _ROW)]), ranges

    def holds(self, cloud: Cloud) -> bool:
        """Whether its rows span nearly all of a cloud. The first may have been a part of a sweep."""
        sines = _sines(cloud, cloud.pose.rotation[2])
        beyond = (sines < self.top - _ROW * len(self.rays)) | (
            (sines > self.top) & (sines < _HIGHEST)
        )
        return bool(np.count_nonzero(beyond) <= 0.05 * len(sines))

    def image(self, cloud: Cloud, motion: Floats) -> RangeImage:
        """The range image of a cloud, deskewed by `motion`: the lidar's vx, vy and turn rate."""
        own = _sines(cloud, np.array([0.0, 0.0, 1.0]))
        self._limits = low, high = (
            own.min(initial=self._limits[0]),
            own.max(initial=self._limits[1]),
        )
        upwards = self.rays @ cloud.pose.rotation[:, 2].astype(np.float32)
        scanned = (upwards > low - _ROW) & (upwards < high + _ROW)
        signed = np.full(self.rays.shape[:2], np.nan, np.float32)
        times = np.zeros(len(cloud.points), np.float32) if cloud.delays is None else cloud.delays
        delays = read_only(times, np.float32)
        rotation = np.array(cloud.pose.rotation, float, order="C")
        points = read_only(cloud.points, np.float32)
        _bin(points, delays, rotation, motion, self.origin[2], self.top, signed)
        _fill(signed, 0, 1)
        _fill(signed, 1, 0)
        metres, surfaces = np.empty_like(signed), np.empty_like(signed)
        _unsign(signed, scanned, self.rays, self.origin[2], metres, surfaces)
        return RangeImage(metres, surfaces, scanned)


def _sines(cloud: Cloud, upwards: Floats) -> Floats:
    """The elevation sines of a sample of the returns. The stride is odd, as rings come in powers of two."""
    some = cloud.points[:: len(cloud.points) // 3000 * 2 + 1].astype(float)
    with np.errstate(invalid="ignore"):
        ranges = np.sqrt(np.einsum("ij,ij->i", some, some))
    kept = (ranges > _NEAREST) & (ranges < _FARTHEST)
    return some[kept] @ upwards / ranges[kept]


@kernel
def column_of(x: float, y: float) -> int:
    """The column of a direction. The arc tangent is a polynomial, right to a hundredth of a column."""
    ratio = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-12)
    square = ratio * ratio
    angle = ratio * (0.9992150 + square * (-0.3211819 + square * (0.1462766 - 0.0389929 * square)))
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.copysign(math.pi - angle if x < 0 else angle, y)
    return min(max(int((angle / math.tau + 0.5) * COLUMNS), 0), COLUMNS - 1)


@kernel
def row_of(sine: float, top: float) -> int:
    """The row of an elevation's sine, which may be outside the image."""
    return math.floor((top - sine) / _ROW)


@kernel
def _bin(
    points: Floats,
    delays: Floats,
    turn: Floats,
    motion: Floats,
    z: float,
    top: float,
    signed: Floats,
) -> None:
    """Each pixel gets its nearest return, as seen at the cloud's stamp. One from the floor is negative.

    The first loop has no branch and no scattered write, so that it is vectorised.
    """
    pixels, lengths = np.empty(len(points), np.int32), np.empty(len(points), np.float32)
    (xa, xb, xc), (ya, yb, yc), (za, zb, zc) = turn[0], turn[1], turn[2]
    (vx, vy, turning), flat = motion, points.ravel()
    for at in range(len(points)):
        a, b, c, delay = flat[3 * at], flat[3 * at + 1], flat[3 * at + 2], delays[at]
        square = a * a + b * b + c * c
        counts = (square > _NEAREST**2) & (square < _FARTHEST**2) & math.isfinite(delay)
        x, y, up = xa * a + xb * b + xc * c, ya * a + yb * b + yc * c, za * a + zb * b + zc * c
        yaw = turning * delay
        x, y = (1 - yaw * yaw / 2) * x - yaw * y, yaw * x + (1 - yaw * yaw / 2) * y
        x, y, up = (x + vx * delay, y + vy * delay, up) if counts else (1.0, 0.0, 0.0)
        length = math.sqrt(x * x + y * y + up * up) + 1e-6
        pixel = row_of(up / length, top) * COLUMNS + column_of(x, y)
        pixels[at], lengths[at] = pixel if counts else -1, -length if z + up < FLOOR else length
    image = signed.reshape(-1)
    for at in range(len(points)):
        if 0 <= pixels[at] < len(image) and not abs(image[pixels[at]]) < abs(lengths[at]):
            image[pixels[at]] = lengths[at]


@kernel
def _fill(signed: Floats, down: int, across: int) -> None:
    """Closes the gaps between rings, or within one. Each pixel takes the return that it is nearer to."""
    for row in range(signed.shape[0] - down):
        for column in range(signed.shape[1] - across):
            first = signed[row, column]
            if math.isnan(first) or not math.isnan(signed[row + down, column + across]):
                continue
            last, steps = np.float32(np.nan), 1
            while math.isnan(last) and steps <= _GAP:
                steps += 1
                y, x = row + steps * down, column + steps * across
                if y < signed.shape[0] and x < signed.shape[1]:
                    last = signed[y, x]
            for step in range(1, 1 if math.isnan(last) else steps):
                is_first = 2 * step < steps + (abs(first) < abs(last))
                own = first if is_first else last
                signed[row + step * down, column + step * across] = own


@kernel
def _unsign(
    signed: Floats, scanned: Flags, rays: Floats, z: float, metres: Floats, surfaces: Floats
) -> None:
    for row in range(signed.shape[0]):
        rise = rays[row, 0, 2]
        floor = -z / rise if rise < 0 else np.inf
        for column in range(signed.shape[1]):
            own = signed[row, column]
            surfaces[row, column] = np.inf if own < 0 else own
            if own < 0:
                own = min(max(floor, -own), -2 * own)
            metres[row, column] = OUTSIDE if math.isnan(own) and not scanned[row, column] else own
