"""Gated assignment by likelihood: which measurement is of which track.

A pair's log odds set "this measurement is of this track" against "it is of something else". So a pair
is made only if its odds are above zero, and that is the gate.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from roomtrack_core.arrays import Floats


def assign(odds: Floats) -> dict[int, int]:
    """Maps rows to columns so as to maximise the sum of log odds. NaN forbids a pair."""
    rows, columns = linear_sum_assignment(np.fmax(odds, 0.0), maximize=True)
    made = odds[rows, columns] > 0
    return dict(zip(rows[made].tolist(), columns[made].tolist(), strict=True))


def chance(odds: Floats, row: int, column: int) -> float:
    """The probability of a pair that `assign` made, against the best assignment without it."""
    without = np.array(odds)
    without[row, column] = 0.0
    best, rival = (sum(one[pair] for pair in assign(one).items()) for one in (odds, without))
    return 1 / (1 + math.exp(rival - best))
