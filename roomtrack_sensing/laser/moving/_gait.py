"""Whether the trail of something small shows it to be a person.

Appearing in free space is not enough: dark and thin things, glints and sunlight do that too. A person
goes on through it and leaves it free again, or is seen to shift their legs.
"""

import itertools
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Points
from roomtrack_sensing.laser._scan_matching import Pose2
from roomtrack_sensing.laser._segments import THINNEST_LEG

_SIGHTINGS, _WORTHY = 2.9, 0.5
"""The worth that a walker's sightings must sum to, and from which one's place is believed."""
_WALKED, _STRAIGHT = 0.35, 0.6
"""Metres that they must have gone, and the share of their path that this must be."""
_HOP, _HOP_SHARE = 0.45, 0.85
"""Seconds unseen, and the share of the way made in them, that suggest two things and not one."""
_LATEST = 0.6
"""Seconds."""
_RIDING = 0.02
"""Metres a scan within which something keeps its place from the scanner, as a part of the robot does."""
_VACATED, _STILL_THERE = 0.15, 0.4
"""Metres around an earlier place that must have no return now, and the share of them that may."""
_ABEAM, _PACED = 0.8, 0.4
"""A glint slides along its surface: the cosine between its way and the beam, and the least share of
that way that the scanner has gone too."""
_STEPS_SEEN, _STEPS_NEAR = 6, 4.0
"""Sightings in which, and metres within which, legs must be seen to shift."""
_PARKED = Pose2(0.1, 0.05)
"""By which the scanner may move meanwhile."""
_SHIFTED, _STRIDE_CHANGE, _TWO_LEGS = 0.08, 0.03, 0.2
"""Metres by which their middle must shift, by which their extent must change, and that it must reach."""
_STAYED = 0.7
"""The share of their returns that may lie where there were some before."""
_MOSTLY_SHAPED = 0.8
"""The share of a trail's sightings that must have shown legs."""


class Sighting(NamedTuple):
    """A group of segments in one scan."""

    t: float
    place: complex
    scanner: Pose2
    seen_from: complex
    """Its place in the scanner's frame."""
    extent: float
    worth: float
    """From 0, for what may well be clutter, to 1."""
    entered: bool
    """Whether its place had been seen to be free."""
    echoed: bool
    """And by beams that met something beyond it."""
    shaped: bool
    """Whether it is seen whole, and in enough returns to have a shape."""
    returns: Points
    """All those of its scan."""


def has_walked(trail: Sequence[Sighting]) -> bool:
    """Whether it has gone through free space, and is no longer where it was.

    A trail may begin on something else, so its latest part is also judged alone.
    """
    entered = [one for one in trail if one.entered]
    latest = [one for one in entered if one.t > trail[-1].t - _LATEST]
    return trail[-1].entered and (_is_a_walk(entered) or _is_a_walk(latest))


def _is_a_walk(entered: list[Sighting]) -> bool:
    if sum(one.worth for one in entered) < _SIGHTINGS:
        return False
    if max(one.extent for one in entered) < THINNEST_LEG:
        return False
    returns = entered[-1].returns
    entered = [one for one in entered if one.worth > _WORTHY] or entered[-1:]
    first, last, steps = entered[0], entered[-1], list(itertools.pairwise(entered))
    way = abs(last.place - first.place)
    if way <= max(_WALKED, _STRAIGHT * sum(abs(b.place - a.place) for a, b in steps)):
        return False
    if any(b.t - a.t > _HOP and abs(b.place - a.place) > _HOP_SHARE * way for a, b in steps):
        return False
    if statistics.median(abs(b.seen_from - a.seen_from) for a, b in steps) < _RIDING:
        return False
    left = np.array([one.place for one in entered if abs(one.place - last.place) > _WALKED])
    if (np.abs(returns[:, None] - left) < _VACATED).any(axis=0).mean() > _STILL_THERE:
        return False
    return not _may_be_a_glint(first, last) or sum(one.echoed for one in entered) >= _SIGHTINGS


def _may_be_a_glint(first: Sighting, last: Sighting) -> bool:
    way = last.place - first.place
    beam, driven = last.place - last.scanner.place, last.scanner.place - first.scanner.place
    return abs((beam / way).real) < _ABEAM * abs(beam / way) and abs((driven / way).real) > _PACED


def has_stepped(trail: Sequence[Sighting]) -> bool:
    """This needs no free space, so it finds someone who was there from the start, or walks ahead."""
    shaped = [one for one in trail if one.shaped]
    if (
        len(shaped) < max(_STEPS_SEEN, _MOSTLY_SHAPED * len(trail))
        or abs(shaped[-1].seen_from) > _STEPS_NEAR
    ):
        return False
    moved = shaped[0].scanner.step_to(shaped[-1].scanner)
    if abs(moved.place) > abs(_PARKED.place) or abs(moved.yaw) > _PARKED.yaw:
        return False
    shift = min(abs(a.place - b.place) for a in shaped[:3] for b in shaped[-3:])
    _, least, *_, most, _ = sorted(one.extent for one in shaped)
    if shift < _SHIFTED or most - least < _STRIDE_CHANGE or most < _TWO_LEGS:
        return False
    # A middle also shifts when a thing is merely cut into other segments than before.
    now, before = (
        _near(shaped[-1].returns, shaped[-1]),
        np.concatenate([one.returns for one in shaped[:3]]),
    )
    stayed = (np.abs(now[:, None] - _near(before, shaped[-1])) < _SHIFTED / 2).any(axis=1)
    return bool(stayed.sum() < _STAYED * len(now))


def _near(returns: Points, sighting: Sighting) -> Points:
    return returns[np.abs(returns - sighting.place) < sighting.extent / 2 + _SHIFTED]
