"""One particle filter for each person (section 2), and matching them to the mixture (section 5.3)."""

import math

import numpy as np

from floor_tracker._mixture import footfall_density
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Floats, Integers, Records
from roomtrack_core.particles import comb, normalise

_AGILITY = 0.08
"""Growth of the velocity's variance, per second."""
_ABRUPT = 2.3
"""Draws beyond this many standard deviations are stretched: people also stop and turn sharply."""


@kernel
def predict(particles: Floats, noise: Floats, seconds: float) -> None:
    """`particles` is by person, then x, y, vx and vy, then particle; `noise` has two such rows."""
    push = math.sqrt(_AGILITY * seconds)
    for person in range(len(particles)):
        for axis in range(2):
            for i in range(particles.shape[2]):
                draw = noise[person, axis, i]
                change = push * draw * (2.5 if abs(draw) > _ABRUPT else 1.0)
                particles[person, axis, i] += (
                    particles[person, axis + 2, i] + change / 2
                ) * seconds
                particles[person, axis + 2, i] += change


@kernel
def moments(particles: Floats) -> tuple[Floats, Floats]:
    """Each person's mean, and the covariances of their position and of their velocity."""
    means = np.zeros((len(particles), 4))
    covs = np.zeros((len(particles), 2, 2, 2))
    count = particles.shape[2]
    for person in range(len(particles)):
        for axis in range(4):
            for i in range(count):
                means[person, axis] += particles[person, axis, i] / count
        for block in range(2):
            xx = xy = yy = 0.0
            for i in range(count):
                dx = particles[person, 2 * block, i] - means[person, 2 * block]
                dy = particles[person, 2 * block + 1, i] - means[person, 2 * block + 1]
                xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            cov = covs[person, block]
            cov[0, 0] = xx / count
            cov[0, 1] = xy / count
            cov[1, 0] = xy / count
            cov[1, 1] = yy / count
    return means, covs


@kernel
def bhattacharyya(means: Floats, covs: Floats, components: Records) -> Floats:
    """The overlap, from 0 to 1, of each filter and each component, both widened to a person."""
    overlap = np.zeros((len(means), len(components)))
    for person in range(len(means)):
        for column, component in enumerate(components):
            if (
                abs(means[person, 0] - component.mean[0])
                + abs(means[person, 1] - component.mean[1])
                > 3
            ):
                continue
            value = 1.0
            for block, body in enumerate((0.2**2, 0.6**2)):
                one = (covs[person, block, 0, 0] + covs[person, block, 1, 1]) / 2 + body
                two = component.spread[block] + body
                dx = means[person, 2 * block] - component.mean[2 * block]
                dy = means[person, 2 * block + 1] - component.mean[2 * block + 1]
                value *= 2 * math.sqrt(one * two) / (one + two)
                value *= math.exp(-(dx * dx + dy * dy) / (4 * (one + two)))
            overlap[person, column] = value
    return overlap


@kernel
def weigh(
    particles: Floats, labels: Integers, footfalls: Records, t: float, offsets: Floats
) -> None:
    """Weighs and resamples each filter by those footfalls of its component that are new to it."""
    count = particles.shape[2]
    logs = np.empty(count)
    weights = np.empty(count)
    chosen = np.empty(count, np.int64)
    for footfall in footfalls:
        if footfall.label == 0 or footfall.fed == footfall.label:
            continue
        for person in range(len(labels)):
            if labels[person] != footfall.label:
                continue
            own, footfall.fed = particles[person], footfall.label
            for i in range(count):
                logs[i] = math.log(
                    footfall_density(own[0, i], own[1, i], own[2, i], own[3, i], footfall, t) + 1e-9
                )
            normalise(logs, weights)
            comb(weights, offsets[person], chosen)
            for axis in range(4):
                for i in range(count):
                    logs[i] = own[axis, chosen[i]]
                for i in range(count):
                    own[axis, i] = logs[i]


@kernel
def mark_owned(footfalls: Records, labels: Integers) -> None:
    """Notes which footfalls belong to the components with these labels."""
    for footfall in footfalls:
        footfall.owned = False
        for label in labels:
            footfall.owned |= label == footfall.label
