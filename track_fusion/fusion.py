"""Joins the tracks of several trackers into one for each person or robot.

A tracker's track stays with the entity that it was joined to while the two keep together, so an id
outlives any one tracker's losing the body. No filter is run over tracks, whose errors are correlated
in time and with each other: each moment's state is the covariance intersection of the latest ones.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from roomtrack_core import Room, Track, TrackList
from track_fusion._entity import Entity
from track_fusion._witnesses import Witnesses
from track_fusion.settings import FusionSettings

_JOIN, _LOYALTY = 0.6, 0.2
"""Metres within which a track joins an entity, and by which its present one is favoured."""
_TOUCHING = 0.55
_REMEMBERED = 3.0
_SETTLING = 0.2
_FASTEST = 15.0


class TrackFusion:
    """Takes any subset of the trackers, at any rates. It draws no random numbers."""

    def __init__(
        self, settings: FusionSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self.settings = settings or FusionSettings()
        self._room = room or Room()
        self._ids = itertools.count(1)
        self.reset()

    def reset(self) -> None:
        """Forgets everyone and the time. Ids go on counting."""
        self._entities: list[Entity] = []
        self._heard: dict[str, float] = {}
        self._garbled: dict[str, float] = {}
        self._witnesses = Witnesses()
        self._t = -math.inf

    @property
    def warnings(self) -> dict[str, str]:
        """By tracker, why it is not believed."""
        garbled = {
            name: "reports impossible tracks"
            for name, t in self._garbled.items()
            if self._t - t < 5
        }
        return (
            dict.fromkeys(self._witnesses.unreliable, "reports tracks that the other trackers deny")
            | garbled
        )

    def update(self, observations: Sequence[TrackList]) -> list[Track]:
        """Takes some trackers' latest lists. One that comes late is moved on to the present."""
        if not observations:
            return []
        t = max(self._t, *(listed.t for listed in observations))
        seconds = min(t - self._t, 1.0)
        self._t = t
        for entity in self._entities:
            if entity.members:
                entity.place = entity.place + entity.velocity * (t - entity.t)
                entity.t = t
        for listed in observations:
            if listed.t >= self._heard.get(listed.sensor, -math.inf):
                self._heard[listed.sensor] = listed.t
                self._join(listed)
        alive = [
            name for name, heard in self._heard.items() if t - heard <= self.settings.silent_after
        ]
        for entity in self._entities:
            entity.members = {
                name: track for name, track in entity.members.items() if name in alive
            }
            entity.move_to(t)
        self._merge()
        doubles = self._doubles()
        for entity in self._entities:
            believed = entity not in doubles and self._witnesses.vouch_for(entity, alive, seconds)
            entity.belief += (2 * believed - 1 - entity.belief) * (
                1 - math.exp(-seconds / _SETTLING)
            )
        self._entities = [
            e for e in self._entities if e.members or (e.id and t - e.supported < _REMEMBERED)
        ]
        shown = [
            e
            for e in self._entities
            if e.belief > (-0.3 if e.id else 0.3) and self._room.contains(*e.place)
        ]
        for entity in shown:
            entity.id = entity.id or next(self._ids)
        return sorted((entity.to_track() for entity in shown), key=lambda track: track.id)

    def _join(self, listed: TrackList) -> None:
        name, entities = listed.sensor, self._entities
        placed = {
            track.id: track
            for track in listed.tracks
            if not track.camera or (track.confidence > 0.5 and not math.isnan(track.x))
        }
        tracks = [track for track in placed.values() if _is_possible(track)]
        if len(tracks) < len(placed):
            self._garbled[name] = self._t
        places = np.reshape(
            [(k.x + k.vx * (self._t - k.t), k.y + k.vy * (self._t - k.t)) for k in tracks], (-1, 2)
        )
        cost = cdist(places, np.reshape([entity.place for entity in entities], (-1, 2)))
        before = [
            entity.members.pop(name).id if name in entity.members else -1 for entity in entities
        ]
        cost -= _LOYALTY * np.equal.outer([track.id for track in tracks], before)
        # A body that others have is a likelier owner than a track's own earlier self, or a lost one.
        cost += [
            0.0 if entity.members else 0.25 if was >= 0 else -0.2 * (self._t - entity.supported)
            for entity, was in zip(entities, before, strict=True)
        ]
        owners = {
            row: entities[column]
            for row, column in zip(*linear_sum_assignment(np.minimum(cost, _JOIN)), strict=True)
            if cost[row, column] < _JOIN
        }
        for row, track in enumerate(tracks):
            if row not in owners:
                entities.append(owners.setdefault(row, Entity(self._t, places[row])))
            owners[row].members[name] = track
            if track.kind == "robot":
                for entity in entities:
                    entity.robot = (
                        track.name
                        if entity is owners[row]
                        else ""
                        if entity.robot == track.name
                        else entity.robot
                    )

    def _doubles(self) -> set[Entity]:
        """Those that touch a body which more trackers have: a robot's wheel, or half of a person."""
        places = np.reshape([entity.place for entity in self._entities], (-1, 2))
        pairs = (
            (self._entities[first], self._entities[second])
            for first, second in np.argwhere(cdist(places, places) < _TOUCHING).tolist()
        )
        return {
            one
            for one, other in pairs
            if not one.robot
            and one.members
            and (len(one.members) < len(other.members))
            and not any(track.z > 0 for track in one.members.values())  # it has no head of its own
        }

    def _merge(self) -> None:
        """Two entities in one place, that no tracker tells apart, are one. The older id stays."""
        entities = sorted(self._entities, key=lambda entity: entity.id or math.inf)
        places = np.reshape([entity.place for entity in entities], (-1, 2))
        for first, second in np.argwhere(np.triu(cdist(places, places) < _JOIN / 2, 1)).tolist():
            one, other = entities[first], entities[second]
            if one.members and other.members and not one.members.keys() & other.members.keys():
                one.members = one.members | other.members
                one.robot = one.robot or other.robot
                other.members = {}
                other.id = 0


def _is_possible(track: Track) -> bool:
    spreads = (*track.position_covariance.flat, *track.velocity_covariance.flat)
    if (
        not all(abs(value) < 1e7 for value in (track.x, track.y, *spreads))
        or not math.hypot(track.vx, track.vy) < _FASTEST
    ):
        return False
    return all(
        a >= 0 and d >= 0 and abs(b - c) < 1e-6 + 1e-3 * abs(b) and b * c <= a * d + 1e-9
        for a, b, c, d in (spreads[:4], spreads[4:])
    )
