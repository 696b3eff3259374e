"""What cameras are usually like, before anything is seen."""

import math

import numpy as np

from room_calibration.sensor import BEND, FOCAL, PARAMETERS, ROLL, TILT, Z
from roomtrack_core.arrays import Floats

_USUAL_FOCAL, _FOCAL_SPREAD = math.log(1.5), 0.6
"""The prior of the log focal length in half diagonals: its mean and standard deviation."""
_USUAL_K1, _FISHEYE_K1, _K1_SPREAD = -0.06, -0.4, 0.12
"""OpenCV's k1: of a plain lens, of a fisheye, and its standard deviation."""
_FISHEYE = 0.7
"""The focal length, in half diagonals, at which half of all lenses are fisheyes."""
LEAN = math.radians(3)
"""The spread of the angle by which a camera leans sideways."""
_USUAL_Z, _Z_SPREAD = 2.7, 0.7
"""The prior of a camera's height: its median in metres, and the spread of its logarithm."""


def usual_bend(focal: float) -> float:
    """The prior mean of the distortion for a log focal length: wider lenses distort more."""
    length = math.exp(focal)
    return (_USUAL_K1 + (_FISHEYE_K1 - _USUAL_K1) / (1 + (length / _FISHEYE) ** 4)) / length**2


def prior_near(parameters: Floats) -> tuple[Floats, Floats]:
    """The means and the standard deviations. From straight above, any roll is upright."""
    means, sigmas = np.zeros(PARAMETERS), np.full(PARAMETERS, np.inf)
    means[FOCAL], means[BEND] = _USUAL_FOCAL, usual_bend(parameters[FOCAL])
    sigmas[FOCAL], sigmas[BEND] = _FOCAL_SPREAD, _K1_SPREAD * math.exp(-2 * parameters[FOCAL])
    sigmas[ROLL] = LEAN / max(abs(math.cos(parameters[TILT])), 0.05)
    return means, sigmas


def oddness(parameters: Floats) -> Floats:
    """The prior residuals of roll, lens and height, in standard deviations."""
    means, sigmas = prior_near(parameters)
    height = math.log(max(parameters[Z], 0.1) / _USUAL_Z) / _Z_SPREAD
    return np.append(((parameters - means) / sigmas)[[ROLL, FOCAL, BEND]], height)
