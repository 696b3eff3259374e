"""Gives out ids, and gives someone who was lost theirs back (re-identification).

A newcomer is known by its colours, where there are pixels. Failing that, people neither vanish nor
appear in the middle of a room: one who comes just where and when another went is the same.
"""

import itertools
import math
from collections.abc import Sequence

from occlusion_tracker.model._bodies import Body, Whereabouts

_REMEMBERED = 30.0
"""Seconds for which someone who was lost can get their id back."""
_PROBATION = 2.0
"""Seconds after its birth in which a body with a new id may yet be known by its colours."""
_SAME, _DIFFERENT = 0.08, 0.3
"""Bhattacharyya distances below which two appearances are one person's, and above which they are not.
Strangers in dark coats, or in grey, come within 0.09 of each other."""
_FADING = 30.0, 8.0
"""Seconds in which the first falls to a third, as others may have come: for someone who was lost in
view or behind an obstacle, and for someone who left every field."""
_DISTINCT = 1.5
"""How many times further the next best must be: in colour, of everyone; in place, of the missing."""
_LEAST_SIGHTINGS = 2
"""Of each of the two, clean and in the same cameras."""
_MISSING = 0.2
"""Seconds unseen from which someone who is still reported is missing."""
_JUST_NOW = 3.0
"""Seconds within which their place alone may tell who they are; at an entrance, only `_MISSING`."""
_PACE, _SLACK = 1.0, 0.75
"""Metres a second, and metres besides, that someone may have gone while lost."""
_OVERLAP = 0.7
"""Seconds for which a body that was being lost may have held an edge after its successor's birth."""


class Identities:
    """Everyone who has had an id lately."""

    def __init__(self) -> None:
        self._numbers = itertools.count(1)
        self._named: dict[int, Body] = {}

    def forget(self) -> None:
        """Ids go on counting."""
        self._named.clear()

    def name(self, t: float, reported: Sequence[Body]) -> None:
        """Gives each an id. One whose id goes to another is left with none."""
        for body in [one for one in reported if not one.id or _is_on_probation(one, t)]:
            if math.isnan(body.born):  # it has just lost its id
                continue
            self._named = {n: b for n, b in self._named.items() if t - b.last_seen < _REMEMBERED}
            missing = [
                other
                for other in self._named.values()
                if _may_be(body, other, t)
                and (t - other.last_seen >= _MISSING or other not in reported)
            ]
            if missing and (former := self._recognise(body, missing, t)):
                self._named.pop(body.id or 0, None)
                body.id = former.id
                former.start_over()
            body.id = body.id or next(self._numbers)
            self._named[body.id] = body

    def _recognise(self, body: Body, missing: list[Body], t: float) -> Body | None:
        apart = {}
        for other in self._named.values():
            distance, sightings = body.appearance.distance(other.appearance)
            if other is not body and sightings >= _LEAST_SIGHTINGS:
                apart[other] = distance
        if apart and (likest := min(apart, key=apart.__getitem__)) in missing:
            same = _SAME * math.exp(
                (likest.last_seen - t) / _FADING[likest.whereabouts is Whereabouts.OUTSIDE]
            )
            rival = min((d for other, d in apart.items() if other is not likest), default=math.inf)
            if apart[likest] < min(same, rival / _DISTINCT):
                return likest
        alike = [other for other in missing if apart.get(other, 0.0) < _DIFFERENT]
        return None if body.id else _by_place(body, alike, t)


def _by_place(body: Body, missing: list[Body], t: float) -> Body | None:
    """Of those who have just gone missing with no way out, the one who was clearly nearest."""
    since = t - (_MISSING if body.walked_in else _JUST_NOW)
    # One sensor may miss someone who walks in behind another. Several would have seen them come.
    watched = len(body.seen) > 1
    near = {
        other: _share_of_reach(body, other, t)
        for other in missing
        if other.last_seen > since
        and not other.unwatched  # they have not vanished, and may well be where they were
        and (other.whereabouts is not Whereabouts.OUTSIDE if watched else not other.may_have_left)
    }
    first, second, *_ = [*sorted(near.values()), math.inf, math.inf]
    return min(near, key=near.__getitem__) if _DISTINCT * first < second else None


def _is_on_probation(body: Body, t: float) -> bool:
    return t - body.born < _PROBATION and bool(body.appearance.signatures)


def _may_be(body: Body, former: Body, t: float) -> bool:
    """Whether `former` was last seen about when `body` came or before, and could have walked there."""
    before = former is not body and former.last_seen <= body.born + _OVERLAP
    return before and _share_of_reach(body, former, t) < 1


def _share_of_reach(body: Body, former: Body, t: float) -> float:
    return math.dist(body.last_place, former.seen_at) / (_SLACK + _PACE * (t - former.last_seen))
