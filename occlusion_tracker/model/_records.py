"""The records that the kernels share, and the few functions of them that all need."""

import math

import numpy as np

from roomtrack_core.arrays import Record
from roomtrack_core.jit import kernel
from roomtrack_core.observations import ViewKind
from roomtrack_core.rays import BINS

X, Y, YAW, SIZE, HEIGHT, VX, VY, SPIN = range(8)
"""Indices into a body's state. SIZE is a factor on the semi-axes, and SPIN is the turn rate."""
STATE = 8
SHAPE = 5
"""The leading part of the state, on which what a view sees depends."""

UPRIGHT, CROUCHED, LYING = range(3)
"""Postures. Whoever sits, kneels or bends is crouched."""

ALL_EDGES = 0b1111
"""A set of edges has one bit for each: lower, upper, near and far."""
BEARINGS, BOXES, RANGES = int(ViewKind.BEARINGS), int(ViewKind.BOXES), int(ViewKind.RANGES)
FEATURES = 6
"""Terms in the model of a view's calibration error."""
LINKS = 24
"""The most views that bear on one body in one update."""
UNSEEN = NOBODY = -1
"""In place of an angle's row: the view misses the body. In place of a body: none holds the edge."""
SEVERAL = NEWCOMER = -2
"""In place of a body: several hold the edge. In place of the edges last touched: the body is new."""
IN_FIELD, IN_OPEN, IN_SIGHT = range(3)
"""Within a view's field; also behind no fixed obstacle; also behind nothing at this moment."""

VIEW = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("z", "f8"),
        ("kind", "i8"),
        ("age", "f8"),  # seconds by which its reading is older than the update
        ("start", "f8"),
        ("span", "f8"),
        ("first", "i8"),  # its rows in the array of angles
        ("last", "i8"),
        ("angular", "f8"),  # noise of an edge that grows with distance, radians
        ("metric", "f8", 4),  # noise that does not (arms, stride), metres
        ("margin", "f8"),  # metres by which the sides usually lie outside the footprint
        ("scale", "f8", 4),  # learnt factor on the variance
        ("bias", "f8", (4, FEATURES)),
        ("doubt", "f8", (4, FEATURES, FEATURES)),  # the covariance of that
        ("outlier", "f8"),  # chance that a body sticks out past an edge, or a gap is closed
        ("missed", "f8"),  # chance that a detector misses someone whom others hide
        ("reach", "f8"),  # the greatest distance that is in its field and in the open
        ("nearest", "f8", BINS),
        ("farthest", "f8", BINS),
        ("open", "f8", BINS),  # distance to the first fixed obstacle
        ("clear", "f8", BINS),  # and to whatever blocks the view now
    ],
    align=True,
)

ANGLE = np.dtype(
    [
        ("sensor", "i8"),
        ("edge", "f8", 4),
        ("cos", "f8", 2),
        ("sin", "f8", 2),
        ("usable", "u1", 4),  # measured, and not cut
        ("covered", "f8", 4),  # chance that a nearer body made the edge of a box
        ("foot", "f8"),  # metres to where the near edge of a box meets the floor
        ("nested", "f8"),  # from 0 to 1: how much a box lies in another, and so may be a duplicate
        ("front", "f8"),  # the `foot` of the nearest box that covers its near edge
        ("odds", "f8"),  # the logit of its score
        ("doubtful", "?"),  # it scores under 0.5, so is not counted in the sensor's false rate
        ("reward", "f8"),  # minus the log density of one of its edges, or of the box, being false
    ],
    align=True,
)

# One way to explain one body: a prior component, its links to this update's views, the posterior.
LOCAL_HYPOTHESIS = np.dtype(
    [
        ("body", "i8"),
        ("prior", "i8"),
        ("posture", "i8"),
        ("links", "i8"),
        ("score", "f8"),  # log weight: prior, rewards, `fit` and `soft`
        ("fit", "f8"),  # log density of the touched edges
        ("soft", "f8"),  # log chance of staying inside the other edges, and of going unseen
        ("price", "f8"),  # charge for edges that others hold; steers the search only
        ("slack", "f8"),  # greatest ratio of linearisation error to sensor noise
        ("mean", "f8", STATE),
        ("cov", "f8", (STATE, STATE)),
        ("sensor", "i4", LINKS),
        ("angle", "i4", LINKS),  # or UNSEEN
        ("touched", "u1", LINKS),  # one bit an edge
        ("low", "f4", LINKS),  # the body's bearings, from the angle's lower edge
        ("high", "f4", LINKS),
        ("blur", "f4", LINKS),  # their standard deviation
    ],
    align=True,
)

# One Gaussian in a body's mixture.
COMPONENT = np.dtype(
    [
        ("body", "i8"),
        ("posture", "i8"),
        ("weight", "f8"),
        ("mean", "f8", STATE),
        ("cov", "f8", (STATE, STATE)),
    ],
    align=True,
)

MODEL = np.dtype(
    [
        ("long", "f8"),  # semi-axes of the typical upright body
        ("short", "f8"),
        ("axes", "f8", (3, 2)),  # the same by posture
        ("sprawl", "f8", 3),  # by posture, metres by which limbs stray further from the outline
        ("stay", "f8"),  # log odds for an edge that keeps its body, and for one that does not
        ("change", "f8"),
    ],
    align=True,
)


_CDF_REACH, _CDF_STEPS = 6, 64
"""Standard deviations to either side that the normal CDF's table spans, and its entries for each."""
_CDF = np.array(
    [
        math.erfc((_CDF_REACH - step / _CDF_STEPS) / math.sqrt(2)) / 2
        for step in range(2 * _CDF_REACH * _CDF_STEPS + 2)
    ]
)


@kernel
def wrap(angle: float, period: float) -> float:
    """The equivalent of `angle` within half a period of zero."""
    return angle - period * math.floor(angle / period + 0.5)


@kernel
def ramp(value: float, start: float, end: float) -> float:
    """From 0 at `start` to 1 at `end`, and level beyond."""
    return min(max((value - start) / (end - start), 0.0), 1.0)


@kernel
def normal_cdf(value: float) -> float:
    """The chance that a standard normal variable is below `value`, from a table."""
    place = (value + _CDF_REACH) * _CDF_STEPS
    if not place > 0:
        return 0.0
    place = min(place, len(_CDF) - 2.0)
    below = np.uint32(place)
    return float(_CDF[below] + (place - below) * (_CDF[below + 1] - _CDF[below]))


@kernel
def spread_along(local: Record, dx: float, dy: float) -> float:
    """Variance of the position along a unit direction."""
    cov = local.cov
    return max(dx * dx * cov[X, X] + 2 * dx * dy * cov[X, Y] + dy * dy * cov[Y, Y], 0.0)


@kernel
def claims(local: Record, link: int, view: Record) -> int:
    """The edges of a linked angle that no other body can have: a box goes whole or not at all."""
    if local.angle[link] == UNSEEN:
        return 0
    return 1 if view.kind == BOXES else int(local.touched[link])
