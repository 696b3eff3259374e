"""A price for each edge, from the dual of the linear relaxation of giving each to one body."""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.jit import kernel

_SWEEPS = 12
"""Passes of coordinate descent over the edges. The prices need only be good enough to rank by."""


@kernel
def price_edges(body: Integers, reduced: Floats, starts: Integers, bidders: Integers) -> Floats:
    """Prices each edge between the two highest bids for it, and charges `reduced` accordingly.

    Local hypotheses are ordered by `body`. An edge's `bidders` begin at its row of `starts`.
    """
    prices = np.zeros(len(starts) - 1)
    first = np.zeros(body[-1] + 2, np.int64)
    for row in range(len(body)):
        first[body[row] + 1] = row + 1
    for _ in range(_SWEEPS):
        for edge in range(len(prices)):
            top = second = 0.0
            at, end = starts[edge], starts[edge + 1]
            while at < end:
                own = body[bidders[at]]
                taking, leaving = -math.inf, 0.0
                for row in range(first[own], first[own + 1]):
                    if at < end and bidders[at] == row:
                        taking = max(taking, reduced[row] + prices[edge])
                        at += 1
                    else:
                        leaving = max(leaving, reduced[row])
                second = max(second, min(top, taking - leaving))
                top = max(top, taking - leaving)
            change = (top + second) / 2 - prices[edge]
            prices[edge] += change
            for at in range(starts[edge], end):
                reduced[bidders[at]] -= change
    return prices
