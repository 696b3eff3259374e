"""Upright, crouched or lying: each posture has a footprint and a height of its own.

A component of a body's mixture has one posture, and a change of posture is a jump to another.
"""

import math
from typing import NamedTuple

import numpy as np

from occlusion_tracker.model._records import (
    CROUCHED,
    HEIGHT,
    LYING,
    MODEL,
    SIZE,
    SPIN,
    UPRIGHT,
    YAW,
    X,
    Y,
)
from occlusion_tracker.settings import BodySettings, OcclusionSettings
from roomtrack_core.arrays import Floats, Record, Records

UNKNOWN_YAW = 0.75**2
"""The variance, in squared radians, of an unknown orientation modulo pi."""
_SPRAWL = 0.0, 0.06, 0.07
"""By posture, metres by which limbs stray further from the outline than an upright body's do."""
_CROUCHED_AXES, _LYING_AXES = (1.3, 1.9), (0.48, 0.9)
"""Crouched semi-axes, as multiples of the upright ones; lying ones, of the height and the long one."""
_YAWS = 4
"""The number of orientations tried for a lying body."""
_HEIGHTS = np.array([(0.4, 1.5), (0.22, 0.85), (0.1, 0.4)])
"""By posture, the bounds of the height as a share of the typical one."""
_SIZES = 0.5, 1.6
"""Bounds of a body's size, as a share of its posture's."""
_SPIN_VARIANCE = 0.1
"""The variance of the turn rate just after a change of posture, in (rad/s)²."""


class Build(NamedTuple):
    """What is expected of a body that has just taken a posture. Lengths are shares of the typical."""

    posture: int
    height: float
    height_spread: float
    size: float
    size_spread: float
    """Added in quadrature to `BodySettings.size_spread`."""
    shift: float
    """The standard deviation of the centre's move during the change, as a share of the typical height."""
    yaw: float = math.nan


BUILDS = (
    Build(UPRIGHT, 1.0, 0.07, 1.0, 0.0, 0.05),
    Build(UPRIGHT, 0.66, 0.1, 0.7, 0.1, 0.05),  # a child
    Build(CROUCHED, 0.62, 0.14, 1.0, 0.2, 0.1),
    Build(CROUCHED, 0.45, 0.12, 1.2, 0.2, 0.35),  # pitched forward, onto the hands
    *(Build(LYING, 0.23, 0.07, 0.95, 0.12, 0.2, math.pi * n / _YAWS) for n in range(_YAWS)),
)
"""The priors from which a newcomer, or a change of posture, starts."""
ADULT = BUILDS[0]
_TABLE = np.array(BUILDS)

SHARES_OF_NEWCOMERS = np.array([1.0, 0.03, 0.01, 0.0, *[0.003 / _YAWS] * _YAWS])
"""By build, how many newcomers have it for each adult who walks in."""
CHANGE_RATES = np.array(
    [
        [0.03, 0.0, 0.07, 0.004, *[0.004 / _YAWS] * _YAWS],
        [0.2, 0.003, 0.0, 0.5, *[0.5 / _YAWS] * _YAWS],
        [0.02, 0.002, 0.5, 0.0, *[0.02 / _YAWS] * _YAWS],
    ]
)
"""Transitions a second, from each posture (row) to each build (column). That from upright to adult
corrects someone who was taken for a child while seated, or half through a door."""


def body_model(settings: OcclusionSettings) -> Record:
    """The `MODEL` record, which passes the settings to the kernels."""
    body, stay = settings.body, settings.hypotheses.stay_probability
    long, short = body.semi_axes
    axes = [
        body.semi_axes,
        sorted(np.multiply(_CROUCHED_AXES, body.semi_axes), reverse=True),
        sorted(np.multiply(_LYING_AXES, (body.height, long)), reverse=True),
    ]
    odds = math.log(2 * stay), math.log(2 * (1 - stay))
    return np.array([(long, short, axes, _SPRAWL, *odds)], MODEL)[0]


def rebuilt(components: Records, weights: Floats, body: BodySettings) -> Records:
    """Each component once for each build to which its row of `weights` gives any."""
    rows, builds = np.nonzero(weights)
    changed = components.take(rows)
    changed["weight"] *= weights[rows, builds]
    build = Build(*_TABLE[builds].T)
    changed["posture"] = build.posture
    mean, cov = changed["mean"], changed["cov"]
    forgotten = [YAW, SIZE, HEIGHT, SPIN]
    cov[:, forgotten] = cov[:, :, forgotten] = mean[:, forgotten] = 0.0
    mean[:, HEIGHT] = build.height * body.height
    cov[:, HEIGHT, HEIGHT] = (build.height_spread * body.height) ** 2
    mean[:, SIZE] = build.size
    cov[:, SIZE, SIZE] = build.size_spread**2 + body.size_spread**2 + 1e-12
    mean[:, YAW] = np.nan_to_num(build.yaw)
    cov[:, YAW, YAW] = np.where(np.isnan(build.yaw), UNKNOWN_YAW, (math.pi / _YAWS / 2) ** 2)
    cov[:, SPIN, SPIN] = _SPIN_VARIANCE
    for axis in (X, Y):
        cov[:, axis, axis] += (build.shift * body.height) ** 2
    return changed


def keep_in_bounds(components: Records, body: BodySettings) -> None:
    """Keeps each posture's size and height from drifting into another's."""
    mean = components["mean"]
    mean[:, SIZE] = mean[:, SIZE].clip(*_SIZES)
    mean[:, HEIGHT] = mean[:, HEIGHT].clip(*(body.height * _HEIGHTS[components["posture"]].T))
