"""Which mover is which robot. They are judged together, so no two robots get the same one."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from roomtrack_core.arrays import Floats

_OUT_OF_VIEW = 1.0
"""The log odds that a robot is none of the movers."""
_IMPOSSIBLE = -1e6


def identify(odds: Floats) -> dict[int, tuple[int, float]]:
    """By robot, its mover and the chance of that, from log odds by robot and mover.

    The chance sets the best assignment against the best in which that robot has not that mover.
    """
    robots, movers = odds.shape
    table = np.hstack([odds, np.where(np.eye(robots), _OUT_OF_VIEW, _IMPOSSIBLE)])
    rows, columns = linear_sum_assignment(table, maximize=True)
    best, found = table[rows, columns].sum(), {}
    for robot, mover in zip(rows.tolist(), columns.tolist(), strict=True):
        if mover < movers:
            without = table.copy()
            without[robot, mover] = _IMPOSSIBLE
            margin = best - without[linear_sum_assignment(without, maximize=True)].sum()
            found[robot] = mover, float(1 / (1 + np.exp(-margin)))
    return found
