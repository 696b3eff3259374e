"""Every moving region of a picture, and how well its history fits what each robot says.

This finds a robot with no start position, and finds it again when it is lost.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from robot_mode_tracker._announced import SPAN, Motion, agreement
from robot_mode_tracker._frames import Frames
from robot_mode_tracker._ground import grounds
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.estimation.life_cycle import Life, Lives
from roomtrack_core.jit import kernel

_CORRELATED = 0.45
"""Seconds within which measurements of motion repeat each other."""
_WORST = -4.0
"""The least log odds, so that a mover that switches to another body can recover."""
_UNSEEN = 1.5
"""Seconds for which a confirmed mover may go unseen."""
_MEMORY = 20.0
"""Time constant in seconds with which a mover's log odds fade."""
_INSIDE = 0.55
"""A mover is inside a region within this share of the region's size from its centre."""
_SETTLED, _BRIEFLY_UNSEEN = 3, 0.2
"""Sightings after which a mover is confirmed, and the seconds it may go unseen until then."""
_SIZE_RATE = 0.3
"""The weight of each frame in a mover's size."""
_LEAST_SPAN, _CREEPING = 0.7, 0.15
"""The share of `SPAN` that a trail must cover, and the sizes a second below which a turn is noise."""


@dataclass(eq=False)
class Mover(Life):
    """One region over time."""

    place: Floats
    size: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros(2))
    ground: complex = complex(math.nan, math.nan)
    """Its place on the floor, given a calibration."""
    trail: deque[tuple[float, ...]] = field(default_factory=deque)
    """Rows of the time, its pixel, and its place on the floor."""
    fit: dict[str, float] = field(default_factory=dict)
    """By robot, the log odds that it moves as announced rather than as anyone might."""


class Movers(Lives[Mover]):
    """Tracks regions by their centres, and coasts while they are merged."""

    def __init__(self) -> None:
        super().__init__(_BRIEFLY_UNSEEN, _UNSEEN)

    def update(self, frames: Frames, camera: Camera | None, said: Mapping[str, Motion]) -> None:
        """Follows the latest frame's regions. `said` is each robot's announced motion."""
        t, seconds, regions = frames.t or 0.0, frames.seconds, frames.regions
        floor = np.full((len(regions), 2), np.nan)
        if camera and len(regions):
            floor = grounds(regions, camera, frames.scale)
        for mover in self.all:
            mover.place = mover.place + mover.velocity * seconds
        places, sizes = (
            np.reshape([getattr(m, name) for m in self.all], (-1, 2)) for name in ("place", "size")
        )
        within = (np.abs(places[:, None] - regions[:, :2]) < _INSIDE * regions[:, 2:]).all(axis=2)
        misfit = cdist(places, regions[:, :2]) / sizes.max(axis=1, initial=1)[:, None]
        misfit += np.abs(np.log(regions[:, 2:] / sizes[:, None])).mean(axis=2)
        settled = np.array([mover.is_confirmed for mover in self.all], bool)[:, None]
        misfit[:, (within & settled).sum(axis=0) > 1] = 9
        owners = self.associate(1 - misfit)
        for column, mover in owners.items():
            mover.ground = complex(*floor[column])
            if seen := _move(mover, t, regions[column]):
                _judge(mover, seen, said, seconds)
        self.delete_unseen(t)
        free = (at for at in np.flatnonzero(~within.any(axis=0)) if at not in owners)
        self.all += [Mover(t, regions[at, :2], regions[at, 2:]) for at in free]


def _move(mover: Mover, t: float, region: Floats) -> Motion | None:
    """Returns how it has moved of late, once its trail is long enough."""
    mover.place, mover.seen, trail = region[:2], t, mover.trail
    mover.size = mover.size + _SIZE_RATE * (region[2:] - mover.size)
    trail.append((t, *mover.place.tolist(), mover.ground.real, mover.ground.imag))
    mover.is_confirmed = len(trail) > _SETTLED
    while len(trail) > 5 and trail[1][0] < t - SPAN:
        trail.popleft()
    rows = np.array(trail)
    vx, vy, ax, ay = _trend(rows, 1)
    if math.isnan(vx):
        return None
    mover.velocity = np.array((vx, vy))
    if len(trail) < 5 or t - trail[0][0] < _LEAST_SPAN * SPAN or math.isnan(ax):
        return None
    unit = max(mover.size.tolist())
    left = (vy * ax - vx * ay) / (vx * vx + vy * vy + (_CREEPING * unit) ** 2)
    return Motion(math.hypot(vx, vy) / unit, left, math.hypot(*_trend(rows, 3)[:2]))


def _judge(mover: Mover, seen: Motion, said: Mapping[str, Motion], seconds: float) -> None:
    for robot, motion in said.items():
        fit = mover.fit.get(robot, 0.0) * math.exp(-seconds / _MEMORY)
        mover.fit[robot] = max(
            fit + min(seconds / _CORRELATED, 1.0) * agreement(motion, seen), _WORST
        )


@kernel
def _trend(trail: Floats, x: int) -> tuple[float, float, float, float]:
    """The slope of a line through the column `x` and the next, and the acceleration of a parabola.

    Either is NaN if the rows have too few different times for it.
    """
    middle = 0.0
    for row in range(len(trail)):
        middle += (trail[row, 0] - trail[0, 0]) / len(trail)
    squares = cubes = vx = vy = 0.0
    for row in range(len(trail)):
        ago = trail[row, 0] - trail[0, 0] - middle
        squares, cubes = squares + ago**2, cubes + ago**3
        vx, vy = vx + ago * trail[row, x], vy + ago * trail[row, x + 1]
    bends = ax = ay = 0.0
    for row in range(len(trail)):
        ago = trail[row, 0] - trail[0, 0] - middle
        bend = ago**2 - cubes / squares * ago - squares / len(trail)  # orthogonal to the line
        bends += bend**2
        ax, ay = ax + bend * trail[row, x], ay + bend * trail[row, x + 1]
    per_line = 1 / squares if squares > 1e-12 else math.nan
    per_bend = 2 / bends if bends > 1e-12 else math.nan
    return vx * per_line, vy * per_line, ax * per_bend, ay * per_bend
