"""How bodies move between updates (Otsuka and Mukawa, section 3.6).

Velocity is a random walk, mostly calm and now and then abrupt. Its strength follows from the
fastest speed and the body's size alone, so one setting serves walkers and the paper's ellipses.
"""

import math

import numpy as np

from occlusion_tracker.model._postures import ADULT, UNKNOWN_YAW
from occlusion_tracker.model._records import COMPONENT, HEIGHT, SIZE, SPIN, STATE, VX, VY, YAW, X, Y
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Records
from roomtrack_core.estimation.motion import advance
from roomtrack_core.jit import kernel

_AGILITY = 0.0055
"""The calm velocity's variance grows by this times speed cubed over size, each second."""
_SWERVE = 3.0
"""The agility is halved for a step in which the fastest body covers this many long semi-axes."""
_SPIN_NOISE = 0.5
"""Growth each second of the turn rate's variance, in (rad/s)²."""
_ABRUPT = 8.0
"""The factor on the process noise in an abrupt manoeuvre."""
_ABRUPT_SHARE = 0.08
"""The probability of an abrupt manoeuvre at each update."""
_COASTING = 6.0
"""Seconds in which the expected velocity of an unseen body falls to a third."""
_SIZE_DRIFT = 1e-3
"""Growth each second of an upright body's variance in size, as a share of its prior."""
_RESHAPING = 0.0, 0.05, 0.01
"""By posture, further growth each second of the variance in size."""
_HEIGHT_DRIFT = 5e-5, 0.3, 0.001
"""By posture, growth each second of the height's variance, in m²."""
_STOOPING, _STILL = 2e-3, 0.25
"""Further growth in m²/s for a body that may sit down or get up, and the m/s below which it may."""
_MOBILITY = 1.0, 0.5, 0.05
"""By posture, the share of an upright body's agility and momentum that is left."""
_SPEED_SIGMAS = 3.3
"""`max_speed` in standard deviations of a newcomer's velocity."""


def predict(components: Records, seconds: float, body: BodySettings) -> Records:
    """Each component `seconds` later, twice over: moving calmly and abruptly."""
    agility = _AGILITY * body.max_speed**3 / body.semi_axes[0]
    agility /= 1 + seconds * body.max_speed / (_SWERVE * body.semi_axes[0])
    moved = components.repeat(2)
    _move_on(moved, float(seconds), agility, _SIZE_DRIFT * body.size_spread**2)
    return moved


@kernel
def _move_on(components: Records, seconds: float, agility: float, growth: float) -> None:
    for row, component in enumerate(components):
        abrupt = row % 2 == 1
        component.weight *= _ABRUPT_SHARE if abrupt else 1 - _ABRUPT_SHARE
        factor = _ABRUPT if abrupt else 1.0
        posture = component.posture
        mobility = _MOBILITY[posture]
        memory, mean, cov = mobility * _COASTING, component.mean, component.cov
        advance(mean, cov, X, VX, seconds, factor * mobility * agility, memory)
        advance(mean, cov, Y, VY, seconds, factor * mobility * agility, memory)
        advance(mean, cov, YAW, SPIN, seconds, factor * mobility * _SPIN_NOISE, memory / 3)
        speed = math.hypot(mean[VX], mean[VY])
        drift = _HEIGHT_DRIFT[posture] + _STOOPING * math.exp(-((speed / _STILL) ** 2))
        cov[HEIGHT, HEIGHT] += factor * drift * seconds
        cov[SIZE, SIZE] += (abrupt * growth + factor * _RESHAPING[posture]) * seconds
        for i in range(STATE):
            cov[i, i] += factor * 1e-13
        shrink = math.sqrt(min(UNKNOWN_YAW / cov[YAW, YAW], 1.0))
        for i in range(STATE):
            cov[YAW, i] *= shrink
            cov[i, YAW] *= shrink
        for i in range(STATE):
            for j in range(i):
                cov[i, j] = cov[j, i] = (cov[i, j] + cov[j, i]) / 2


def blank_seeds(count: int, body: BodySettings) -> Records:
    """Components with a newcomer's prior. Their position and weight are left at zero."""
    seeds = np.zeros(count, COMPONENT)
    mean, cov = seeds["mean"], seeds["cov"]
    mean[:, SIZE], cov[:, SIZE, SIZE] = 1.0, body.size_spread**2 + 1e-12
    mean[:, HEIGHT], cov[:, HEIGHT, HEIGHT] = body.height, (ADULT.height_spread * body.height) ** 2
    cov[:, VX, VX] = cov[:, VY, VY] = (body.max_speed / _SPEED_SIGMAS) ** 2
    cov[:, YAW, YAW], cov[:, SPIN, SPIN] = UNKNOWN_YAW, 0.5
    return seeds
