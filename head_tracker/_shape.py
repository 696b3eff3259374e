"""How well an ellipsoid fits a depth image (section 3.3)."""

import math

import numpy as np

from head_tracker._close_up import dot, project, shift
from roomtrack_core.arrays import Flags, Floats, Integers, Pixels, Record, Records
from roomtrack_core.jit import kernel

ACROSS, UPRIGHT = 0.088, 0.115
"""The head's horizontal and vertical radii, in metres."""
CHILD_BELOW, _CHILD = 1.03, 0.75
"""A head whose centre is below this height in metres is a child's, and is scaled by this factor."""


def _ring(radius: float, count: int, span: float = math.tau) -> Floats:
    turns = math.pi / 2 + (np.arange(count) - (count - 1) / 2) * span / count
    return radius * np.column_stack([np.cos(turns), np.sin(turns)])


_FACE = np.concatenate([_ring(0, 1), _ring(0.35, 5), _ring(0.62, 9), _ring(0.84, 13)])
"""Places on the head's outline as a unit disc, to the right and up."""
_MIDDLE = 3
"""This many of the first `_FACE` samples decide whether the head is foreground."""
_HALO = np.concatenate([_ring(1.35, 9, 3.8), _ring(1.65, 7, 3.8)])
"""Places above and beside it, where there should be nothing as near."""
_CROWN = np.array([(0.0, 1.5), (0.0, 2.0)])
"""The same, where the head would be if this were a chest."""
_AROUND = np.concatenate([_HALO, _CROWN])
_COSTS = np.repeat([1.2, 4.0], [len(_HALO), len(_CROWN)]).astype(np.float32)
"""The log odds lost for each `_AROUND` sample that is occupied."""
_ONE, _ZERO = np.float32(1), np.float32(0)
_SHAPE_ERROR, _DEPTH_NOISE = 0.016, 0.0008
"""Standard deviations: of a head from the ellipsoid (m), and of depth (m per squared metre of
range)."""
_HIDING_FACE, _HIDING_HALO = 0.3, 0.25
"""Metres before a head's centre from which a surface hides a sample, and so says nothing."""
_HALO_CLEAR, _CROWN_CLEAR = 0.13, 0.05
"""Metres behind it from which a surface leaves those samples free."""


@kernel
def fit(
    depth: Floats, mask: Pixels, stride: int, anywhere: Flags, close_ups: Records, places: Floats
) -> Floats:
    """The log odds of a head at each of `places`, which are by head and particle.

    A sample that is missing, or hidden by something nearer, says nothing: a blocked camera is
    thereby discounted, not believed. `mask` is the foreground, reduced by `stride`. A head on it may
    be close beside the room; one that is not on it counts only if it may be `anywhere`.
    """
    logs = np.zeros((len(places), places.shape[1]))
    for head, close in enumerate(close_ups):
        if math.isfinite(close.pixels[0, 0] + close.pixels[1, 0] + close.pixels[2, 0]):
            _fit_one(depth, mask, stride, anywhere[head], close, places[head], logs[head])
    return logs


@kernel
def _fit_one(
    depth: Floats,
    mask: Pixels,
    stride: int,
    anywhere: bool,
    close: Record,
    places: Floats,
    logs: Floats,
) -> None:
    """The inner loops run over particles, in single precision, so that they vectorise."""
    count = len(places)
    work = np.zeros((6, count), np.float32)
    us, vs, zs, sharpness, behind, total = work[0], work[1], work[2], work[3], work[4], work[5]
    cells = np.empty(count, np.int32)
    for i in range(count):
        u, v, z = project(close, places[i, 0], places[i, 1], places[i, 2])
        us[i], vs[i], zs[i] = u + 0.5, v + 0.5, z
        sharpness[i] = 0.25 / (_SHAPE_ERROR**2 + (_DEPTH_NOISE * z * z) ** 2)
    size = _CHILD if close.middle[2] < CHILD_BELOW else 1.0
    wide, tall = size * ACROSS, size * _radius(close.up)
    bulge = -size * _radius(close.towards) * dot(close.towards, close.axis)
    for k in range(len(_FACE)):
        a, b = _FACE[k, 0], _FACE[k, 1]
        _sample(depth, us, vs, zs, shift(close, wide * a, tall * b), cells, behind)
        front = np.float32(bulge * math.sqrt(1 - a * a - b * b))
        for i in range(count):
            off = behind[i] + front
            odds = np.float32(2) / (_ONE + off * off * sharpness[i]) - _ONE
            total[i] += odds if behind[i] > np.float32(-_HIDING_FACE) else _ZERO
    moving = np.zeros(count, np.bool_)
    for k in range(_MIDDLE):
        du, dv = shift(close, wide * _FACE[k, 0], tall * _FACE[k, 1])
        for i in range(count):
            moving[i] = moving[i] or _is_on(mask, stride, us[i] + du, vs[i] + dv)
    for k in range(len(_AROUND)):
        du, dv = shift(close, wide * _AROUND[k, 0], tall * _AROUND[k, 1])
        farthest = np.float32(_HALO_CLEAR if k < len(_HALO) else _CROWN_CLEAR)
        _sample(depth, us, vs, zs, (du, dv), cells, behind)
        for i in range(count):
            as_near = (behind[i] > np.float32(-_HIDING_HALO)) & (behind[i] < farthest)
            if as_near and (not moving[i] or _is_beside(mask, stride, us[i] + du, vs[i] + dv)):
                total[i] -= _COSTS[k]
    for i in range(count):
        logs[i] = total[i] if moving[i] or anywhere else min(total[i], _ZERO)


@kernel
def _is_on(mask: Pixels, stride: int, u: float, v: float) -> bool:
    column, row = (u - 0.5) / stride + 0.5, (v - 0.5) / stride + 0.5
    inside = 0 <= column < mask.shape[1] and 0 <= row < mask.shape[0]
    return bool(inside and mask[int(row), int(column)])


@kernel
def _is_beside(mask: Pixels, stride: int, u: float, v: float) -> bool:
    """Whether any of the four reduced pixels around a place is foreground."""
    half = stride / 2
    above = _is_on(mask, stride, u - half, v - half) or _is_on(mask, stride, u + half, v - half)
    return (
        above
        or _is_on(mask, stride, u - half, v + half)
        or _is_on(mask, stride, u + half, v + half)
    )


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
