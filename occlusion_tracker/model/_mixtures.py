"""Comparing and joining Gaussians whose orientation is only defined modulo pi."""

import math

import numpy as np

from occlusion_tracker.model._records import HEIGHT, SIZE, STATE, VX, VY, YAW, X, Y, wrap
from roomtrack_core.arrays import Floats, Record, Records
from roomtrack_core.jit import kernel

_ALIKE, _ALIKE_IF_FULL = 1, 4
"""The `separation` below which two components are merged: always, and when there is no room for both."""


@kernel
def _apart(first: Record, second: Record, i: int) -> float:
    difference = float(second.mean[i] - first.mean[i])
    return wrap(difference, math.pi) if i == YAW else difference


@kernel
def separation(first: Record, second: Record) -> float:
    """Squared distance between two means, in units of their summed variances."""
    if first.posture != second.posture:
        return math.inf
    total = 0.0
    for i in (YAW, SIZE, HEIGHT):
        total += _apart(first, second, i) ** 2 / abs(first.cov[i, i] + second.cov[i, i] + 1e-14)
    for i, j in ((X, Y), (VX, VY)):
        xx = first.cov[i, i] + second.cov[i, i] + 1e-14
        xy = first.cov[i, j] + second.cov[i, j]
        yy = first.cov[j, j] + second.cov[j, j] + 1e-14
        dx, dy = _apart(first, second, i), _apart(first, second, j)
        total += abs((yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy))
    return total


@kernel
def copy_gaussian(into: Record, other: Record) -> None:
    """Gives `into` the mean and the covariance of `other`."""
    for i in range(STATE):
        into.mean[i] = other.mean[i]
        for j in range(STATE):
            into.cov[i, j] = other.cov[i, j]


@kernel
def absorb(into: Record, other: Record, share: float) -> None:
    """Gives `into` the moments of a mixture in which `other` has the weight `share`."""
    for i in range(STATE):
        between = share * (1 - share) * _apart(into, other, i)
        for j in range(STATE):
            into.cov[i, j] += share * (other.cov[i, j] - into.cov[i, j])
            into.cov[i, j] += between * _apart(into, other, j)
    for i in range(STATE):
        into.mean[i] += share * _apart(into, other, i)


@kernel
def about_leaders(components: Records, bodies: int) -> tuple[Floats, Floats]:
    """The mean of each body's first component, and its whole mixture's covariance about that."""
    means, covs = np.empty((bodies, STATE)), np.zeros((bodies, STATE, STATE))
    first = 0
    for row, component in enumerate(components):
        first = first if components[first].body == component.body else row
        leader = components[first]
        for i in range(STATE):
            means[component.body, i] = leader.mean[i]
            for j in range(STATE):
                between = _apart(leader, component, i) * _apart(leader, component, j)
                covs[component.body, i, j] += component.weight * (component.cov[i, j] + between)
    return means, covs


@kernel
def reduce(components: Records, most: int) -> int:
    """Joins like components and keeps `most` a body, at the front; returns how many remain.

    `components` are ordered by body, heaviest first. Each body's total weight is kept.
    """
    kept = first = 0
    for row in range(len(components)):
        component = components[row]
        if kept == 0 or components[first].body != component.body:
            first = kept
        nearest, least = -1, math.inf
        for other in range(first, kept):
            apart = separation(components[other], component)
            if apart < least:
                nearest, least = other, apart
        if least < _ALIKE or (least < _ALIKE_IF_FULL and kept - first == most):
            components[nearest].weight += component.weight
            absorb(components[nearest], component, component.weight / components[nearest].weight)
        elif kept - first < most:
            components[kept] = components[row]
            kept += 1
        else:
            components[first].weight += component.weight
    return kept
