"""Which body lays claim to which edge, and whose claims clash."""

import numpy as np

from occlusion_tracker._layout import NOBODY, SEVERAL, claims
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Integers, Records


@kernel
def first_options(options: Records) -> Integers:
    """The row of each body's first option."""
    first = np.ones(len(options), np.bool_)
    for row in range(1, len(options)):
        first[row] = options[row].body != options[row - 1].body
    return np.flatnonzero(first)


@kernel
def hold(options: Records, rows: Integers, views: Records, holder: Integers) -> None:
    """Notes which body claims each edge."""
    for row in rows:
        option = options[row]
        for link in range(option.links):
            taken = claims(option, link, views[option.sensor[link]])
            at = option.angle[link]
            for edge in range(4):
                if taken >> edge & 1:
                    holder[at, edge] = option.body if holder[at, edge] == NOBODY else SEVERAL


@kernel
def find_thwarted(
    options: Records, rows: Integers, views: Records, holder: Integers, out: Flags
) -> None:
    """Marks the bodies whose option in `rows` claims an edge that another holds."""
    for row in rows:
        option = options[row]
        for link in range(option.links):
            taken = claims(option, link, views[option.sensor[link]])
            at = option.angle[link]
            for edge in range(4):
                if taken >> edge & 1 and holder[at, edge] != NOBODY:
                    out[option.body] |= holder[at, edge] != option.body
