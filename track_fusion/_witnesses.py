"""How much each tracker's word, and its silence, are worth."""

import math
from collections import defaultdict
from collections.abc import Collection

from track_fusion._entity import Entity

_CELL = 1.5
_MEMORY = 5.0
_VIEWS, _STEADY = 3, 2.0
"""A body that one tracker has in this many sensors for some such seconds needs no second tracker."""


class Witnesses:
    """Learns, from bodies on which trackers agree, where each of them reliably finds people."""

    def __init__(self) -> None:
        self._coverage: dict[tuple[str, int, int], float] = {}
        self._overall: dict[str, float] = defaultdict(lambda: 0.5)
        self._refuted: dict[str, float] = defaultdict(float)

    def vouch_for(self, entity: Entity, alive: Collection[str], seconds: float) -> bool:
        """Whether to believe in it: several have it, or nobody who would know denies it."""
        members = entity.members
        rate = 1 - math.exp(-seconds / _MEMORY)
        x, y = (math.floor(value / _CELL) for value in entity.place)
        coverage = {name: self._coverage.get((name, x, y), self._overall[name]) for name in alive}
        observed = [
            name for name, track in members.items() if track.observed and self._refuted[name] < 0.7
        ]
        plain = any(len(members[name].sources) >= _VIEWS for name in observed)
        entity.in_plain_view += (1 - math.exp(-seconds / _STEADY)) * (plain - entity.in_plain_view)
        sure = len(observed) > 1 or (bool(observed) and entity.in_plain_view > 0.75)
        if sure and not entity.robot:
            for name in alive:
                self._coverage[name, x, y] = coverage[name] + min(10 * rate, 1) * (
                    (name in members) - coverage[name]
                )
                self._overall[name] += rate * ((name in members) - self._overall[name])
        denied = any(coverage[name] > 0.7 for name in alive if name not in members)
        believed = sure or bool(entity.robot and members) or (bool(members) and not denied)
        for name in members:
            self._refuted[name] += rate * (
                (denied and len(members) == 1 and not entity.robot) - self._refuted[name]
            )
        return believed and any(self._refuted[name] < 0.7 for name in members)

    @property
    def unreliable(self) -> list[str]:
        """Trackers most of whose tracks the others deny."""
        return sorted(name for name, share in self._refuted.items() if share >= 0.7)
