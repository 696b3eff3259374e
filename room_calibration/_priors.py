"""Priors on the sensors' parameters, from anything but the people they saw."""

import itertools

import numpy as np

from room_calibration.sensor import LENS, PARAMETERS, Sensor
from roomtrack_core.arrays import Flags, Floats

_ALIKE, _SAME = np.array([0.03, 0.03]), np.array([0.004, 0.004])
"""By how much two lenses differ: if their pictures have one size, and if they are said to be one model."""
_FREEDOM = 4.0
"""Degrees of freedom of the Student priors, whose tails let the data overrule them."""


def priors(free: dict[Sensor, Flags]) -> tuple[Floats, Floats]:
    """The information on all sensors' unknowns, and its product with the step that it asks for."""
    sensors = list(free)
    information = np.zeros((len(sensors), PARAMETERS, len(sensors), PARAMETERS))
    pulls = np.zeros((len(sensors), PARAMETERS))
    for at, sensor in enumerate(sensors):
        beliefs = [(sensor.prior - sensor.parameters, np.diag(sensor.prior_sigmas**-2.0))]
        if sensor.lines:
            step = (sensor.lines.mean - sensor.parameters) * sensor.free
            beliefs.append((step, _doubted(step, sensor.lines.information)))
        for step, own in beliefs:
            information[at, :, at] += own
            pulls[at] += own @ step
    for (a, one), (b, other) in itertools.permutations(enumerate(sensors), 2):
        if one.lens_family and one.lens_family == other.lens_family:
            step, own = other.parameters - one.parameters, np.zeros((PARAMETERS, PARAMETERS))
            own[LENS, LENS] = (_SAME if one.shares_lens else _ALIKE) ** -2.0
            own = own if one.shares_lens else _doubted(step, own)
            own *= 2 / sum(each.lens_family == one.lens_family for each in sensors)
            information[a, :, a] += own
            information[a, :, b] -= own
            pulls[a] += own @ step
    kept = np.concatenate(list(free.values()))
    return information.reshape(len(kept), -1)[np.ix_(kept, kept)], pulls.ravel()[kept]


def _doubted(step: Floats, information: Floats) -> Floats:
    return information / (1 + float(step @ information @ step) / _FREEDOM)
