"""A walker's course: the Gaussian over position and velocity that moves on from footfall to footfall."""

import math

from roomtrack_core.arrays import Record
from roomtrack_core.jit import kernel

_CALM, _SHARP, _SHARP_CHANCE = 0.02, 0.55, 0.05
"""Growth of the velocity's variance: per second when calm, and at once in a sharp change."""
_SETTING_OFF = 0.45
"""The same, from rest."""
_STOPPING = 0.03
"""The chance that a step is the last before a stop."""
_AT_REST = 0.15
"""The squared speed, in metres a second, at which the chance of resting has fallen to a third."""
_STEP_OFF, _LONG_STAND = 0.45, 1.6
"""Seconds of motion before the step that ends a stand; twice that if the stand was longer than the second."""
_SHARP_AT_REST, _SHARP_IF_STOOD, _SMOOTH_WHEELS = 0.3, 0.5, 0.8
"""What resting and standing add to the chance of a sharp change, and the share that wheels take from it."""
_STOP_IF_STANDING = 0.3
"""The weight of a stop when a foot stands, even for someone who was walking."""
_SWAYING, _BRAKING = 0.01, 0.07
"""Variance of the place at a stop, in square metres: always, and added for someone who was walking."""


@kernel
def chance_resting(walker: Record) -> float:
    """From 0 to 1, going by the speed."""
    return math.exp(-(walker.vx**2 + walker.vy**2) / _AT_REST)


@kernel
def move_to(walker: Record, footfall: Record, noise: float) -> float:
    """Returns the density of a footfall's place.

    The walker may go on calmly, change sharply or stop: three Kalman updates, whose results are merged.
    """
    x, y, vx, vy = walker.x, walker.y, walker.vx, walker.vy
    pp, pv, vv = walker.pp, walker.pv, walker.vv
    seconds = max(footfall.over - walker.over, 0.0)
    if walker.standing:  # the body stayed for as long as that foot did
        seconds = min(seconds, _STEP_OFF * (1 + (seconds > _LONG_STAND)))
    resting = chance_resting(walker)
    moving = 0.0 if footfall.standing else 1.0
    sharp = (_SHARP_CHANCE + _SHARP_AT_REST * resting + _SHARP_IF_STOOD * walker.standing) * (
        1 - _SMOOTH_WHEELS * walker.wheels
    )
    stop = _STOP_IF_STANDING + resting if footfall.standing else _STOPPING * (1 - walker.wheels)
    noise += footfall.blur / footfall.tiles
    weight = mx = my = mvx = mvy = mpp = mpv = mvv = 0.0
    kick = _SHARP + resting * (_SETTING_OFF - _SHARP)
    ways = (moving * (1 - sharp), 1.0, 0.0), (moving * sharp, 1.0, kick), (stop, 0.0, 0.0)
    for chance, kept, kick in ways:
        if chance == 0:
            continue
        grown = kept * vv + kick + _CALM * seconds / 2
        ahead = pp + 2 * kept * pv * seconds + grown * seconds * seconds
        ahead += (1 - kept) * (_SWAYING + _BRAKING * (1 - resting))
        cross = kept * pv + grown * seconds
        dx = footfall.x - x - kept * vx * seconds
        dy = footfall.y - y - kept * vy * seconds
        spread = ahead + noise
        share = chance * (
            math.exp(-0.5 * (dx * dx + dy * dy) / spread) / (math.tau * spread) + 1e-30
        )
        gain, pull = ahead / spread, cross / spread
        nx, ny = (gain - 1) * dx, (gain - 1) * dy  # from the footfall
        nvx, nvy = kept * vx + pull * dx, kept * vy + pull * dy
        weight += share
        mx, my = mx + share * nx, my + share * ny
        mvx, mvy = mvx + share * nvx, mvy + share * nvy
        mpp += share * (gain * noise + (nx * nx + ny * ny) / 2)
        mpv += share * (pull * noise + (nx * nvx + ny * nvy) / 2)
        mvv += share * (grown + _CALM * seconds / 2 - pull * cross + (nvx * nvx + nvy * nvy) / 2)
    mx, my, vx, vy = mx / weight, my / weight, mvx / weight, mvy / weight
    walker.x, walker.y, walker.vx, walker.vy = footfall.x + mx, footfall.y + my, vx, vy
    walker.pp = mpp / weight - (mx * mx + my * my) / 2
    walker.pv = mpv / weight - (mx * vx + my * vy) / 2
    walker.vv = mvv / weight - (vx * vx + vy * vy) / 2
    return weight


@kernel
def spreads(walker: Record, t: float) -> tuple[float, float]:
    """The variances of the position and of the velocity at `t`."""
    ahead = t - walker.over
    place = walker.pp + 2 * walker.pv * ahead + walker.vv * ahead * ahead
    return max(place, 1e-3), max(walker.vv, 0.0) + _CALM * abs(ahead) + 1e-3
