"""Where a bumped scanner now is, from laying its scan on its background. Places are complex numbers."""

import cmath
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from roomtrack_core.arrays import Flags, Floats

_MOST_TURN = 0.8
"""Radians within which a turn is searched for."""
_GATES = 0.5, 0.5, 0.3, 0.3, 0.2, 0.15, 0.1, 0.1
"""Metres within which a return is matched, at each iteration."""
_FEWEST = 20
"""Returns that a match needs."""
_DAMPING = 1e-2
"""Keeps a corridor, along which nothing is known, from sliding."""


def match(room: tuple[Floats, Floats], bearings: Floats, ranges: Floats) -> tuple[float, complex]:
    """The turn, and then the shift, that take a scan's returns onto the `room`'s bearings and ranges."""
    walls, returns = _places(*room), _places(bearings, ranges)
    if min(len(walls), len(returns)) < _FEWEST:
        return 0.0, 0j
    turn, shift = _best_turn(room, bearings, ranges), 0j
    tangents = np.roll(walls, -2) - np.roll(walls, 2)
    normals = 1j * tangents / np.abs(tangents).clip(1e-9)
    tree = cKDTree(_pairs(walls))
    for gate in _GATES:  # point-to-line ICP
        turned = returns * cmath.exp(1j * turn)
        apart, nearest = tree.query(_pairs(turned + shift))
        near = apart < gate
        turned, normal, wall = turned[near], normals[nearest[near]], walls[nearest[near]]
        slopes = np.column_stack([(1j * turned * normal.conj()).real, normal.real, normal.imag])
        misfit = ((wall - turned - shift) * normal.conj()).real
        weighted = slopes.T / (1 + (4 * misfit / gate) ** 2)
        step = np.linalg.solve(
            weighted @ slopes + _DAMPING * len(returns) * np.eye(3), weighted @ misfit
        )
        turn, shift = turn + step[0], shift + complex(step[1], step[2])
    return float(turn), shift


def moved(bearings: Floats, ranges: Floats, turn: float, shift: complex) -> tuple[Floats, Floats]:
    """The bearings and ranges, from where the scanner was, of a scan taken after that move."""
    finite: Flags = np.isfinite(ranges)
    places = np.where(finite, ranges, 1e3) * np.exp(1j * (bearings + turn)) + shift
    return np.angle(places), np.where(finite, np.abs(places), ranges)


def _best_turn(room: tuple[Floats, Floats], bearings: Floats, ranges: Floats) -> float:
    """In whole steps of the background, by how alike the ranges are."""
    step = room[0][1] - room[0][0]
    some = np.flatnonzero(np.isfinite(ranges))
    some = some[:: 1 + len(some) // 200]
    turns = np.arange(-round(_MOST_TURN / step), round(_MOST_TURN / step) + 1)
    cells = np.rint((bearings[some] - room[0][0]) / step).astype(int) + turns[:, None]
    misfit = np.fmin(np.abs(room[1][cells % len(room[1])] - ranges[some]), _GATES[0]).mean(axis=1)
    return float(step * turns[(misfit + 1e-3 * np.abs(turns * step)).argmin()])


def _places(bearings: Floats, ranges: Floats) -> Any:
    finite = np.isfinite(ranges)
    return ranges[finite] * np.exp(1j * bearings[finite])


def _pairs(places: Any) -> Floats:
    return np.column_stack([places.real, places.imag])
