"""Associates each radio tag with the entity that wears it.

A tag's error is large and lasts for seconds, so it only names an entity and does not move it. The
offset from tag to entity is filtered, so the evidence is whether the two move alike. Each tag has a
hidden Markov model over the entities and "nobody": a wearer whom no other tracker reports, and who
is then reported at the tag's position.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roomtrack_core import Track
from roomtrack_core.estimation.assignment import assign
from track_fusion._entity import Entity

_OFFSET, _OFFSET_LASTS, _MOST_OFFSET = 0.45**2, 5.0, 1.2
"""A tag's bias, from its anchors and from how it is worn: the variance (m^2), the correlation time
(s) and the limit (m)."""
_LAG = 0.2**2
"""Further variance (m^2) between a tag and its wearer, whose tracks are filtered differently."""
_AWAITED = 5.0
"""Seconds for which a tag keeps its wearer once it is not reported: it may have strayed from the area."""
_INDEPENDENT = 0.5
"""Seconds after which a tag's place is new evidence."""
_NOBODY, _OUTLYING = 0.02, 0.004
"""Likelihood of a tag's position, per square metre: with no tracked wearer, and as an outlier."""
_SWAPPING, _FINDING = 0.003, 0.2
"""Rates per second: of a wearer's track switching person, and of an untracked wearer gaining one."""
_ALONE = 0.8
"""The chance from which a tag is reported as a person of its own."""


@dataclass
class _Tag:
    track: Track
    tracker: str
    chances: dict[Entity, float] = field(default_factory=dict)
    offsets: dict[Entity, tuple[complex, float]] = field(default_factory=dict)
    """By entity, the mean and variance of the tag's bias if that entity wears it."""
    is_listed: bool = True
    nobody: float = 1.0
    id: int = 0
    """The id of its own track, while no entity wears it; otherwise zero."""


class Tags:
    """The tags of all trackers."""

    def __init__(self) -> None:
        self._tags: dict[str, _Tag] = {}

    def hear(self, tracker: str, tracks: Sequence[Track]) -> None:
        """Stores the latest tag tracks of one tracker."""
        for tag in self._tags.values():
            tag.is_listed &= tag.tracker != tracker
        for track in tracks:
            tag = self._tags.setdefault(track.name, _Tag(track, tracker))
            tag.track, tag.tracker, tag.is_listed = track, tracker, True

    def update(
        self, entities: Sequence[Entity], t: float, seconds: float, new_id: Callable[[], int]
    ) -> list[Track]:
        """Sets the `tag` of those entities. Returns the tracks of the tags that none of them wears.

        The tag of a tracker that has fallen silent stays on its wearer, or else where it was.
        """
        self._tags = {
            n: o for n, o in self._tags.items() if o.is_listed or t - o.track.t < _AWAITED
        }
        tags = list(self._tags.values())
        for tag in tags:
            _weigh(tag, entities, t, seconds)
        odds = [[math.log(tag.chances[one] / tag.nobody) for one in entities] for tag in tags]
        wearers = assign(np.reshape(odds, (len(tags), len(entities)))) if tags else {}
        for entity in entities:
            entity.tag = ""
        alone = []
        for row, tag in enumerate(tags):
            if row in wearers:
                entities[wearers[row]].tag, tag.id = tag.track.name, 0
                continue
            taken = sum(tag.chances[entities[column]] for column in wearers.values())
            if tag.is_listed and (tag.id or tag.nobody + taken > _ALONE):
                tag.id = tag.id or new_id()
                alone.append(_own_track(tag, t))
        return alone


def _is_fresh(tag: _Tag, t: float) -> bool:
    return tag.is_listed and bool(t - tag.track.t < _INDEPENDENT)


def _weigh(tag: _Tag, entities: Sequence[Entity], t: float, seconds: float) -> None:
    weight = seconds / _INDEPENDENT if tag.track.observed and _is_fresh(tag, t) else 0.0
    kept = {one: tag.chances[one] for one in entities if one in tag.chances}
    nobody = max(1 - sum(kept.values()), 0.0) + _SWAPPING * seconds + 1e-12
    chances, offsets = {}, {}
    for entity in entities:
        before = tag.offsets.get(entity, (0j, _OFFSET))
        density, offsets[entity] = _compared(tag.track, entity, before, seconds, weight)
        ratio = (density + _OUTLYING) / _NOBODY
        if entity in kept:
            moved = (_SWAPPING + _FINDING * nobody) * seconds
            chances[entity] = (kept[entity] + moved) * ratio**weight + 1e-12
        else:  # a track that has just begun may be the wearer's
            chances[entity] = nobody * ratio / 2
    total = nobody + sum(chances.values())
    tag.chances, tag.nobody = {one: own / total for one, own in chances.items()}, nobody / total
    tag.offsets = offsets


def _compared(
    tag: Track, entity: Entity, offset: tuple[complex, float], seconds: float, weight: float
) -> tuple[float, tuple[complex, float]]:
    """The likelihood of the tag's position if the entity wears it, and the updated bias."""
    kept = math.exp(-seconds / _OFFSET_LASTS)
    mean, variance = kept * offset[0], _OFFSET + kept**2 * (offset[1] - _OFFSET)
    noise = (
        _LAG + (float(np.trace(tag.position_covariance)) + entity.place.xx + entity.place.yy) / 2
    )
    surprise, total = complex(tag.x, tag.y) - entity.position - mean, variance + noise
    density = math.exp(-0.5 * abs(surprise) ** 2 / total) / (math.tau * total)
    gain = density / (density + _OUTLYING) * weight * variance / (weight * variance + noise)
    mean += gain * surprise
    return density, (mean / max(abs(mean) / _MOST_OFFSET, 1.0), (1 - gain) * variance)


def _own_track(tag: _Tag, t: float) -> Track:
    seen = tag.track.observed and _is_fresh(tag, t)
    track = tag.track if _is_fresh(tag, t) else replace(tag.track, vx=0.0, vy=0.0)
    return replace(track, t=t, id=tag.id, observed=seen, sources=(tag.tracker,) * seen)
