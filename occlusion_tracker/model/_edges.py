"""How far a body lies inside an edge of a visual angle (Otsuka and Mukawa, section 3.2).

The paper compares bearings. Here the residual is the distance in metres from the observed ray to
the body's outline, which is exactly linear in position; only the orientation needs linearising.
The residual is zero when the body touches the edge and positive when it lies inside.
"""

import math

import numpy as np

from occlusion_tracker.model._records import (
    BEARINGS,
    BOXES,
    FEATURES,
    HEIGHT,
    IN_FIELD,
    IN_OPEN,
    IN_SIGHT,
    RANGES,
    SHAPE,
    SIZE,
    STATE,
    UPRIGHT,
    VX,
    VY,
    YAW,
    X,
    Y,
    normal_cdf,
    wrap,
)
from roomtrack_core.arrays import Record, Records
from roomtrack_core.estimation import kalman
from roomtrack_core.jit import kernel
from roomtrack_core.rays import BINS, LOWER, NEAR, UPPER

# An edge linearised about a Gaussian.
TANGENT = np.dtype(
    [
        ("inside", "f8"),
        ("slope", "f8", SHAPE),
        ("noise", "f8"),  # the sensor's variance
        ("curvature", "f8"),  # variance that the linearisation leaves out
        ("spread", "f8"),  # variance due to the state
        ("features", "f8", FEATURES),
        ("gain", "f8", STATE),
        ("surprise", "f8", 4),  # by edge of the angle last gated: half its squared deviations
        ("peak", "f8", 4),  # and the greatest log density that touching it can have
    ],
    align=True,
)
SURELY = 5
"""Standard deviations beyond which a margin is certainly positive."""
_DEPTH_OF_BODY = 1.5
"""Long semi-axes before a centre within which what blocks a view may be the body itself."""
_ACROSS_BODY = -0.7, 0.0, 0.7
"""Long semi-axes to the side at which visibility is sampled."""
_DEPTH_SHOWN = (0.0, 0.0), (0.8, 0.3), (1.0, 0.7)
"""By posture, the share of half the footprint's depth at which the near and the far edge touch."""
_NARROWING = 0.05
"""Metres by which a box's side moves in, and may be off, for each metre of the body that is hidden."""
_STRAY_DENSITY = 0.2
"""The density, per metre, of a box edge that is unrelated to the body."""
_CUT_EXTENT = 5.0
"""Long semi-axes of a body's height, any part of which a nearer body may cut from its box."""
_DOORSTEP = 3
"""Long semi-axes from an unseen place within which a body is at an entrance."""
REFERENCE_DISTANCE = 10
"""Metres at which the terms of a calibration error are of one size."""


@kernel
def half_width(local: Record, cos: float, sin: float, model: Record) -> tuple[float, float, float]:
    """Half a unit-sized body's width across a ray: mean, slope in yaw, and variance left over.

    As the orientation grows uncertain, the ellipse fades into a circle with a noisy radius.
    """
    yaw_cos = math.cos(local.mean[YAW])
    yaw_sin = math.sin(local.mean[YAW])
    across = sin * yaw_cos - cos * yaw_sin
    along = cos * yaw_cos + sin * yaw_sin
    long, short = model.axes[local.posture, 0], model.axes[local.posture, 1]
    width = math.sqrt((long * across) ** 2 + (short * along) ** 2)
    slope = (short**2 - long**2) * across * along / width
    known = math.exp(-2 * local.cov[YAW, YAW])
    radius = (long + short) / 2
    swing = (long - short) / 2
    left_over = (swing * (1 - known * known)) ** 2
    left_over += (slope * known) ** 2 * local.cov[YAW, YAW] * local.cov[SIZE, SIZE]
    return radius + (width - radius) * known, slope * known, left_over


@kernel
def is_footless(view: Record, angle: Record) -> bool:
    """Whether it is a box that the picture's border has cut short, so that nothing fixes its range.

    Its residuals count as angles. In metres they would all shrink, and so draw the body to the camera.
    """
    return bool(view.kind == BOXES and not angle.usable[NEAR])


@kernel
def linearise(
    local: Record, view: Record, angle: Record, side: int, model: Record, out: Record
) -> None:
    """Fills `out` for one edge of `angle`, about the Gaussian in `local`."""
    mean, slope = local.mean, out.slope
    dx = mean[X] - view.age * mean[VX] - view.x
    dy = mean[Y] - view.age * mean[VY] - view.y
    distance = max(math.sqrt(dx * dx + dy * dy), 1e-3)
    slope[YAW] = slope[SIZE] = slope[HEIGHT] = out.curvature = 0.0
    noise = model.sprawl[local.posture] ** 2
    if side <= UPPER:
        sign = 1.0 if side == LOWER else -1.0
        width, turn, out.curvature = half_width(local, angle.cos[side], angle.sin[side], model)
        slope[X], slope[Y] = -sign * angle.sin[side], sign * angle.cos[side]
        slope[YAW] = -mean[SIZE] * turn
        slope[SIZE] = -width
        out.inside = slope[X] * dx + slope[Y] * dy - mean[SIZE] * width - view.margin
        if angle.covered[NEAR] > 0:  # head and shoulders are narrower than arms and stride
            hidden = min(max(view.z + angle.edge[NEAR] * distance, 0.0), mean[HEIGHT])
            out.inside += _NARROWING * hidden
            noise += (_NARROWING * hidden) ** 2
    else:
        _linearise_range(local, view, angle.edge[side], side, dx, dy, model, out)

    noise += _subtract_bias(local, view, angle, side, distance, out)
    if is_footless(view, angle):
        slope[X] -= out.inside * dx / distance**2
        slope[Y] -= out.inside * dy / distance**2
    growing = 0.0 if view.kind == RANGES and side > UPPER else view.angular * distance
    noise += view.age**2 * (slope[X] ** 2 * local.cov[VX, VX] + slope[Y] ** 2 * local.cov[VY, VY])
    out.noise = noise + view.scale[side] * (view.metric[side] ** 2 + growing**2)
    spread = 0.0
    for i in range(SHAPE):
        for j in range(SHAPE):
            spread += slope[i] * local.cov[i, j] * slope[j]
    out.spread = max(spread, 0.0)


@kernel
def _linearise_range(
    local: Record,
    view: Record,
    edge: float,
    side: int,
    dx: float,
    dy: float,
    model: Record,
    out: Record,
) -> None:
    """The residual at a near or far edge. Feet and head are near the middle only of an upright body."""
    distance = max(math.sqrt(dx * dx + dy * dy), 1e-3)
    outward = 1.0 if side == NEAR else -1.0
    depth = 0.0
    if side == NEAR:
        depth = model.short if view.kind == RANGES else model.short / 2
    turn = half = left_over = 0.0
    if local.posture != UPRIGHT:
        share = _DEPTH_SHOWN[local.posture][side - NEAR]
        half, turn, left_over = half_width(local, -dy / distance, dx / distance, model)
        half, turn, left_over = share * half, share * turn, share**2 * left_over
        depth = half * local.mean[SIZE]
    reach = distance - outward * depth
    if view.kind == RANGES:
        out.inside, rate = outward * (reach - edge), outward
    else:
        level = 1 / math.sqrt(1 + edge * edge)
        top = 0.0 if side == NEAR else local.mean[HEIGHT]
        out.inside, rate = -outward * level * (view.z + edge * reach - top), -outward * level * edge
        out.slope[HEIGHT] = 0.0 if side == NEAR else -level
    out.slope[X], out.slope[Y] = rate * dx / distance, rate * dy / distance
    out.slope[YAW] = -outward * rate * turn * local.mean[SIZE]
    out.slope[SIZE] = -outward * rate * half
    out.curvature = rate**2 * left_over


@kernel
def _subtract_bias(
    local: Record, view: Record, angle: Record, side: int, distance: float, out: Record
) -> float:
    """Calibration error: an offset, a rotation, scale and distortion across the field, and a lag.

    Returns the variance of what is not known of it yet.
    """
    mean, slope = local.mean, out.slope
    middle = (angle.edge[LOWER] + angle.edge[UPPER]) / 2
    across = 2 * wrap(middle - view.start - view.span / 2, math.tau) / view.span
    features = out.features
    far = distance / REFERENCE_DISTANCE
    features[0] = 1.0
    features[1] = far
    features[2] = far * across
    features[3] = far * across * across
    features[4] = far * across * across * across
    features[5] = slope[X] * mean[VX] + slope[Y] * mean[VY]
    doubt = 0.0
    for i in range(FEATURES):
        out.inside -= view.bias[side, i] * features[i]
    for i in range(0 if view.kind == BEARINGS else FEATURES):  # bearings' noise includes it
        row = view.doubt[side, i, i] * features[i]
        for j in range(i):
            row += 2 * view.doubt[side, i, j] * features[j]
        doubt += features[i] * row
    return doubt


@kernel
def variance(tangent: Record) -> float:
    """The residual's total variance: sensor noise, linearisation error and state uncertainty."""
    return float(tangent.noise + tangent.curvature + tangent.spread)


@kernel
def touch(local: Record, tangent: Record, inside: float) -> float:
    """Conditions `local` on touching an edge it lies `inside` of; returns the log density."""
    noise = tangent.noise + tangent.curvature
    total = kalman.update(local.mean, local.cov, tangent.slope, -inside, noise, tangent.gain)
    local.slack = max(local.slack, tangent.curvature / tangent.noise)
    return -0.5 * (inside * inside / total + math.log(math.tau * total))


@kernel
def chance_clear(deviations: float, outlier: float) -> float:
    """The chance that a margin of so many deviations is positive, or is an outlier (equation 9)."""
    return outlier + (1 - outlier) * normal_cdf(deviations)


@kernel
def log_clear(margin: float, variance: float, outlier: float) -> float:
    """The logarithm of `chance_clear`, for a `margin` and its `variance`."""
    if margin > 0 and margin * margin > SURELY**2 * variance:
        return 0.0
    return math.log(chance_clear(margin / math.sqrt(variance + 1e-18), outlier))


@kernel
def log_untouched(tangent: Record, view: Record, angle: Record, side: int, model: Record) -> float:
    """The log weight of a box's edge that its body does not touch.

    An edge that a border, an obstacle or another body made is a bound: the body reaches past it.
    """
    beyond = normal_cdf(-tangent.inside / math.sqrt(variance(tangent)))
    if not angle.usable[side]:
        return math.log(min(view.outlier + 2 * beyond, 1.0))
    extent = _CUT_EXTENT * model.long if side == NEAR else model.long
    return math.log(view.outlier * _STRAY_DENSITY + angle.covered[side] * beyond / extent)


@kernel
def visible_share(x: float, y: float, view: Record, model: Record, level: int) -> float:
    """The share of a body that is IN_FIELD, IN_OPEN or IN_SIGHT of a view."""
    dx, dy = x - view.x, y - view.y
    distance = max(math.sqrt(dx * dx + dy * dy), 1e-3)
    if level != IN_FIELD and distance > view.reach + _DEPTH_OF_BODY * model.long:
        return 0.0
    bearing = math.atan2(dy, dx) - view.start
    seen = 0.0
    for step in _ACROSS_BODY:
        turned = bearing + step * model.long / distance
        turned -= math.tau * np.floor(turned / math.tau)  # several times faster than a remainder
        if turned <= view.span:
            at = min(int(turned / view.span * BINS), BINS - 1)
            clear = view.clear[at] if level == IN_SIGHT else view.open[at]
            hidden = level != IN_FIELD and clear < distance - _DEPTH_OF_BODY * model.long
            if view.nearest[at] <= distance <= view.farthest[at] and not hidden:
                seen += 1 / 3
    return seen


@kernel
def is_entrance(x: float, y: float, views: Records, model: Record) -> bool:
    """Whether it is beside a place that no view covers: a door, a corner, a field's edge."""
    for turn in range(6):
        dx = _DOORSTEP * model.long * math.cos(turn * math.tau / 6)
        dy = _DOORSTEP * model.long * math.sin(turn * math.tau / 6)
        seen = False
        for view in views:
            seen = seen or visible_share(x + dx, y + dy, view, model, IN_OPEN) > 0.5
        if not seen:
            return True
    return False
