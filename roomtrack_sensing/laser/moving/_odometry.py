"""Follows the scanner's motion by laying each scan on a map of the surfaces around it.

The map has a frame of its own, which never jumps as a robot's localisation does. Its cells wrap
around, so it moves with the scanner and does not grow.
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
"""A small thing has a normal of zero."""
_REACH = 0.48 * _CELL * _SIDE
_REMEMBERED = 8.0
"""Seconds for which a surface that is no longer seen is matched."""
_SPACING, _MOST_POINTS = 0.08, 240
"""Metres between the returns that are matched, and how many are."""
_GATES = 0.3, 0.2, 0.12, 0.08, 0.05, 0.05
"""Metres of misfit at which a return counts half, in each iteration."""
_NOISE = 0.05
"""Metres, of each return. It allows for errors that neighbours share."""
_LEAST_SUPPORT = 12.0
"""Returns that must fit for a match to count."""
_TURN_STEP = 0.04
"""Radians between the turns that are tried."""
_SLIP, _ACCELERATION = (0.1, 0.15), (1.0, 4.0)
"""The errors of a guessed shift and turn: by odometry, as shares of them; else, a second squared."""
_COASTING = 0.5
"""Seconds in which the velocity fades while nothing is matched."""
_LEAST_COASTING_ERROR, _LEAST_SLIP = 0.02, 0.01
"""Metres or radians by which even the shortest step may be off: without odometry, and with it."""
_JITTER, _FASTEST = 0.05, 2.5
"""Metres or radians, and the same a second. A longer step is a jump of the localisation."""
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
        """Of a short step, or a velocity."""
        return Pose2(self.place * factor, self.yaw * factor)


class Odometry:
    """The scanner's pose in the map."""

    def __init__(self) -> None:
        self._map = np.zeros(_SIDE * _SIDE, _SURFACE)
        self._map["seen"] = -np.inf
        self.pose = self.velocity = Pose2(0j, 0.0)
        self.is_known = False
        """Whether the last step was measured, by a match or by the robot."""

    def update(
        self, t: float, seconds: float, told: Pose2 | None, points: Points, static: Flags
    ) -> None:
        """Matches the `static` points. `told` is the robot's own word on its step, which may be a jump."""
        seconds = max(seconds, 1e-3)
        coasted = self.velocity.times(seconds)
        uncertainty = (
            _LEAST_COASTING_ERROR + _ACCELERATION[0] * seconds**2,
            _LEAST_COASTING_ERROR + _ACCELERATION[1] * seconds**2,
        )
        guesses = [(coasted, *uncertainty)]
        if told is not None:
            slip = _LEAST_SLIP + _SLIP[0] * abs(told.place), _LEAST_SLIP + _SLIP[1] * abs(told.yaw)
            surprise = coasted.step_to(told)
            is_smooth = (
                abs(surprise.place) < 2 * uncertainty[0] and abs(surprise.yaw) < 2 * uncertainty[1]
            )
            guesses = [(told, *slip)] if is_smooth else [(coasted, *uncertainty), (told, *slip)]
        chosen = _spaced(points, static)
        fits = [
            _match(self._map, t, chosen, *self.pose.then(step), *spread)
            for step, *spread in guesses
        ]
        support, place, yaw = max(fits, key=lambda fit: fit[0])
        self.is_known = support >= _LEAST_SUPPORT or told is not None
        if support >= _LEAST_SUPPORT:
            step = self.pose.step_to(Pose2(place, yaw))
        elif told is not None and _is_possible(told, seconds):
            step = told
        else:
            step = coasted.times(math.exp(-seconds / _COASTING))
        self.pose, self.velocity = self.pose.then(step), step.times(1 / seconds)

    def learn(self, t: float, places: Points, segments: Records) -> None:
        """Puts segments into the map. `places` are those of the beams' returns in it."""
        _learn(self._map, t, self.pose.place, places, segments)


def _is_possible(step: Pose2, seconds: float) -> bool:
    longest = _JITTER + _FASTEST * seconds
    return abs(step.place) < longest and abs(step.yaw) < longest


@kernel
def _cell(x: float, y: float) -> int:
    return (math.floor(x / _CELL) % _SIDE) * _SIDE + math.floor(y / _CELL) % _SIDE


@kernel
def _spaced(points: Points, static: Flags) -> Points:
    chosen, count = np.empty(len(points), np.complex128), 0
    for beam, point in enumerate(points):
        if (
            static[beam]
            and abs(point) < _REACH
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
            if not (abs(place - origin) < _REACH and abs(along) > 0):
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
