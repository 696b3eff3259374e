"""A walker's position and velocity: a Gaussian that is updated at each footfall."""

import math

import numpy as np

from roomtrack_core.arrays import Record
from roomtrack_core.estimation import kalman
from roomtrack_core.estimation.motion import advance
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
_PLACE = np.ones(1)
"""The measurement vector: a footfall measures position only."""


@kernel
def chance_resting(walker: Record) -> float:
    """From 0 to 1, going by the speed."""
    return math.exp(-(walker.vx**2 + walker.vy**2) / _AT_REST)


@kernel
def move_to(walker: Record, footfall: Record, noise: float) -> float:
    """Returns the density of a footfall's place.

    The walker may go on calmly, change sharply or stop: three Kalman updates, whose results are merged.
    """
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
    mean, cov, gain = np.empty(2, np.complex128), np.empty((2, 2)), np.empty(2)
    weight, place, velocity, pp, pv, vv = 0.0, 0j, 0j, 0.0, 0.0, 0.0
    kick = _SHARP + resting * (_SETTING_OFF - _SHARP)
    ways = (moving * (1 - sharp), 1.0, 0.0), (moving * sharp, 1.0, kick), (stop, 0.0, 0.0)
    for chance, kept, kick in ways:
        if chance == 0:
            continue
        mean[0] = complex(walker.x - footfall.x, walker.y - footfall.y)
        mean[1] = kept * complex(walker.vx, walker.vy)
        cov[0, 0] = walker.pp + (1 - kept) * (_SWAYING + _BRAKING * (1 - resting))
        cov[0, 1] = cov[1, 0] = kept * walker.pv
        cov[1, 1] = kept * walker.vv + kick
        advance(mean, cov, 0, 1, seconds, _CALM, math.inf)
        miss = -mean[0]
        spread = kalman.update(mean, cov, _PLACE, miss, noise, gain)
        share = chance * (math.exp(-_product(miss, miss) / spread) / (math.tau * spread) + 1e-30)
        weight, place, velocity = (
            weight + share,
            place + share * mean[0],
            velocity + share * mean[1],
        )
        pp += share * (cov[0, 0] + _product(mean[0], mean[0]))
        pv += share * (cov[0, 1] + _product(mean[0], mean[1]))
        vv += share * (cov[1, 1] + _product(mean[1], mean[1]))
    place, velocity = place * (1 / weight), velocity * (1 / weight)
    walker.x, walker.y = footfall.x + place.real, footfall.y + place.imag
    walker.vx, walker.vy = velocity.real, velocity.imag
    walker.pp = pp / weight - _product(place, place)
    walker.pv = pv / weight - _product(place, velocity)
    walker.vv = vv / weight - _product(velocity, velocity)
    return weight


@kernel
def _product(one: complex, other: complex) -> float:
    """The mean over the two axes."""
    return (one.real * other.real + one.imag * other.imag) / 2


@kernel
def spreads(walker: Record, t: float) -> tuple[float, float]:
    """The variances of the position and of the velocity at `t`."""
    ahead = t - walker.over
    place = walker.pp + 2 * walker.pv * ahead + walker.vv * ahead * ahead
    return max(place, 1e-3), max(walker.vv, 0.0) + _CALM * abs(ahead) + 1e-3
