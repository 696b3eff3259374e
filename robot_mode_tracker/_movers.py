"""Every moving region of a picture, and how well its history fits each robot's modes.

This finds a robot with no start position, and finds it again when it is lost.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Mode

_SPAN = 1.0
"""Seconds over which speed and turning are measured."""
_UNSEEN = 1.5
_MEMORY = 20.0


@dataclass(eq=False)
class Mover:
    """One region over time."""

    place: Floats
    size: Floats
    seen: float
    velocity: Floats = field(default_factory=lambda: np.zeros(2))
    trail: deque[tuple[float, float, float]] = field(default_factory=deque)
    fit: dict[str, float] = field(default_factory=dict)
    """By robot, the log odds that it moves as announced rather than as anyone might."""


class Movers:
    """Follows regions by their centres, and waits out merges."""

    def __init__(self) -> None:
        self.all: list[Mover] = []

    def update(
        self, t: float, seconds: float, regions: Floats, steady: Mapping[str, tuple[Mode, float]]
    ) -> None:
        """`steady` has each robot's mode, and the seconds for which it has held."""
        for mover in self.all:
            mover.place = mover.place + mover.velocity * seconds
        places, sizes = (
            np.reshape([getattr(m, name) for m in self.all], (-1, 2)) for name in ("place", "size")
        )
        within = (np.abs(places[:, None] - regions[:, :2]) < 0.55 * regions[:, 2:]).all(axis=2)
        misfit = cdist(places, regions[:, :2]) / sizes.max(axis=1, initial=1)[:, None]
        misfit += np.abs(np.log(regions[:, 2:] / sizes[:, None])).mean(axis=2)
        settled = np.array([len(mover.trail) > 3 for mover in self.all], bool)[:, None]
        misfit[:, (within & settled).sum(axis=0) > 1] = 9
        taken = np.array(within.any(axis=0))
        for row, column in zip(*linear_sum_assignment(np.minimum(misfit, 1.0)), strict=True):
            if misfit[row, column] < 1:
                taken[column] = True
                self._move(self.all[row], t, seconds, regions[column], steady)
        self.all = [
            mover
            for mover in self.all
            if t - mover.seen < (_UNSEEN if len(mover.trail) > 3 else 0.2)
        ]
        self.all += [Mover(region[:2], region[2:], t) for region in regions[~taken]]

    def _move(
        self,
        mover: Mover,
        t: float,
        seconds: float,
        region: Floats,
        steady: Mapping[str, tuple[Mode, float]],
    ) -> None:
        mover.place, mover.seen, trail = region[:2], t, mover.trail
        mover.size = mover.size + 0.3 * (region[2:] - mover.size)
        trail.append((t, mover.place[0], mover.place[1]))
        while len(trail) > 5 and trail[1][0] < t - _SPAN:
            trail.popleft()
        vx, vy, ax, ay = _trend(np.array(trail))
        if math.isnan(vx):
            return
        mover.velocity = np.array((vx, vy))
        if len(trail) < 5 or t - trail[0][0] < 0.7 * _SPAN or math.isnan(ax):
            return
        unit = max(mover.size.tolist())
        speed = math.hypot(vx, vy) / unit
        left = (vy * ax - vx * ay) / (vx * vx + vy * vy + (0.15 * unit) ** 2)
        for robot, (mode, held) in steady.items():
            if held > 0.7 * _SPAN:
                fit = mover.fit.get(robot, 0.0) * math.exp(-seconds / _MEMORY)
                mover.fit[robot] = max(fit + 2 * seconds * _agreement(mode, speed, left), -3.0)

    def best(self, robot: str, bonus: Mapping[Mover, float]) -> Mover | None:
        """The mover that is clearly this robot, if there is one. `bonus` adds other evidence."""
        ranked = sorted(
            ((m.fit.get(robot, 0.0) + bonus.get(m, 0.0), m) for m in self.all),
            key=lambda pair: -pair[0],
        )
        runner_up = ranked[1][0] if len(ranked) > 1 else 0.0
        return ranked[0][1] if ranked and ranked[0][0] > max(runner_up, 0.0) + 3 else None


@kernel
def _trend(trail: Floats) -> tuple[float, float, float, float]:
    """The slope of a line through rows of t, x and y, and the acceleration of a parabola.

    Either is NaN if the rows have too few different times for it.
    """
    middle = 0.0
    for row in range(len(trail)):
        middle += (trail[row, 0] - trail[0, 0]) / len(trail)
    squares = cubes = vx = vy = 0.0
    for row in range(len(trail)):
        ago = trail[row, 0] - trail[0, 0] - middle
        squares, cubes = squares + ago**2, cubes + ago**3
        vx, vy = vx + ago * trail[row, 1], vy + ago * trail[row, 2]
    bends = ax = ay = 0.0
    for row in range(len(trail)):
        ago = trail[row, 0] - trail[0, 0] - middle
        bend = ago**2 - cubes / squares * ago - squares / len(trail)  # orthogonal to the line
        bends += bend**2
        ax, ay = ax + bend * trail[row, 1], ay + bend * trail[row, 2]
    per_line = 1 / squares if squares > 1e-12 else math.nan
    per_bend = 2 / bends if bends > 1e-12 else math.nan
    return vx * per_line, vy * per_line, ax * per_bend, ay * per_bend


def _agreement(mode: Mode, speed: float, left: float) -> float:
    """Log odds a second, from a speed in sizes a second and a leftward turn in radians a second."""
    moving = 1 / (1 + math.exp(min((0.13 - speed) / 0.03, 30)))
    if mode == Mode.STOP:
        return math.log((1.05 - moving) / 0.3)
    turn = {Mode.CURVE_LEFT: left, Mode.CURVE_RIGHT: -left}.get(mode, abs(left))
    curving = 1 / (1 + math.exp(min((0.22 - turn) / 0.06, 30)))
    if mode == Mode.STRAIGHT:
        return math.log((moving * (1 - curving) + 0.1) / 0.6)
    return math.log((moving * curving + 0.1) / 0.4)
