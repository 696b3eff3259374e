"""How well an ellipsoid fits a depth image (section 3.3)."""

import math

import numpy as np

from head_tracker._close_up import dot, project, shift
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Record, Records

ACROSS, UPRIGHT = 0.088, 0.115
"""The head's radii."""


def _ring(radius: float, count: int, span: float = math.tau) -> Floats:
    turns = math.pi / 2 + (np.arange(count) - (count - 1) / 2) * span / count
    return radius * np.column_stack([np.cos(turns), np.sin(turns)])


_FACE = np.concatenate([_ring(0, 1), _ring(0.35, 5), _ring(0.62, 9), _ring(0.84, 13)])
"""Places on the head's outline as a unit disc, to the right and up."""
_HALO = np.concatenate([_ring(1.35, 9, 3.8), _ring(1.65, 7, 3.8)])
"""Places above and beside it, where there should be nothing as near."""
_ONE, _ZERO = np.float32(1), np.float32(0)


@kernel
def fit(depth: Floats, close_ups: Records, places: Floats) -> Floats:
    """The log odds of a head at each of `places`, which are by head and particle.

    A sample that is missing, or hidden by something nearer, says nothing: a blocked camera is
    thereby discounted, not believed.
    """
    logs = np.zeros((len(places), places.shape[1]))
    for head, close in enumerate(close_ups):
        if math.isfinite(close.pixels[0, 0] + close.pixels[1, 0] + close.pixels[2, 0]):
            _fit_one(depth, close, places[head], logs[head])
    return logs


@kernel
def _fit_one(depth: Floats, close: Record, places: Floats, logs: Floats) -> None:
    """The inner loops run over particles, in single precision, so that they vectorise."""
    count = len(places)
    work = np.zeros((6, count), np.float32)
    us, vs, zs, sharpness, behind, total = work[0], work[1], work[2], work[3], work[4], work[5]
    cells = np.empty(count, np.int32)
    for i in range(count):
        u, v, z = project(close, places[i, 0], places[i, 1], places[i, 2])
        us[i], vs[i], zs[i] = u + 0.5, v + 0.5, z
        sharpness[i] = 0.25 / (0.016**2 + (0.0008 * z * z) ** 2)
    tall = _radius(close.up)
    bulge = -_radius(close.towards) * dot(close.towards, close.axis)
    for k in range(len(_FACE)):
        a, b = _FACE[k, 0], _FACE[k, 1]
        _sample(depth, us, vs, zs, shift(close, ACROSS * a, tall * b), cells, behind)
        front = np.float32(bulge * math.sqrt(1 - a * a - b * b))
        for i in range(count):
            off = behind[i] + front
            odds = np.float32(2) / (_ONE + off * off * sharpness[i]) - _ONE
            total[i] += odds if behind[i] > np.float32(-0.3) else _ZERO
    for k in range(len(_HALO)):
        offset = shift(close, ACROSS * _HALO[k, 0], tall * _HALO[k, 1])
        _sample(depth, us, vs, zs, offset, cells, behind)
        for i in range(count):
            as_near = (behind[i] > np.float32(-0.25)) & (behind[i] < np.float32(0.13))
            total[i] -= np.float32(1.2) if as_near else _ZERO
    for i in range(count):
        logs[i] = total[i]


@kernel
def _radius(direction: Floats) -> float:
    return math.hypot(UPRIGHT * direction[2], ACROSS * math.hypot(direction[0], direction[1]))


@kernel
def _sample(
    depth: Floats,
    us: Floats,
    vs: Floats,
    zs: Floats,
    offset: tuple[float, float],
    cells: Integers,
    behind: Floats,
) -> None:
    """How far `behind` each particle the depth is, at an `offset` from its pixel; NaN outside."""
    height, width = np.float32(depth.shape[0]), np.float32(depth.shape[1])
    du, dv = np.float32(offset[0]), np.float32(offset[1])
    stride, flat = np.int32(depth.shape[1]), depth.ravel()
    for i in range(len(cells)):
        u, v = us[i] + du, vs[i] + dv
        inside = (u >= _ZERO) & (u < width) & (v >= _ZERO) & (v < height)
        cells[i] = np.int32(v) * stride + np.int32(u) if inside else 0
        behind[i] = -zs[i] if inside else np.float32(np.nan)
    for i in range(len(cells)):
        behind[i] += flat[np.uint32(cells[i])]
