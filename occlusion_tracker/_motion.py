"""How bodies move between updates (Otsuka and Mukawa, section 3.6).

Velocity is a random walk, mostly calm and now and then abrupt. Its strength follows from the
fastest speed and the body's size alone, so one setting serves walkers and the paper's ellipses.
"""

import math

import numpy as np

from occlusion_tracker._layout import HEIGHT, SIZE, SPIN, STATE, VX, VY, YAW, X, Y
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Floats, Records

_AGILITY = 0.004
"""The calm velocity's variance grows by this times speed cubed over size, each second."""
_SPIN_NOISE = 0.5
_ABRUPT = 8.0
"""How much faster it grows in a sharp turn."""
_ABRUPT_SHARE = 0.1
_COASTING = 6.0
"""Seconds in which the expected velocity of an unseen body falls to a third."""
_UNKNOWN_YAW = 0.75**2
"""The variance at which an orientation modulo pi says nothing."""


def predict(components: Records, seconds: float, body: BodySettings) -> Records:
    """Each component `seconds` later, twice over: moving calmly and abruptly."""
    step = np.eye(STATE)
    noise = np.zeros((STATE, STATE))
    walk = np.array([[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]])
    agility = _AGILITY * body.max_speed**3 / body.semi_axes[0]
    for place, rate, density, memory in (
        (X, VX, agility, _COASTING),
        (Y, VY, agility, _COASTING),
        (YAW, SPIN, _SPIN_NOISE, _COASTING / 3),
    ):
        step[rate, rate] = math.exp(-seconds / memory)
        step[place, rate] = memory * (1 - step[rate, rate])
        noise[place, place] = density * walk[0, 0]
        noise[rate, rate] = density * walk[1, 1]
        noise[place, rate] = noise[rate, place] = density * walk[0, 1]
    noise[HEIGHT, HEIGHT] = 1e-3 * seconds
    noise += 1e-13 * np.eye(STATE)

    moved = np.repeat(components, 2)
    moved["mean"] = moved["mean"] @ step.T
    cov = step @ moved["cov"] @ step.T
    cov[0::2] += noise
    cov[1::2] += _ABRUPT * noise
    cov[1::2, SIZE, SIZE] += 1e-3 * body.size_spread**2 * seconds
    moved["weight"][0::2] *= 1 - _ABRUPT_SHARE
    moved["weight"][1::2] *= _ABRUPT_SHARE
    shrink = np.sqrt(np.minimum(_UNKNOWN_YAW / cov[:, YAW, YAW], 1.0))[:, None]
    cov[:, YAW] *= shrink
    cov[:, :, YAW] *= shrink
    moved["cov"] = (cov + cov.transpose(0, 2, 1)) / 2
    return moved


def newcomer(body: BodySettings) -> tuple[Floats, Floats]:
    """Mean and covariance of a body of which nothing is known; the position is left at zero."""
    mean, variances = np.zeros(STATE), np.zeros(STATE)
    mean[SIZE] = 1.0
    variances[SIZE] = body.size_spread**2 + 1e-12
    mean[HEIGHT] = body.height
    variances[HEIGHT] = (0.07 * body.height) ** 2
    variances[[VX, VY]] = (body.max_speed / 3.3) ** 2
    variances[YAW], variances[SPIN] = _UNKNOWN_YAW, 0.5
    return mean, np.diag(variances)
