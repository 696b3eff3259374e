"""The chance that a body which has no id yet is a person: a logistic model.

The filter's own chance of existing is too sure. It takes each frame's errors to be new, but a limb, a
shadow or a doubled box lasts, and is usually beside someone who is known already.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from scipy.special import expit

from occlusion_tracker.model._bodies import Body

_BESIDE = 3.0
"""Long semi-axes within which a newcomer may be a part of someone."""


class Evidence(NamedTuple):
    """The features of the logistic model, or their weights."""

    always: float
    """The constant term."""
    sightings: float
    """The logarithm of the angles that it has been in."""
    sensors: float
    """The logarithm of the number of sensors that have seen it."""
    beside: float
    """From 0 to 1, how near it is to someone who has an id."""
    unseen: float
    """Whether it touches no edge at present."""


WEIGHTS = Evidence(-1.2, 2.8, 0.31, -1.21, -1.54)
"""From `benchmarks/fit.py confirmation`."""


def evidence(body: Body, known: Iterable[Body], long: float) -> Evidence:
    """`known` are the bodies that are reported, and `long` is a typical body's long semi-axis."""
    apart = (math.dist(body.last_place, one.last_place) for one in known if one is not body)
    return Evidence(
        always=1.0,
        sightings=math.log1p(body.sightings),
        sensors=math.log(max(len(body.seen), 1)),
        beside=math.exp(-((min(apart, default=math.inf) / (_BESIDE * long)) ** 2)),
        unseen=not any(body.touched.values()),
    )


def chance_of_person(found: Evidence) -> float:
    """The probability that a body is a person, given that it exists."""
    return float(expit(sum(w * value for w, value in zip(WEIGHTS, found, strict=True))))
