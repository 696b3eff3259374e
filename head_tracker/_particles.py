"""Every head's particles in one array: by head and particle, x, y, z and yaw."""

import math

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError
from roomtrack_core.jit import kernel

YAWS = np.linspace(-math.pi, math.pi, 64, endpoint=False)
"""The yaw bins. Particles cycle through them."""


@kernel
def scatter(states: Floats, reaches: Floats, ball: Floats) -> Floats:
    """The points of a unit `ball`, stretched by each head's reach about its place."""
    particles = np.empty((len(states), len(ball), 4))
    for head in range(len(states)):
        for i in range(len(ball)):
            for axis in range(3):
                particles[head, i, axis] = states[head, axis] + reaches[head, axis] * ball[i, axis]
            particles[head, i, 3] = YAWS[i % len(YAWS)]
    return particles


def moved(particles: Floats, velocities: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The particles some `seconds` later, and each head's middle."""
    particles = np.array(particles, float, order="C")
    if particles.shape[2:] != (4,) or np.shape(velocities) != (len(particles), 3):
        raise InputError("a query needs four numbers a particle, and three a head's velocity")
    return particles, _move(particles, np.multiply(velocities, seconds, dtype=float, order="C"))


@kernel
def _move(particles: Floats, shifts: Floats) -> Floats:
    middles = np.zeros((len(particles), 3))
    count = particles.shape[1]
    for head in range(len(particles)):
        for axis in range(3):
            total = 0.0
            for i in range(count):
                particles[head, i, axis] += shifts[head, axis]
                total += particles[head, i, axis]
            middles[head, axis] = total / count
    return middles
