"""A robot's particles in one picture: how its mode moves them (section 4), and where they agree.

They are held by quantity, particle and axis.
"""

import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.jit import kernel
from roomtrack_core.observations import Mode

PLACE, VELOCITY, ACCELERATION, MEAN_VELOCITY = range(4)
_WILD, _STRAIGHT, _CURVED = 0.42, 0.1, 0.28
"""Velocity noise, in sizes a second per root second: just after a change of mode, and once settled
in a straight or in another mode."""
_SETTLING = 0.6
"""Time constant in seconds with which that noise settles."""
_DISOBEDIENT = 0.03
"""The share of particles that ignore the mode, which may be late, stale or wrong."""
_SIDES = {Mode.CURVE_LEFT: 1.0, Mode.CURVE_RIGHT: -1.0}
_STRAIGHT_MEMORY, _TURNING_MEMORY = 0.3, 0.08
"""Seconds over which a particle's mean velocity is taken: when going straight, and otherwise."""
_JITTER = 0.06
"""Position noise in sizes per root second. Without it, an error made while stopped would stay."""
_LEAST_SPREAD = 0.25
"""The variance of a place, in square pixels, if all particles agree."""


def predict(
    particles: Floats,
    seconds: float,
    size: float,
    mode: Mode | None,
    in_mode: float,
    generator: np.random.Generator,
) -> None:
    """Equations 5 to 8, with the noise falling from its greatest after each change of mode."""
    count = particles.shape[1]
    noise = size * math.sqrt(seconds) * generator.standard_normal((3, count, 2))
    obeys = np.less(generator.random(count), 1 - _DISOBEDIENT if mode else 0)
    rest = _STRAIGHT if mode == Mode.STRAIGHT else _CURVED
    push = rest + (_WILD - rest) * math.exp(-in_mode / _SETTLING)
    side = _SIDES.get(mode, 0.0) if mode else 0.0
    straight, stopped = mode == Mode.STRAIGHT, mode == Mode.STOP
    _advance(particles, noise, obeys, float(seconds), push, side, straight, stopped)


@kernel
def _advance(
    particles: Floats,
    noise: Floats,
    obeys: Flags,
    seconds: float,
    push: float,
    side: float,
    straight: bool,
    stopped: bool,
) -> None:
    place, velocity = particles[PLACE], particles[VELOCITY]
    acceleration, mean = particles[ACCELERATION], particles[MEAN_VELOCITY]
    fading = math.exp(-seconds)
    following = 1 - math.exp(-seconds / (_STRAIGHT_MEMORY if straight else _TURNING_MEMORY))
    for i in range(len(obeys)):
        for axis in range(2):
            changed = fading * acceleration[i, axis] + 0.5 * noise[0, i, axis]
            acceleration[i, axis] = 0.0 if straight or stopped else changed
        if obeys[i]:
            # A turn to the wrong side is mirrored. Left is as seen from above, with y down.
            x, y = side * velocity[i, 1], -side * velocity[i, 0]
            against = min(acceleration[i, 0] * x + acceleration[i, 1] * y, 0.0)
            acceleration[i, 0] -= 2 * against * x / (x * x + y * y + 1e-9)
            acceleration[i, 1] -= 2 * against * y / (x * x + y * y + 1e-9)
        for axis in range(2):
            velocity[i, axis] += acceleration[i, axis] * seconds
            velocity[i, axis] += (push if obeys[i] else _WILD) * noise[1, i, axis]
            if stopped and obeys[i]:
                velocity[i, axis] = 0.0
            place[i, axis] += velocity[i, axis] * seconds + _JITTER * noise[2, i, axis]
            mean[i, axis] += following * (velocity[i, axis] - mean[i, axis])


@kernel
def heaviest_cluster(
    particles: Floats, weights: Floats, best: int, width: float
) -> tuple[Floats, Floats, Floats]:
    """Its place and velocity, and all particles' spread about it: two clusters' mean is in neither."""
    place, velocity = particles[PLACE], particles[VELOCITY]
    x, y, vx, vy = place[best, 0], place[best, 1], 0.0, 0.0
    for _ in range(3):
        total = dx = dy = vx = vy = 0.0
        for i in range(len(weights)):
            across, down = place[i, 0] - x, place[i, 1] - y
            near = weights[i] * math.exp(-0.5 * (across**2 + down**2) / width**2)
            total += near
            dx, dy = dx + near * across, dy + near * down
            vx, vy = vx + near * velocity[i, 0], vy + near * velocity[i, 1]
        x, y, vx, vy = x + dx / total, y + dy / total, vx / total, vy / total
    xx, xy, yy = _LEAST_SPREAD, 0.0, _LEAST_SPREAD
    for i in range(len(weights)):
        across, down = place[i, 0] - x, place[i, 1] - y
        xx += weights[i] * across * across
        xy += weights[i] * across * down
        yy += weights[i] * down * down
    return np.array((x, y)), np.array((vx, vy)), np.array(((xx, xy), (xy, yy)))
