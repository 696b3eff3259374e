"""Joins the tracks of several trackers into one for each person or robot.

A tracker's track stays with the entity that it was joined to while the two keep together, so an id
outlives any one tracker's losing the body. No filter is run over tracks, whose errors are correlated
in time and with each other: each moment's state is the covariance intersection of the latest ones.
Whom any tracker reports is reported, unless depth sees through them or they are a part of another.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from roomtrack_core import FreeSpace, Robot, RobotPose, Room, Track, TrackList
from roomtrack_core.arrays import Floats
from roomtrack_core.gaussians import PlaneGaussian
from roomtrack_core.watched import Watched, WatchedFloor
from roomtrack_products.footprint import is_down
from track_fusion._emptiness import Emptiness
from track_fusion._entity import Entity, Member
from track_fusion._screening import Screen
from track_fusion._self_filter import SelfFilter
from track_fusion.settings import FusionSettings

_JOIN, _LOYALTY = 0.6, 0.2
"""Metres within which a track joins an entity, and by which its present one is favoured."""
_STRETCHED = 1.6
"""Metres by which the tracks of someone who is down may part: one is of the head, one of the feet."""
_EMERGING = 1.4
"""Metres from a robot's middle within which a new track is of someone who had merged with it."""
_TOUCHING = 0.55
"""Metres within which a body may be a part of another."""
_REMEMBERED = 3.0
"""Seconds for which a body that no tracker has keeps its id."""
_RECOGNISED = 30.0
"""The same, if a tracker finds it again under that tracker's old id."""
_SETTLING = 0.2
"""Seconds over which the belief in a body follows the evidence."""
_HYSTERESIS = 0.3
"""The belief above which a body is first reported, and below minus which it no longer is."""
_ALONE, _STRAYING = 0.25, 0.2
"""Metres held against a body that only this track had, and granted each second to one that is lost."""
_REACH = _JOIN + _STRAYING * _REMEMBERED
"""Metres beyond which no track joins a body that is new to it."""
_HANDED_ON = 0.75
"""The share of `_LOYALTY` with which someone who is held may take a track that another has had."""


class TrackFusion:
    """Takes any subset of the trackers, at any rates. It draws no random numbers."""

    def __init__(
        self, settings: FusionSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self.settings = settings or FusionSettings()
        self._room = room or Room()
        self._ids = itertools.count(1)
        self._self_filters: dict[str, SelfFilter] = {}
        self._floor = WatchedFloor(self.settings.silent_after)
        self.reset()

    def reset(self) -> None:
        """Forgets everyone and the time. Ids go on counting."""
        self._entities: list[Entity] = []
        self._heard: dict[str, float] = {}
        self._screens: dict[str, Screen] = defaultdict(Screen)
        self._owners: dict[tuple[str, int], tuple[int, float]] = {}
        """By tracker and its track's id, the id under which that was last reported, and when."""
        self._emptiness = Emptiness()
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

        With no list, it returns nothing. A list that comes late is moved on to the present.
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
        for listed in lists:
            if listed.t >= self._heard.get(listed.sensor, -math.inf):
                self._heard[listed.sensor] = listed.t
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
        return self._tracks()

    def _still_awaited(self, entity: Entity, alive: list[str]) -> set[str]:
        """A tracker that is back has no say until it watches the place: it may have lost its memory."""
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
        members = [Member.of(track) for track in self._screens[name].usable(listed)]
        places = [member.place_at(self._t) for member in members]
        entities = self._candidates(name, places)
        before = [e.members.pop(name).track.id if name in e.members else -1 for e in entities]
        cost = _distances(places, [entity.place for entity in entities])
        own = np.equal.outer([member.track.id for member in members], before)
        stretched = np.argwhere(own & (cost > _JOIN / 2) & (cost < _STRETCHED)).tolist()
        cost -= _LOYALTY * own
        cost += [self._handicap(e, was >= 0) for e, was in zip(entities, before, strict=True)]
        for row, column in stretched:
            parts = (members[row], *entities[column].members.values())
            if len(parts) > 1 and any(is_down(part.track) for part in parts):
                cost[row, column] = min(cost[row, column], _JOIN - _LOYALTY / 2)
        for column, entity in enumerate(entities):
            if entity.held:
                cost[:, column] = [
                    _cost_to_held(entity, m.track, before[column], before) for m in members
                ]
        pairs = zip(*linear_sum_assignment(np.minimum(cost, _JOIN)), strict=True)
        owners = {row: entities[column] for row, column in pairs if cost[row, column] < _JOIN}
        for row, member in enumerate(members):
            if row not in owners:
                owners[row] = Entity(self._t, places[row])
                self._entities.append(owners[row])
                formers = (entities[column] for column in np.flatnonzero(own[row]))
                owners[row].left_behind = any(self._has_left(e, name, member) for e in formers)
            owners[row].members[name] = member

    def _has_left(self, entity: Entity, tracker: str, member: Member) -> bool:
        """Whether a tracker that watches a place saw a body leave it, while this one could not."""
        x, y = member.place[:2]
        seeing = (name for name, one in entity.members.items() if one.track.observed)
        is_held = not (member.track.observed or self._floor.is_watched_by(tracker, x, y))
        return is_held and any(self._floor.is_watched_by(name, x, y) for name in seeing)

    def _candidates(self, tracker: str, places: list[PlaneGaussian]) -> list[Entity]:
        """Those that the tracker has, or may get. In a building, most are too far from its tracks."""
        xs, ys = [place.x for place in places] or [math.inf], [place.y for place in places] or [0.0]
        left, right = min(xs) - _REACH, max(xs) + _REACH
        low, high = min(ys) - _REACH, max(ys) + _REACH
        return [
            entity
            for entity in self._entities
            if (left < entity.place.x < right and low < entity.place.y < high)
            or tracker in entity.members
            or entity.merged_at is not None
        ]

    def _handicap(self, entity: Entity, was_own: bool) -> float:
        """A body that others have is a likelier owner than a track's earlier self, or a lost one."""
        if entity.members:
            return 0.0
        return _ALONE if was_own else -_STRAYING * min(self._t - entity.supported, _REMEMBERED)

    def _judge(self, seconds: float) -> None:
        """Merges entities that are one, and brings the belief in each up to date."""
        entities = sorted(self._entities, key=lambda entity: entity.id or math.inf)
        places = [entity.place for entity in entities]
        apart = _distances(places, places)
        rows, columns = np.nonzero(apart < _TOUCHING)
        touching = [
            pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if pair[0] != pair[1]
        ]
        for one, other in touching:
            if one < other and apart[one, other] < _JOIN / 2:
                entities[one].absorb(entities[other])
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
        self._owners = {k: v for k, v in self._owners.items() if self._t - v[1] < _RECOGNISED}
        keys = ((name, member.track.id) for name, member in entity.members.items())
        former = {self._owners[key][0] for key in keys if key in self._owners}
        return min(former - {other.id for other in self._entities}, default=0)

    def _tracks(self) -> list[Track]:
        tracks = []
        for entity in self._entities:
            believed = entity.belief > (-_HYSTERESIS if entity.id else _HYSTERESIS)
            if believed and self._room.contains(entity.place.x, entity.place.y):
                entity.id = entity.id or self._former_id(entity) or next(self._ids)
                tracks.append(entity.to_track())
                for name, member in entity.members.items():
                    self._owners[name, member.track.id] = entity.id, self._t
        return sorted(tracks, key=lambda track: track.id)


def _cost_to_held(entity: Entity, track: Track, own: int, owned: list[int]) -> float:
    """Someone held beside a robot may come out on any side of it.

    Best is their own track, seen again; then a new one; then one that its owner has no more use
    for; and last their own, still coasting.
    """
    assert entity.merged_at is not None
    if track.id == own:
        return -_JOIN if track.observed else _JOIN - _LOYALTY / 2
    place = complex(track.x, track.y)
    if not track.observed or abs(place - entity.merged_at) > _EMERGING:
        return _JOIN
    nearness = abs(place - entity.position) / (2 * _EMERGING)
    return _JOIN - _HANDED_ON * _LOYALTY if track.id in owned else _LOYALTY * nearness


def _distances(ones: list[PlaneGaussian], others: list[PlaneGaussian]) -> Floats:
    first, second = (np.array([complex(p.x, p.y) for p in ps], complex) for ps in (ones, others))
    return np.abs(np.subtract.outer(first, second))
