"""Keeps people who merge with an identified robot. Positions are complex numbers.

A laser or a silhouette shows someone who touches a robot and the robot as one body. That is no
evidence that anyone has left, so they are held beside it until a tracker finds them again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from track_fusion._entity import Entity

RIM = 0.1
"""Metres beyond a robot's radius within which a track is taken to be part of the robot."""
_CLEAR_FOR = 1.0
"""Seconds for which a body must be seen beyond `RIM` to count as separate from the robot."""
_MERGING = 0.6
"""Metres beyond a robot's radius within which a lost person is assumed to have merged with it."""
_MERGED_FOR = 30.0
"""Seconds after which a merged person is dropped, as they may have left unseen behind the robot."""


@dataclass
class _Bystander:
    clear_for: float = 0.0
    """Total seconds for which it has been observed beyond `RIM`."""
    seen: float = 0.0
    """When it was last observed."""
    beside: complex = 0j
    """Its offset from the robot at that time."""


class Bystanders:
    """The people near one robot."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._known: dict[Entity, _Bystander] = {}

    def __contains__(self, entity: Entity) -> bool:
        return entity in self._known and self._known[entity].clear_for > _CLEAR_FOR

    def update(
        self, entities: Sequence[Entity], body: Entity, middle: complex, t: float, seconds: float
    ) -> None:
        """Holds lost people beside the robot's `body`. `middle` is the robot's current centre."""
        others = (entity for entity in entities if entity.id and not entity.robot)
        self._known = {entity: self._known.get(entity) or _Bystander() for entity in others}
        for entity, known in self._known.items():
            if entity.is_observed:
                known.seen, known.beside = t, entity.position - middle
                known.clear_for += seconds * (abs(known.beside) > self._radius + RIM)
            elif (
                entity in self
                and body.members
                and abs(known.beside) < self._radius + _MERGING
                and t - known.seen < _MERGED_FOR
            ):
                entity.hold_beside(middle, known.beside, body.velocity)
