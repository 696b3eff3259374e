"""Joins one scan's segments into figures, each of which may be one person."""

import cmath
import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Points, Records
from roomtrack_core.jit import kernel
from roomtrack_sensing.laser._legs import join_parts
from roomtrack_sensing.laser._scan_matching import Pose2

STRIDE = 0.8
"""Metres: the greatest extent of one person."""
_SUREST_SHAPE = 5.0
"""The bound on the size of a segment's log odds by shape."""

FIGURE = np.dtype(
    [
        ("t", "f8"),
        ("place", "c16"),  # in the local map
        ("scanner", "c16"),
        ("seen_from", "c16"),  # its place in the scanner's frame
        ("extent", "f8"),
        ("count", "f8"),  # of returns
        ("best", "f8"),  # the log odds by shape of its likeliest segment
        ("second", "f8"),  # and of the next, which may be the other leg
        ("free", "f8"),  # this and the next three: its segments' votes, as shares
        ("echoed", "f8"),
        ("static", "f8"),
        ("person", "f8"),
        ("clutter", "f8"),  # segments like its best a square metre
        ("is_loose", "?"),  # whether its place has held nothing static
    ],
    align=True,
)


def find_figures(
    t: float, scanner: Pose2, segments: Records, points: Points, loose: Flags, facts: Floats
) -> tuple[Records, list[Integers]]:
    """The figures, and the rows of each one's segments. `facts` has each segment's shape and clutter.

    What is `loose` is never joined to what is not: a leg does not pair with the table that it passes.
    """
    outlines = np.column_stack(
        [points[segments["first"]], segments["middle"], points[segments["last"]]]
    )
    groups = [
        (rows[parts], extent)
        for rows in (np.flatnonzero(loose), np.flatnonzero(~loose))
        for parts, extent in join_parts(outlines[rows], STRIDE)
    ]
    owners = np.zeros(len(segments), np.int64)
    figures = np.zeros(len(groups), FIGURE)
    for at, (rows, _) in enumerate(groups):
        owners[rows] = at
    figures["t"], figures["scanner"] = t, scanner.place
    figures["extent"] = [extent for _, extent in groups]
    _describe(figures, owners, segments, loose, facts)
    figures["place"] = scanner.place + cmath.exp(1j * scanner.yaw) * figures["seen_from"]
    return figures, [rows for rows, _ in groups]


@kernel
def _describe(
    figures: Records, owners: Integers, segments: Records, loose: Flags, facts: Floats
) -> None:
    """Averages over each figure's segments, the larger ones counting for more."""
    totals = np.zeros(len(figures))
    for at, segment in enumerate(segments):
        totals[owners[at]] += math.sqrt(segment.count)
        figure = figures[owners[at]]
        figure.clutter, figure.best, figure.second = math.inf, -_SUREST_SHAPE, -_SUREST_SHAPE
    for at, segment in enumerate(segments):
        figure, weight = figures[owners[at]], math.sqrt(segment.count) / totals[owners[at]]
        figure.seen_from += weight * segment.middle
        figure.count += segment.count
        odds = min(facts[at, 0], _SUREST_SHAPE)
        figure.second = max(figure.second, min(figure.best, odds))
        figure.best = max(figure.best, odds)
        figure.clutter, figure.is_loose = min(figure.clutter, facts[at, 1]), loose[at]
        weight /= 1 + segment.free + segment.static + segment.person
        figure.free += weight * segment.free
        figure.echoed += weight * segment.echoed
        figure.static += weight * segment.static
        figure.person += weight * segment.person
