"""Which returns of a lidar on a robot are people: those at a place that was just seen to be free.

Its pose is never exact, so walls seem to move too. A body must therefore stand free, unless it has walked to
where it is. Whoever has not moved since they came into view is found by their shape.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from roomtrack_core.arrays import Flags, Floats, Pixels, Records
from roomtrack_core.estimation.life_cycle import Life, Lives
from roomtrack_core.jit import kernel
from roomtrack_sensing.lidar._fixed import AROUND, ONE_BODY, STIRRING, tolerance
from roomtrack_sensing.lidar._islands import REACH, find_islands
from roomtrack_sensing.lidar._range_image import COLUMNS, RangeImage, SphereGrid, column_of, row_of

_LOOKS_BACK, _KEPT_EVERY = (0.4, 1.5), 0.19
"""The ages in seconds of the earlier images that are compared, and the seconds between stored ones."""
_ASTRAY = 0.12
"""Metres by which a robot's pose may be off."""
OWN = 0.6
"""Metres within which a return is of the robot."""
_TWO_BODIES, _LEAST_AREA = 1.6, 0.03
"""An island's greatest extent in metres, and its least area in square metres."""
_SAME, _PACE, _WALKED = 0.5, 0.5, 0.5
"""Metres within which a body is the last one, and metres a second more; and metres that make it a walker."""
_LIKE, _BLINK = 0.35, 0.5
"""The share of its area that a tracked body must still show; and the seconds for which it may go unseen
if it does not stand free."""
_REMEMBERED = 3.0
"""Seconds for which a hidden walker is awaited, and a place that was seen through stays new."""
_VOXEL, _VOXELS = 0.2, (160, 160, 13)
"""A voxel's side in metres, and the voxels along each axis. The grid wraps around in x and y."""


class _Look(NamedTuple):
    t: float
    origin: Floats
    nearest: Floats


@dataclass(eq=False)
class _Trail(Life):
    """The track of one body. It is confirmed once it has walked."""

    start: complex
    place: complex
    area: float
    """The square metres that it shows while it stands free."""


class MovingForeground:
    """Segments the range images of one moving lidar."""

    def __init__(self, grid: SphereGrid) -> None:
        self._grid = grid
        self._looks: deque[_Look] = deque(maxlen=math.ceil(_LOOKS_BACK[1] / _KEPT_EVERY) + 2)
        self._trails: Lives[_Trail] = Lives(_KEPT_EVERY, _REMEMBERED)
        self._new_until = np.zeros(_VOXELS, np.float32)
        """By voxel, the `age` until which returns in it count as new. A walker in it extends that."""
        self.age = 0.0

    def update(self, t: float, seconds: float, image: RangeImage) -> Pixels:
        """Ones on the foreground."""
        grid, self.room, self.age = self._grid, image.surfaces, self.age + seconds
        solid = (image.surfaces < np.inf) & (image.metres > OWN)
        new, remembered = self._seen_through(t, image, solid), np.zeros(solid.shape, np.uint8)
        _remember(
            image.metres, solid, grid.rays, grid.origin, self.age, new, self._new_until, remembered
        )
        here, free = complex(*grid.origin[:2]), find_islands(grid, image.metres, solid, new)
        rows = free.rows
        share = rows["marked"] / rows["count"].clip(1)
        chosen = free.are_shaped | ((share > STIRRING) & (share * rows["area"] > _LEAST_AREA))
        mask = free.pixels_of(chosen & (rows["extent"] < ONE_BODY))
        mask |= remembered & free.pixels_of(chosen & (rows["extent"] < _TWO_BODIES))
        bodies = find_islands(grid, image.metres, (mask | remembered).view(bool), mask)
        rows = bodies.rows
        fitting = np.flatnonzero((rows["area"] > _LEAST_AREA) & (rows["extent"] < _TWO_BODIES))
        walked = np.zeros(len(rows), bool)
        walked[fitting] = self._follow(t, rows[fitting], here)
        walkers = bodies.pixels_of(walked) & remembered
        _remember(
            image.metres,
            walkers.view(bool),
            grid.rays,
            grid.origin,
            self.age,
            walkers,
            self._new_until,
            new,
        )
        return mask | walkers

    def _seen_through(self, t: float, image: RangeImage, solid: Flags) -> Pixels:
        grid, new = self._grid, np.zeros(solid.shape, np.uint8)
        for wanted in _LOOKS_BACK if self._looks else ():
            look = min(self._looks, key=lambda one: abs(t - one.t - wanted))
            _mark(
                image.metres,
                solid,
                grid.rays,
                grid.origin - look.origin,
                grid.top,
                look.nearest,
                new,
            )
        if not self._looks or abs(t - self._looks[-1].t) > _KEPT_EVERY:
            known = np.where(np.isnan(image.surfaces), np.float32(0), image.surfaces)
            self._looks.append(_Look(t, grid.origin.copy(), cv2.erode(known, AROUND)))
        return new

    def _follow(self, t: float, bodies: Records, here: complex) -> Flags:
        """Tracks the bodies, and returns which have walked. One that does not stand free must match a
        walker."""
        trails, places, are_free = self._trails, bodies["place"] + here, bodies["marked"] > 0
        odds = np.zeros((len(trails), len(bodies)))
        for row, one in enumerate(trails):
            likeness = np.minimum(bodies["area"] / one.area, 1.0)
            is_recent = one.is_confirmed and abs(t - one.seen) < _BLINK
            reach = np.where(are_free, _SAME + _PACE * abs(t - one.seen), _SAME / 2)
            allowed = (likeness > _LIKE) & (are_free | is_recent)
            odds[row] = allowed * likeness * (1 - np.abs(places - one.place) / reach)

        def start(at: int) -> _Trail | None:
            return _Trail(t, places[at], places[at], bodies["area"][at]) if are_free[at] else None

        owners = trails.associate(odds, start)
        for at, trail in owners.items():
            trail.seen, trail.place = t, places[at]
            trail.area += are_free[at] * (bodies["area"][at] - trail.area) / 5
            trail.is_confirmed |= bool(abs(trail.place - trail.start) > _WALKED)
        trails.delete_unseen(t)
        return np.array(
            [at in owners and owners[at].is_confirmed for at in range(len(places))], bool
        )


@kernel
def _remember(
    metres: Floats,
    among: Flags,
    rays: Floats,
    origin: Floats,
    age: float,
    new: Pixels,
    until: Floats,
    remembered: Pixels,
) -> None:
    """Notes the voxels of the `new` returns, and marks all the returns that are in such a voxel."""
    for row in range(metres.shape[0]):
        for column in range(COLUMNS):
            if not among[row, column] or metres[row, column] > REACH:
                continue
            x = (
                math.floor((origin[0] + metres[row, column] * rays[row, column, 0]) / _VOXEL)
                % _VOXELS[0]
            )
            y = (
                math.floor((origin[1] + metres[row, column] * rays[row, column, 1]) / _VOXEL)
                % _VOXELS[1]
            )
            z = math.floor((origin[2] + metres[row, column] * rays[row, column, 2]) / _VOXEL)
            if 0 <= z < _VOXELS[2]:
                if new[row, column]:
                    until[x, y, z] = age + _REMEMBERED
                remembered[row, column] = until[x, y, z] > age


@kernel
def _mark(
    metres: Floats,
    solid: Flags,
    rays: Floats,
    shift: Floats,
    top: float,
    nearest: Floats,
    new: Pixels,
) -> None:
    """Marks the returns that an earlier image, from `shift` metres back, saw past."""
    for row in range(metres.shape[0]):
        for column in range(COLUMNS):
            if not solid[row, column] or metres[row, column] > REACH:
                continue
            x = metres[row, column] * rays[row, column, 0] + shift[0]
            y = metres[row, column] * rays[row, column, 1] + shift[1]
            z = metres[row, column] * rays[row, column, 2] + shift[2]
            length = math.sqrt(x * x + y * y + z * z) + 1e-6
            then = row_of(z / length, top)
            if 0 <= then < len(nearest):
                new[row, column] |= (
                    length + tolerance(length) + _ASTRAY < nearest[then, column_of(x, y)]
                )
