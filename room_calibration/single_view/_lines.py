"""Straight edges run to vanishing points (Coughlan and Yuille 1999; Denis, Elder and Estrada 2008).

An edge is upright, or level along one of two headings, or clutter. The headings are usually square.
Errors are angles in the picture as it is, so they also measure the lens's distortion.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.jit import kernel

_JITTER, _BUILT = 0.002, math.radians(0.6)
"""Standard deviations: of an edge's end in half diagonals, and of a built edge's direction."""
_CLUTTER = 0.55
"""The share of the edges that run to no vanishing point."""
_WEIGHT, _MOST_SAMPLES = 0.3, 70
"""The weight of one edge (several lie on one object), and the limit on their total weight."""
_SQUARE, _NOT_SQUARE = math.radians(1.5), 5.0
"""The spread of a right angle, and minus the log odds of any other."""
_HEADINGS = np.radians(np.arange(0.0, 180.0, 3.0))
_COSINES, _SINES = np.cos(_HEADINGS), np.sin(_HEADINGS)
_LEAST_STEPS = 6
"""The least separation of the two headings, in steps of `_HEADINGS`."""
_SCANNED, _SCAN_WIDTH = 160, math.radians(3.5)
"""The edges that a search looks at, and the angle within which they count in it."""


class Lines:
    """One camera's edges."""

    def __init__(self, ends: Floats) -> None:
        along = ends[:, 1] - ends[:, 0]
        lengths = np.hypot(*along.T)
        self._edges = np.hstack([ends.mean(axis=1), along / lengths[:, None]])
        self._sigmas = np.hypot(_JITTER * np.abs(ends).max() / lengths, _BUILT)
        self._weight = min(_WEIGHT, _MOST_SAMPLES / len(ends))

    def residuals(
        self, rotation: Floats, focal: float, bend: float, headings: Floats, blur: float = 0.0
    ) -> Floats:
        """Half their squares add up to minus a log probability. `blur` widens the edges' errors."""
        sigmas = np.hypot(self._sigmas, blur)
        costs = _costs(_planes(self._edges, focal, bend), rotation, headings, sigmas)
        skew = math.remainder(headings[1] - headings[0] - math.pi / 2, math.pi) / _SQUARE
        odds = math.exp(-_NOT_SQUARE)
        cost = math.log((1 + odds) / (math.exp(-(skew**2) / 2) + odds))
        return np.append(costs * self._weight**0.5, math.copysign((2 * abs(cost)) ** 0.5, skew))

    def scan(self, rotations: Floats, focal: float, bend: float) -> Floats:
        """For each rotation, about the log probability that it gains, and its two best headings."""
        some = self._edges[:_SCANNED]
        worth = 2 * self._weight * len(self._edges) / len(some)
        found = _scan(_planes(some, focal, bend), rotations, _NOT_SQUARE / worth)
        found[:, 0] *= worth
        return found


@kernel
def _planes(edges: Floats, focal: float, bend: float) -> Floats:
    """The normals of the planes through the camera that hold each edge, and its perpendicular."""
    planes = np.empty((len(edges), 2, 3))
    for row in range(len(edges)):
        u, v, du, dv = edges[row, 0], edges[row, 1], edges[row, 2], edges[row, 3]
        w = focal * (1 + bend * (u * u + v * v))
        for side in range(2):
            dw = 2 * focal * bend * (u * du + v * dv)
            planes[row, side, 0] = v * dw - w * dv
            planes[row, side, 1] = w * du - u * dw
            planes[row, side, 2] = u * dv - v * du
            du, dv = -dv, du
    return planes


@kernel
def _turned(plane: Floats, rotation: Floats) -> tuple[float, float, float]:
    return (
        rotation[0, 0] * plane[0] + rotation[0, 1] * plane[1] + rotation[0, 2] * plane[2],
        rotation[1, 0] * plane[0] + rotation[1, 1] * plane[1] + rotation[1, 2] * plane[2],
        rotation[2, 0] * plane[0] + rotation[2, 1] * plane[1] + rotation[2, 2] * plane[2],
    )


@kernel
def _costs(planes: Floats, rotation: Floats, headings: Floats, sigmas: Floats) -> Floats:
    """Roots of twice each edge's cost, with the sign of its error from its nearest vanishing point."""
    roots = np.empty(len(planes))
    c0, s0 = math.cos(headings[0]), math.sin(headings[0])
    c1, s1 = math.cos(headings[1]), math.sin(headings[1])
    for row in range(len(planes)):
        a, b = _turned(planes[row, 0], rotation), _turned(planes[row, 1], rotation)
        least = a[2] / (b[2] + 1e-12)
        for cos, sin in ((c0, s0), (c1, s1)):
            tangent = (a[0] * cos + a[1] * sin) / (b[0] * cos + b[1] * sin + 1e-12)
            least = tangent if abs(tangent) < abs(least) else least
        peak = (1 - _CLUTTER) / 3 / _CLUTTER * math.sqrt(math.pi / 2) / sigmas[row]
        here = peak * (1 + (least / sigmas[row]) ** 2 / 6) ** -3
        roots[row] = math.copysign(math.sqrt(2 * math.log((1 + peak) / (1 + here))), least)
    return roots


@kernel
def _scan(planes: Floats, rotations: Floats, skewed: float) -> Floats:
    """`skewed` are the votes that it costs two headings not to be square."""
    found = np.empty((len(rotations), 3))
    count, width = len(_HEADINGS), _SCAN_WIDTH**2
    for at in range(len(rotations)):
        votes, upright = np.zeros(count), 0.0
        for row in range(len(planes)):
            a, b = _turned(planes[row, 0], rotations[at]), _turned(planes[row, 1], rotations[at])
            own = max(1 - a[2] ** 2 / (width * b[2] ** 2 + 1e-12), 0.0)
            upright += own
            for heading in range(count):
                off = a[0] * _COSINES[heading] + a[1] * _SINES[heading]
                on = b[0] * _COSINES[heading] + b[1] * _SINES[heading]
                votes[heading] += max(1 - own - off * off / (width * on * on + 1e-12), 0.0)
        found[at, 0] = -1.0
        for one in range(count):
            for other in range(one + _LEAST_STEPS, min(count, count + one + 1 - _LEAST_STEPS)):
                score = upright + votes[one] + votes[other] - skewed * (other - one != count // 2)
                if score > found[at, 0]:
                    found[at, 0] = score
                    found[at, 1], found[at, 2] = _HEADINGS[one], _HEADINGS[other]
    return found
