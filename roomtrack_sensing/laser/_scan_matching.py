"""Scan matching: lays a scan on a map of surfaces by point-to-line ICP. Places are complex numbers.

The map's cells wrap around, so it moves with the scanner and does not grow.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Points, Records
from roomtrack_core.jit import kernel

_CELL, _SIDE = 0.125, 256
"""Metres, and cells a side."""
_SURFACE = np.dtype(
    [("place", "c16"), ("normal", "c16"), ("seen", "f8"), ("count", "f8")], align=True
)
"""One cell of the map. Its normal is zero for something too small to have one."""
REACH = 0.48 * _CELL * _SIDE
"""Metres from the scanner within which the map holds surfaces: just under half of its side."""
_REMEMBERED = 8.0
"""Seconds for which a surface that is no longer seen is matched."""
_SPACING, _MOST_POINTS = 0.08, 240
"""Metres between the returns that are matched, and how many are."""
_GATES = 0.3, 0.2, 0.12, 0.08, 0.05, 0.05
"""Metres of misfit at which a return counts half, in each iteration."""
_NOISE = 0.05
"""The standard deviation of a return, in metres. It allows for errors that neighbours share."""
_TURN_STEP = 0.04
"""Radians between the turns that are tried."""
_MOST_COUNT = 50.0
"""Returns over which a cell's surface is averaged."""
_TURN_SIGMAS, _MOST_TURNS = 2.5, 20
"""Standard deviations to either side within which turns are tried, and how many at most."""
_WIDE_GATE = 0.25
"""Metres from which a gate needs a second ring of cells to be searched."""
_FLAT, _POINT_WEIGHT = 0.7, 0.4
"""The length of a cell's mean normal from which it is a wall, and the weight of one that is not."""


class Pose2(NamedTuple):
    """A frame in the plane."""

    place: complex
    yaw: float

    def then(self, step: "Pose2") -> "Pose2":
        """The pose after a step that is given in this frame."""
        return Pose2(self.place + step.place * cmath.exp(1j * self.yaw), self.yaw + step.yaw)

    def step_to(self, other: "Pose2") -> "Pose2":
        """The inverse of `then`."""
        turn = math.remainder(other.yaw - self.yaw, math.tau)
        return Pose2((other.place - self.place) * cmath.exp(-1j * self.yaw), turn)

    def times(self, factor: float) -> "Pose2":
        """This step or velocity, scaled. It is valid only for small turns."""
        return Pose2(self.place * factor, self.yaw * factor)


class SurfaceMap:
    """What lies within `REACH` of a scanner."""

    def __init__(self) -> None:
        self._surfaces = np.zeros(_SIDE * _SIDE, _SURFACE)
        self._surfaces["seen"] = -np.inf

    def learn(self, t: float, scanner: complex, places: Points, segments: Records) -> None:
        """Takes in segments. `places` are those of the beams' returns in the map."""
        _learn(self._surfaces, t, scanner, places, segments)

    def match(
        self, t: float, points: Points, usable: Flags, guess: Pose2, shift: float, turn: float
    ) -> tuple[float, Pose2]:
        """How many of the `usable` points fit, and the scanner's pose.

        `shift` and `turn` are the standard deviations of the guess.
        """
        support, place, yaw = _match(
            self._surfaces, t, _spaced(points, usable), *guess, shift, turn
        )
        return support, Pose2(place, yaw)


@kernel
def _cell(x: float, y: float) -> int:
    return (math.floor(x / _CELL) % _SIDE) * _SIDE + math.floor(y / _CELL) % _SIDE


@kernel
def _spaced(points: Points, static: Flags) -> Points:
    chosen, count = np.empty(len(points), np.complex128), 0
    for beam, point in enumerate(points):
        if (
            static[beam]
            and abs(point) < REACH
            and (count == 0 or abs(point - chosen[count - 1]) > _SPACING)
        ):
            chosen[count] = point
            count += 1
    return chosen[: count : 1 + count // _MOST_POINTS].copy()


@kernel
def _learn(surfaces: Records, t: float, origin: complex, places: Points, segments: Records) -> None:
    for segment in segments:
        span = int(min(_SPACING * segment.count / segment.width + 1, segment.count))
        for beam in range(segment.first, segment.last + 1):
            place = places[beam]
            along = places[min(beam + span, segment.last)] - places[max(beam - span, segment.first)]
            if not (abs(place - origin) < REACH and abs(along) > 0):
                continue
            normal = 1j * along / abs(along) * (segment.width > 3 * _SPACING)
            cell = surfaces[_cell(place.real, place.imag)]
            if t - cell.seen > _REMEMBERED or abs(cell.place - place) > 2 * _CELL:
                cell.count = 0.0
            cell.count, cell.seen = min(cell.count + 1, _MOST_COUNT), t
            cell.place += (place - cell.place) / cell.count
            cell.normal += (normal - cell.normal) / cell.count


@kernel
def _nearest(surfaces: Records, t: float, place: complex, rings: int) -> int:
    best, least = -1, ((rings + 1) * _CELL) ** 2
    for across in range(-rings, rings + 1):
        for along in range(-rings, rings + 1):
            at = _cell(place.real + across * _CELL, place.imag + along * _CELL)
            if t - surfaces[at].seen < _REMEMBERED:
                apart = surfaces[at].place - place
                square = apart.real**2 + apart.imag**2
                if square < least:
                    best, least = at, square
    return best


@kernel
def _best_turn(
    surfaces: Records, t: float, points: Points, place: complex, yaw: float, spread: float
) -> float:
    best, most = yaw, 0.0
    steps = min(int(_TURN_SIGMAS * spread / _TURN_STEP), _MOST_TURNS)
    for step in range(-steps, steps + 1):
        turn, score = (
            cmath.exp(1j * (yaw + step * _TURN_STEP)),
            -0.5 * (step * _TURN_STEP / spread) ** 2,
        )
        for at in range(0, len(points) if steps else 0, 1 + len(points) // 60):
            score += _nearest(surfaces, t, place + turn * points[at], 1) >= 0
        if score > most:
            best, most = yaw + step * _TURN_STEP, score
    return best


@kernel
def _match(
    surfaces: Records,
    t: float,
    points: Points,
    guess: complex,
    guessed_yaw: float,
    shift_spread: float,
    turn_spread: float,
) -> tuple[float, complex, float]:
    """Point-to-line ICP about a guess. Returns how many points fit, and the pose."""
    place, yaw = guess, _best_turn(surfaces, t, points, guess, guessed_yaw, turn_spread)
    support, system = 0.0, np.empty((3, 4))
    for gate in _GATES:
        system[:], support, turn = 0.0, 0.0, cmath.exp(1j * yaw)
        _add(system, 1.0, 0.0, 0.0, (guess - place).real, shift_spread**-2)
        _add(system, 0.0, 1.0, 0.0, (guess - place).imag, shift_spread**-2)
        _add(system, 0.0, 0.0, 1.0, guessed_yaw - yaw, turn_spread**-2)
        for point in points:
            arm = turn * point
            at = _nearest(surfaces, t, place + arm, 1 + (gate > _WIDE_GATE))
            if at < 0:
                continue
            apart, normal = surfaces[at].place - place - arm, surfaces[at].normal
            is_flat = abs(normal) > _FLAT
            normal = normal / abs(normal) if is_flat else (apart + 1e-9) / abs(apart + 1e-9)
            misfit = (apart * normal.conjugate()).real
            weight = (1.0 if is_flat else _POINT_WEIGHT) / (1 + (misfit / gate) ** 2) ** 2
            lever = (1j * arm * normal.conjugate()).real
            _add(system, normal.real, normal.imag, lever, misfit, weight / _NOISE**2)
            support += weight
        _solve(system)
        place, yaw = place + complex(system[0, 3], system[1, 3]), yaw + system[2, 3]
    return support, place, yaw


@kernel
def _add(system: Floats, x: float, y: float, turn: float, misfit: float, weight: float) -> None:
    """Adds one measurement to the normal equations."""
    row = x, y, turn, misfit
    for i in range(3):
        for j in range(4):
            system[i, j] += weight * row[i] * row[j]


@kernel
def _solve(system: Floats) -> None:
    """Leaves the solution in the last column."""
    for pivot in range(3):
        for column in range(3, pivot - 1, -1):
            system[pivot, column] /= system[pivot, pivot]
        for row in range(3):
            for column in range(3, pivot - 1 if row != pivot else 3, -1):
                system[row, column] -= system[row, pivot] * system[pivot, column]
