"""Gives ids to the reported bodies. A lost person gets their id back if `_returns` finds a match."""

import functools
import math
from collections.abc import Sequence

from occlusion_tracker.model._bodies import Body
from occlusion_tracker.reporting._returns import MISSING, evidence, return_odds
from roomtrack_core.estimation.identities import Identities

_REMEMBERED = 30.0
"""Seconds for which someone who was lost can get their id back."""
_PROBATION = 2.0
"""Seconds after its birth in which a body's new id may still be replaced by a match in colour."""
_CAUTION = 0.7
"""The log odds that a return must have: a wrong id costs twice as much as a new one."""
_SLACK, _FASTEST = 1.0, 2.5
"""A lost person can have moved this many metres, plus this many metres a second."""
_OVERLAP = 0.7
"""Seconds for which a body that was being lost may have held an edge after its successor's birth."""


class BodyIdentities(Identities[Body]):
    """Everyone who has had an id lately."""

    def __init__(self) -> None:
        super().__init__(_REMEMBERED)

    def name(self, t: float, reported: Sequence[Body]) -> None:
        """Gives each body an id. A lost body whose id goes to another is left with none."""
        for body in reported:
            if math.isnan(body.born):  # it has just lost its id
                continue
            if not body.id or (t - body.born < _PROBATION and body.appearance.signatures):
                everyone = self.remembered(t)
                odds = functools.partial(_odds, t, body, everyone, reported)
                if number := self.recall(t, odds):
                    next(one for one in everyone if one.id == number).start_over()
                    self.forget(body.id or 0)
                body.id = number or body.id or self.new()
            self.remember(body.id, body.last_seen, body)


def _odds(
    t: float, body: Body, everyone: Sequence[Body], reported: Sequence[Body], former: Body, _: float
) -> float:
    seconds = t - former.last_seen
    is_missing = former is not body and (seconds >= MISSING or former not in reported)
    is_in_reach = math.dist(body.last_place, former.seen_at) < _SLACK + _FASTEST * seconds
    if not (is_missing and is_in_reach and former.last_seen <= body.born + _OVERLAP):
        return -math.inf
    return return_odds(evidence(body, former, t, everyone)) - _CAUTION
