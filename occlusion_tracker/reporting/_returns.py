"""The log odds that a newcomer is someone who was lost, and not a stranger: a logistic model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from occlusion_tracker.model._bodies import Body

MISSING = 0.2
"""Seconds unseen from which someone is missing."""
_DOORWAY = 2.0
"""The least metres of `apart` for a newcomer at an entrance, where strangers appear too."""
_ALIKE, _STRANGER = 0.04, 0.16
"""The mean Bhattacharyya distance between two looks at one person, and a close one between strangers."""
_LEAST_SIGHTINGS = 2
"""Unoccluded sightings that both bodies need, in the same cameras, for colour to count."""


class Evidence(NamedTuple):
    """The features of the logistic model, or their weights."""

    always: float
    """The constant term."""
    apart: float
    """Metres between the newcomer and where the lost body was last seen."""
    elapsed: float
    """The logarithm of the seconds since the lost body was last seen."""
    rivals: float
    """The logarithm of how many are missing, which measures how fast strangers come and go."""
    walked_in: float
    """Whether the newcomer came at an entrance."""
    may_have_left: float
    unwatched: float
    """Whether the lost body is being held at a place where no sensor could detect it."""
    colours: float
    """The log odds that the newcomer's colours are the lost body's, and not anyone else's."""


WEIGHTS = Evidence(2.85, -0.5, -0.36, -1.26, -1.0, -0.23, -5.0, 0.35)
"""From `benchmarks/fit.py returns`."""


def evidence(body: Body, former: Body, t: float, everyone: Sequence[Body]) -> Evidence:
    """`everyone` are those who have had an id lately."""
    colours = 0.0
    if likeness := _likeness(body, former):
        others = (_likeness(body, one) for one in everyone if one not in (body, former))
        known = [math.exp(-_STRANGER / _ALIKE), *filter(None, others)]
        colours = max(math.log(likeness / sum(known)), -_STRANGER / _ALIKE)
    return Evidence(
        always=1.0,
        apart=max(math.dist(body.last_place, former.seen_at), _DOORWAY * body.walked_in),
        elapsed=math.log(0.5 + t - former.last_seen),
        rivals=math.log(1 + sum(one.last_seen < t - MISSING for one in everyone)),
        walked_in=body.walked_in,
        may_have_left=former.may_have_left,
        unwatched=former.unwatched > 0,
        colours=colours,
    )


def return_odds(found: Evidence) -> float:
    """The log odds of a return: the weighted sum of the features."""
    return sum(weight * value for weight, value in zip(WEIGHTS, found, strict=True))


def _likeness(body: Body, other: Body) -> float:
    """The similarity of two bodies' colours, up to one; zero if they are not known."""
    distance, sightings = body.appearance.distance(other.appearance)
    return math.exp(-distance / _ALIKE) if sightings >= _LEAST_SIGHTINGS else 0.0
