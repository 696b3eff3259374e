"""A Rauch-Tung-Striebel smoother for one path."""

from collections.abc import Sequence

import numpy as np

from roomtrack_core.arrays import Floats

_AGILITY, _MEMORY = 0.6, 2.0
"""Process noise in m^2/s^3, and the time constant in seconds of the velocity's decay."""
_LASTS = 0.1
"""Correlation time of the tracker's error in seconds: estimates within it count as one."""


def smooth(
    times: Floats, estimates: Sequence[tuple[Floats, Floats] | None]
) -> tuple[Floats, Floats]:
    """The states (x, y, vx, vy) and their covariances, from places and covariances where it has them."""
    count = len(times)
    steps = np.diff(times, prepend=times[0])
    first = next(one for one in estimates if one)
    mean, cov = np.append(first[0], [0.0, 0.0]), np.diag([100.0, 100.0, 1.0, 1.0])
    means, covs = np.empty((2, count, 4)), np.empty((2, count, 4, 4))
    moves, noises = _motion(steps)
    repeats = max(_LASTS / max(float(np.median(steps)), 1e-3), 1.0)
    for at, estimate in enumerate(estimates):
        mean, cov = moves[at] @ mean, moves[at] @ cov @ moves[at].T + noises[at]
        means[0, at], covs[0, at] = mean, cov
        if estimate:
            gain = np.linalg.solve(cov[:2, :2] + repeats * estimate[1], cov[:2]).T
            mean, cov = mean + gain @ (estimate[0] - mean[:2]), cov - gain @ cov[:2]
        means[1, at], covs[1, at] = mean, cov
    (expected, means), (spreads, covs) = means, covs
    gains = np.linalg.solve(spreads[1:], moves[1:] @ covs[:-1]).transpose(0, 2, 1)
    for at in reversed(range(count - 1)):
        means[at] += gains[at] @ (means[at + 1] - expected[at + 1])
        covs[at] += gains[at] @ (covs[at + 1] - spreads[at + 1]) @ gains[at].T
    return means, covs


def _motion(steps: Floats) -> tuple[Floats, Floats]:
    """The transitions and the noises of an integrated Ornstein-Uhlenbeck velocity."""
    lost = -np.expm1(-steps / _MEMORY)
    moves = np.array([[np.ones_like(lost), _MEMORY * lost], [0 * lost, 1 - lost]])
    place = _MEMORY**2 * (steps - _MEMORY * (lost + lost**2 / 2))
    both = (_MEMORY * lost) ** 2 / 2
    noises = _AGILITY * np.array([[place, both], [both, _MEMORY * (lost - lost**2 / 2)]])
    return np.kron(moves.transpose(2, 0, 1), np.eye(2)), np.kron(
        noises.transpose(2, 0, 1), np.eye(2)
    )
