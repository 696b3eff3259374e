"""Joins the tracks of several trackers into one for each person or robot.

A tracker's track stays with the entity that it was joined to while the two keep together, so an id
outlives any one tracker's losing the body. No filter is run over tracks, whose errors are correlated
in time and with each other: each moment's state is the covariance intersection of the latest ones.
Any tracker's track is reported, unless depth shows the place empty or it is part of another body.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from roomtrack_core import FreeSpace, Positions, Robot, RobotPose, Room, Track, TrackList
from roomtrack_core.estimation.assignment import assign
from roomtrack_core.estimation.gaussians import PlaneGaussian
from roomtrack_core.estimation.identities import Identities
from roomtrack_core.estimation.positions import position_odds
from roomtrack_core.watched import Watched, WatchedFloor
from track_fusion._emptiness import Emptiness
from track_fusion._entity import Entity, Member
from track_fusion._screening import Screen
from track_fusion._self_filter import SelfFilter
from track_fusion._tags import Tags
from track_fusion.settings import FusionSettings

_CROWD = 0.02
"""Density of other bodies per square metre: the alternative to two tracks being of one body."""
_LOYALTY = 4.0
"""The log odds that a track stays with its entity."""
_MERGING = 2.5
"""The log odds from which two entities that no tracker tells apart are one."""
_EMERGING = 1.4
"""Metres from a robot's middle within which a new track is of someone who had merged with it."""
_TOUCHING = 0.55
"""Metres within which a body may be a part of another."""
_REMEMBERED = 3.0
"""Seconds for which a body that no tracker has keeps its id."""
_RECOGNISED = 30.0
"""The same, if a tracker reports it again under that tracker's old id."""
_SETTLING = 0.2
"""Time constant in seconds of `Entity.belief`."""
_HYSTERESIS = 0.3
"""A body is first reported when its belief exceeds this, and until it falls below minus this."""
_HELD = 1.0, 2.0, 6.0, 20.0
"""Log odds of giving a track to a person held beside a robot: their own track while it coasts,
another entity's track, a new track, and their own track observed again."""


class TrackFusion:
    """Takes any subset of the trackers, at any rates. It draws no random numbers."""

    def __init__(
        self, settings: FusionSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self.settings = settings or FusionSettings()
        self._room = room or Room()
        self._identities: Identities[Entity] = Identities(_RECOGNISED)
        self._self_filters: dict[str, SelfFilter] = {}
        self._floor = WatchedFloor(self.settings.silent_after)
        self.reset()

    def reset(self) -> None:
        """Forgets everyone and the time. Ids go on counting."""
        self._entities: list[Entity] = []
        self._heard: dict[str, float] = {}
        self._screens: dict[str, Screen] = defaultdict(Screen)
        self._identities.forget()
        self._emptiness, self._tags = Emptiness(), Tags()
        self._t = -math.inf
        for self_filter in self._self_filters.values():
            self_filter.reset()

    @property
    def warnings(self) -> dict[str, str]:
        """By tracker, why it is not believed; and by robot, that it may be blocking itself."""
        trackers = {name: screen.warning(self._t) for name, screen in self._screens.items()}
        robots = {name: one.warning for name, one in self._self_filters.items()}
        return {name: text for name, text in (trackers | robots).items() if text}

    def update(
        self, observations: Sequence[TrackList | RobotPose | FreeSpace | Watched]
    ) -> list[Track]:
        """Takes some trackers' latest lists, robots' poses and cameras' free space.

        With no list, it returns nothing. Only a tracker's last list counts, and one that comes
        late is moved on to the present.
        """
        for one in observations:
            if isinstance(one, RobotPose):
                self._self_filter(one.sensor).hear(one)
            elif isinstance(one, FreeSpace):
                self._emptiness.hear(one)
            elif isinstance(one, Watched):
                self._floor.hear(one)
        if not (lists := [one for one in observations if isinstance(one, TrackList)]):
            return []
        t = max(self._t, *(listed.t for listed in lists))
        seconds = min(t - self._t, 1.0)
        self._t = t
        self._floor.advance(t, [listed.sensor for listed in lists])
        for entity in self._entities:
            entity.coast(t)
        latest: dict[str, TrackList] = {}
        for listed in lists:
            if listed.t >= self._heard.get(listed.sensor, -math.inf):
                self._heard[listed.sensor], latest[listed.sensor] = listed.t, listed
        for listed in latest.values():
            self._join(listed)
        silent_after = self.settings.silent_after
        alive = [name for name, heard in self._heard.items() if t - heard <= silent_after]
        for entity in self._entities:
            for name in entity.members.keys() - alive:
                if entity.members.pop(name).track.kind == "person" and entity.id:
                    entity.awaits.add(name)
            entity.awaits = set() if entity.members else self._still_awaited(entity, alive)
        found = {entity.mode_track for entity in self._entities}
        for entity in self._entities:
            entity.weigh_robot(seconds, found)
            entity.follow_members()
            entity.merged_at = None
        for self_filter in self._self_filters.values():
            self_filter.update(self._entities, t, seconds)
        self._judge(seconds)
        self._entities = [
            entity
            for entity in self._entities
            if entity.members
            or entity.held
            or entity.awaits
            or (entity.id and t - entity.supported < _REMEMBERED)
        ]
        return self._tracks(seconds)

    def _still_awaited(self, entity: Entity, alive: list[str]) -> set[str]:
        """The trackers still awaited. One that has restarted counts only once it watches the place."""
        x, y = entity.place[:2]
        return {
            name
            for name in entity.awaits
            if name not in alive or not self._floor.is_watched_by(name, x, y)
        }

    def _self_filter(self, name: str) -> SelfFilter:
        if name not in self._self_filters:
            robot = next((robot for robot in self._room.robots if robot.name == name), Robot(name))
            self._self_filters[name] = SelfFilter(robot)
        return self._self_filters[name]

    def _join(self, listed: TrackList) -> None:
        """Gives each of one tracker's tracks to an entity."""
        name = listed.sensor
        tracks = self._screens[name].usable(listed)
        self._tags.hear(name, list(filter(_is_a_tag, tracks)))
        members = [Member.of(track) for track in tracks if not _is_a_tag(track)]
        places = [member.place_at(self._t) for member in members]
        entities = list(self._entities)
        before = [e.members.pop(name).track.id if name in e.members else -1 for e in entities]
        for entity in entities:  # other trackers' tracks are more recent than the prediction
            if entity.is_observed:
                entity.follow_members()
        own = np.equal.outer([member.track.id for member in members], before)
        found = self._positions(name, places, [member.part for member in members])
        odds = position_odds(found, self._expected(entities), _CROWD)
        # Favour a track's previous entity only if other trackers also support it.
        odds += own * [_LOYALTY if entity.members else 0.0 for entity in entities]
        for column, entity in enumerate(entities):
            if entity.held:
                odds[:, column] = [
                    _odds_of_held(entity, m.track, before[column], before) for m in members
                ]
        owners = {row: entities[column] for row, column in assign(odds).items()}
        for row, member in enumerate(members):
            if row not in owners:
                owners[row] = Entity(self._t, places[row])
                self._entities.append(owners[row])
                formers = (entities[column] for column in np.flatnonzero(own[row]))
                owners[row].left_behind = any(self._has_left(e, name, member) for e in formers)
            owners[row].members[name] = member

    def _has_left(self, entity: Entity, tracker: str, member: Member) -> bool:
        """Whether this track only coasts, at a place that another tracker saw the body leave."""
        x, y = member.place[:2]
        seeing = (name for name, one in entity.members.items() if one.track.observed)
        is_held = not (member.track.observed or self._floor.is_watched_by(tracker, x, y))
        return is_held and any(self._floor.is_watched_by(name, x, y) for name in seeing)

    def _expected(self, entities: list[Entity]) -> Positions:
        return self._positions("", [one.place for one in entities], [one.part for one in entities])

    def _positions(self, name: str, places: list[PlaneGaussian], parts: list[float]) -> Positions:
        """The positions of body centres: each covariance is widened by the variance in `parts`."""
        rows = np.reshape(places, (-1, 5))
        covariances = rows[:, [[2, 3], [3, 4]]] + np.multiply.outer(parts, np.eye(2))
        return Positions(self._t, name, rows[:, :2], covariances)

    def _judge(self, seconds: float) -> None:
        """Merges entities that are one, and brings the belief in each up to date."""
        entities = sorted(self._entities, key=lambda entity: entity.id or math.inf)
        expected = self._expected(entities)
        alike = np.triu(position_odds(expected, expected, _CROWD) > _MERGING, 1)
        for one, other in np.argwhere(alike).tolist():
            entities[one].absorb(entities[other])
        near = cdist(expected.places, expected.places) < _TOUCHING
        touching = [pair for pair in np.argwhere(near).tolist() if pair[0] != pair[1]]
        robots = self._self_filters.values()
        parts = {
            part
            for part, whole in ((entities[one], entities[other]) for one, other in touching)
            if part.is_part_of(whole) and not any(robot.disowns(part, whole) for robot in robots)
        }
        parts.update(entity for robot in robots for entity in entities if robot.owns(entity))
        rate = 1 - math.exp(-seconds / _SETTLING)
        crowded = {entities[one] for one, _ in touching}
        for entity in self._entities:
            entity.alone_for += seconds * (entity.is_observed and entity not in crowded)
            entity.left_behind &= not entity.is_observed
            supported = bool(entity.members or entity.awaits) and entity not in parts
            supported &= not entity.left_behind
            believed = entity.held or (supported and not self._emptiness.refutes(entity))
            if math.isnan(entity.belief):  # its tracker has confirmed it already
                entity.belief = 2 * _HYSTERESIS * (2 * believed - 1)
            entity.belief += rate * (2 * believed - 1 - entity.belief)

    def _former_id(self, entity: Entity) -> int:
        """The id it had before, if a tracker knows it again and nobody has that id now."""

        def odds(former: Entity, seconds: float) -> float:
            is_known = not former.followed_as.items().isdisjoint(entity.followed_as.items())
            is_free = not (former.id and former in self._entities)
            return _LOYALTY - seconds / _RECOGNISED if is_known and is_free else -math.inf

        return self._identities.recall(self._t, odds)

    def _tracks(self, seconds: float) -> list[Track]:
        reported = []
        for entity in self._entities:
            believed = entity.belief > (-_HYSTERESIS if entity.id else _HYSTERESIS)
            if believed and self._room.contains(entity.place.x, entity.place.y):
                entity.id = entity.id or self._former_id(entity) or self._identities.new()
                reported.append(entity)
                self._identities.remember(entity.id, entity.supported, entity)
        alone = self._tags.update(reported, self._t, seconds, self._identities.new)
        return sorted([*map(Entity.to_track, reported), *alone], key=lambda track: track.id)


def _is_a_tag(track: Track) -> bool:
    return track.kind == "person" and bool(track.name)


def _odds_of_held(entity: Entity, track: Track, own: int, owned: list[int]) -> float:
    """Log odds that a track is of a person held beside a robot, who may emerge on any side of it."""
    assert entity.merged_at is not None
    coasting, handed_on, new, seen_again = _HELD
    if track.id == own:
        return seen_again if track.observed else coasting
    place = complex(track.x, track.y)
    if not track.observed or abs(place - entity.merged_at) > _EMERGING:
        return -math.inf
    return handed_on if track.id in owned else new - abs(place - entity.position) / _EMERGING
