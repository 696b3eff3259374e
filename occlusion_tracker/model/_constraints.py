"""The paper's two local constraints (section 2.2), softened by what is uncertain.

No overlap: two bodies do not share floor. No gap: the bodies in one visual angle cover it, or it
would have been seen as two.
"""

import math

from occlusion_tracker.model._edges import half_width, log_clear
from occlusion_tracker.model._records import BOXES, SIZE, UNSEEN, X, Y, spread_along
from roomtrack_core.arrays import Integers, Record, Records
from roomtrack_core.jit import kernel

CLOSE = 2.4
"""Long semi-axes within which two bodies may overlap."""
OVERLAP_CHANCE = 1e-4
"""The least probability of overlapping bodies, so that a wrong size cannot rule out every hypothesis."""
_NORMALS = 0.0, -0.3, 0.3, -0.6, 0.6
"""Radians from the line of centres at which a separating strip is tried."""
_SOFTNESS = 0.1
"""The standard deviation of the clearance at which bodies touch, in short semi-axes."""


@kernel
def clearance(first: Record, second: Record, model: Record) -> tuple[float, float, float, float]:
    """The widest strip between two bodies: its width, the variance of that, and its normal.

    The normal points from `first` to `second`. The width is negative when they overlap.
    """
    dx, dy = second.mean[X] - first.mean[X], second.mean[Y] - first.mean[Y]
    towards = math.atan2(dy, dx)
    best = (-math.inf, 0.0, 1.0, 0.0)
    for turn in _NORMALS:
        nx, ny = math.cos(towards + turn), math.sin(towards + turn)
        one, _, one_noise = half_width(first, -ny, nx, model)
        two, _, two_noise = half_width(second, -ny, nx, model)
        width = nx * dx + ny * dy - one * first.mean[SIZE] - two * second.mean[SIZE]
        if width > best[0]:
            best = (width, one_noise + two_noise + (_SOFTNESS * model.short) ** 2, nx, ny)
    return best


@kernel
def are_close(first: Record, second: Record, model: Record) -> bool:
    """Whether two bodies are near enough for overlap to matter."""
    dx, dy = second.mean[X] - first.mean[X], second.mean[Y] - first.mean[Y]
    return bool(dx * dx + dy * dy < (CLOSE * model.long) ** 2)


@kernel
def log_no_overlap(first: Record, second: Record, model: Record) -> float:
    """Log chance that two bodies keep clear of each other."""
    if not are_close(first, second, model):
        return 0.0
    width, noise, nx, ny = clearance(first, second, model)
    noise += spread_along(first, nx, ny) + spread_along(second, nx, ny)
    return log_clear(width, noise, OVERLAP_CHANCE)


@kernel
def _link_to(local: Record, angle: int) -> int:
    """Which of the local hypothesis's links is to `angle`; -1 if none."""
    for link in range(local.links):
        if local.angle[link] == angle:
            return link
    return -1


@kernel
def opening(
    local_hypotheses: Records, own: int, others: Integers, link: int, sign: float
) -> tuple[float, float]:
    """The gap to the next body on the lower (`sign` 1) or upper side; infinite if there is none."""
    local, gap, blur = local_hypotheses[own], math.inf, 0.0
    outer = local.low[link] if sign > 0 else -local.high[link]
    for row in others:
        at = _link_to(local_hypotheses[row], local.angle[link]) if row >= 0 and row != own else -1
        if at >= 0:
            low, high = local_hypotheses[row].low[at], local_hypotheses[row].high[at]
            start, end = (low, high) if sign > 0 else (-high, -low)
            if start < outer and outer - end < gap:
                gap, blur = outer - end, local_hypotheses[row].blur[at] ** 2
    return gap, blur


@kernel
def log_no_gaps(local_hypotheses: Records, chosen: Integers, views: Records) -> float:
    """Log chance that the `chosen` local hypotheses leave no gap inside any angle."""
    total = 0.0
    for own in chosen:
        local = local_hypotheses[own]
        for link in range(local.links):
            view = views[local.sensor[link]]
            if local.angle[link] != UNSEEN and view.kind != BOXES and not local.touched[link] & 1:
                gap, blur = opening(local_hypotheses, own, chosen, link, 1.0)
                if gap < math.inf:
                    total += log_clear(-gap, blur + local.blur[link] ** 2, view.outlier)
    return total
