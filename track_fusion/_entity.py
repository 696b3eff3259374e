"""One fused person or robot, and the trackers' tracks that belong to it."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from roomtrack_core.estimation.gaussians import PlaneGaussian, intersect
from roomtrack_core.tracks import Track
from roomtrack_products.footprint import is_down, is_lying

_AGILITY = 1.0
"""Process noise: growth of the velocity's variance, in (m/s)^2 a second."""
_COASTING = 1.0
"""Seconds for which a body is extrapolated without a track."""
_OFF_CENTRE = 0.03**2
"""Variance added to every track's position and velocity: trackers see different parts of a body."""
_HELD_SPREAD = 0.15**2
"""Position variance (m^2) of a person who is held beside a robot."""
_UNKNOWN = PlaneGaussian(0.0, 0.0, 1.0, 0.0, 1.0)
"""The velocity of a new entity: zero, with a standard deviation of 1 m/s."""
_PART = 0.1**2
"""Variance (m^2) of the offset from a body's centre to the tracked part, with calibration error."""
_LEANING = 0.4
"""Metres of standard deviation that a head on the floor, or a body that lies, adds to that."""
_HEAD_HEIGHT = 1.5
"""Metres to the centre of a standing adult's head. A lower head may be off to one side of the body."""
_ROBOT_HEIGHT = 1.0
"""Metres below which a head may be a robot's mast."""
_INDEPENDENT = 0.5
"""Seconds for which a body must be seen apart from others to count as a separate body."""
_SHAPE = "yaw", "yaw_sigma", "semi_axes", "height"
"""The fields that a fused track copies from the track of a lying person."""
_WANDERING = 0.2
"""Growth of the position's variance, as a share of that of the velocity's."""
_WALKING = 0.3
"""Metres a second below which the head, if it is known, tells the yaw."""
_HEAD_TURN, _SIDEWAYS = 0.6, 0.25
"""Standard deviations: of a head's yaw from its body's (rad), and of sideways velocity (m/s)."""
_RADIUS = 0.25
"""Footprint radius in metres of a person who is not lying down."""
_PRESUMED_PERSON, _SUREST_ROBOT = -1e-3, 10.0
"""Log odds of being a robot: the prior, and the upper limit."""
_CLAIMING, _FORGETTING, _REFUTING = 1.0, 1.5, 10.0
"""Change of those log odds a second: with a robot mode track, without one, and with contrary
evidence. They fall faster than they rise, since a person taken for a robot is missing from Nav2's
outputs."""


class Member(NamedTuple):
    """One tracker's latest track of a body."""

    track: Track
    place: PlaneGaussian
    velocity: PlaneGaussian
    part: float
    """The variance of the offset from the body's middle to the part that this track is of."""

    @staticmethod
    def of(track: Track) -> "Member":
        """Wraps a track, and widens its covariances to cover the whole body."""
        place = PlaneGaussian.of(track.x, track.y, track.position_covariance, _OFF_CENTRE)
        velocity = PlaneGaussian.of(track.vx, track.vy, track.velocity_covariance, _OFF_CENTRE)
        sunk = 1 - min(track.z / _HEAD_HEIGHT, 1.0) ** 2 if track.z > 0 else is_lying(track)
        return Member(track, place, velocity, _PART + _LEANING**2 * sunk)

    def place_at(self, t: float) -> PlaneGaussian:
        """The position, extrapolated from the track's stamp to `t`."""
        seconds = t - self.track.t
        return self.place.moved(self.velocity, seconds) if seconds else self.place


@dataclass(eq=False)
class Entity:
    """A fused body. Its state is recomputed from its members at each update, so none counts twice."""

    t: float
    place: PlaneGaussian
    velocity: PlaneGaussian = _UNKNOWN
    members: dict[str, Member] = field(default_factory=dict)
    """By tracker."""
    id: int = 0
    belief: float = math.nan
    """Smoothed evidence that it exists, from -1 to 1. NaN until it is first judged."""
    alone_for: float = 0.0
    """Seconds for which it has been seen touching no other."""
    robot: str = ""
    """The name of the robot that it is taken for at present."""
    tag: str = ""
    """The name of the tag that it wears."""
    claimed: str = ""
    """The name of the robot whose robot mode track was last a member."""
    robot_odds: float = _PRESUMED_PERSON
    """The log odds that it is that robot."""
    supported: float = 0.0
    """When it last had a member."""
    followed_as: dict[str, int] = field(default_factory=dict)
    """By tracker, the id of its latest member."""
    awaits: set[str] = field(default_factory=set)
    """The trackers that had it when they fell silent, while no other has it."""
    left_behind: bool = False
    """Whether it is only a coasting track of a person whom another tracker saw walk away."""
    merged_at: complex | None = None
    """The middle of the robot with which it has merged, if that is why no tracker sees it."""

    @property
    def position(self) -> complex:
        """The mean of `place`."""
        return complex(self.place.x, self.place.y)

    @property
    def part(self) -> float:
        """Its `Member.part`: the least of its members', or the greatest if the person is lying down."""
        parts = [member.part for member in self.members.values()]
        return (max if self.lying else min)(parts, default=_PART)

    @property
    def is_observed(self) -> bool:
        """Whether some tracker sees it, as against carrying it through an occlusion."""
        return any(member.track.observed for member in self.members.values())

    @property
    def held(self) -> bool:
        """Whether it is kept beside a robot."""
        return self.merged_at is not None

    @property
    def has_head(self) -> bool:
        """Whether some tracker follows a head on it, and one that is higher than most robots."""
        return any(member.track.z > _ROBOT_HEIGHT for member in self.members.values())

    @property
    def mode_track(self) -> str:
        """The robot's name, if one of its members is a named robot track; otherwise empty."""
        tracks = (member.track for member in self.members.values())
        return next((one.name for one in tracks if one.kind == "robot" and one.name), "")

    @property
    def _carries_a_sensor(self) -> bool:
        """Whether a tracker reports it as an unnamed robot, as it does one that carries a sensor."""
        tracks = (member.track for member in self.members.values())
        return any(one.kind == "robot" and not one.name for one in tracks) and not self.has_head

    @property
    def lying(self) -> Track | None:
        """The member track that shows a person lying down, if there is one."""
        tracks = (member.track for member in self.members.values())
        return None if self.robot else next(filter(is_lying, tracks), None)

    def coast(self, t: float) -> None:
        """Predicts the state at `t` with constant velocity."""
        seconds = t - self.t
        self.t = t
        moving = min(seconds, _COASTING) if self.members or t - self.supported < _COASTING else 0.0
        x, y, xx, xy, yy = self.place
        vx, vy, vxx, vxy, vyy = self.velocity
        grown = _AGILITY * seconds
        x, y = x + moving * vx, y + moving * vy
        self.place = PlaneGaussian(x, y, xx + _WANDERING * grown, xy, yy + _WANDERING * grown)
        self.velocity = PlaneGaussian(vx, vy, vxx + grown, vxy, vyy + grown)

    def follow_members(self) -> None:
        """Sets the state to the covariance intersection of its members, weighted by their precision.

        The head and the feet of someone who lies are far from their middle, and do not count. Nor
        does the head of someone who bends, or a track that coasts while another is observed.
        """
        members = list(self.members.values())
        if len(members) > 1:
            if lying := self.lying:
                members = [member for member in members if member.track is lying]
            members = [member for member in members if member.track.observed] or members
            members = [member for member in members if not _leans_from(member, members)] or members
        if members:
            self.supported = self.t
            self.followed_as |= {name: one.track.id for name, one in self.members.items()}
            self.place = _joined([member.place_at(self.t) for member in members])
            self.velocity = _joined([member.velocity for member in members])

    def weigh_robot(self, seconds: float, found: Collection[str]) -> None:
        """Updates `robot_odds` and `robot`. `found` names the robots that have a robot mode track.

        Such a track raises the odds. A tracked head lowers them, as does that robot's track being
        on another entity.
        """
        if (name := self.mode_track) and name != self.claimed:
            self.claimed, self.robot_odds = name, min(self.robot_odds, _PRESUMED_PERSON)
        odds = self.robot_odds
        if self.has_head or (self.claimed in found and not name):
            odds = max(odds - _REFUTING * seconds, _PRESUMED_PERSON - self.has_head)
        elif name:
            odds = min(odds + _CLAIMING * seconds, _SUREST_ROBOT)
        else:
            odds = max(odds - _FORGETTING * seconds, _PRESUMED_PERSON)
        self.robot_odds = odds
        self.robot = self.claimed if odds > 0 and (name or self.claimed not in found) else ""

    def exchange_members(self, other: "Entity") -> None:
        """Swaps members with `other`, to undo an identity switch."""
        self.members, other.members = other.members, self.members
        self.follow_members()
        other.follow_members()

    def hold_beside(self, middle: complex, offset: complex, velocity: PlaneGaussian) -> None:
        """Places it at `offset` from a robot's centre, overriding any coasting track."""
        position = middle + offset
        self.place = PlaneGaussian(position.real, position.imag, _HELD_SPREAD, 0.0, _HELD_SPREAD)
        self.velocity, self.merged_at = velocity, middle

    def absorb(self, other: "Entity") -> None:
        """Takes over another in the same place, unless some tracker tells the two apart."""
        if self.members and other.members and self.members.keys().isdisjoint(other.members):
            self.members |= other.members
            self.robot = self.robot or other.robot
            if other.robot_odds > self.robot_odds:
                self.claimed, self.robot_odds = other.claimed, other.robot_odds
            other.members, other.id = {}, 0

    def is_part_of(self, other: "Entity") -> bool:
        """Whether it is a fragment (a wheel, half a person) of `other`, which more trackers report."""
        is_whole = bool(self.robot or self.has_head or self.lying)
        if (
            self.alone_for > _INDEPENDENT
        ):  # a track with a height is a camera's, which models occlusion
            tracks = (member.track for member in self.members.values())
            is_whole = is_whole or any(one.observed or one.height > 0 for one in tracks)
        return not is_whole and 0 < len(self.members) < len(other.members)

    def to_track(self) -> Track:
        """Height and facing come from the member that knows them best, as does a lying footprint."""
        tracks = sorted((m.track for m in self.members.values()), key=lambda track: -track.z)
        height = next((track.height for track in tracks if math.isfinite(track.height)), math.nan)
        facing = next((track.facing for track in tracks if math.isfinite(track.facing)), math.nan)
        sources = tuple(sorted(name for name, m in self.members.items() if m.track.observed))
        vx, vy = self.velocity[:2]
        speed = math.hypot(vx, vy)
        by_head = speed < _WALKING and math.isfinite(facing)
        track = Track(
            t=self.t,
            id=self.id,
            x=self.place.x,
            y=self.place.y,
            z=0.0,
            yaw=facing if by_head else math.atan2(vy, vx),
            vx=vx,
            vy=vy,
            position_covariance=self.place.covariance,
            velocity_covariance=self.velocity.covariance,
            yaw_sigma=_HEAD_TURN if by_head else min(_SIDEWAYS / (speed + 1e-3), math.pi),
            observed=bool(sources),
            semi_axes=(_RADIUS, _RADIUS),
            height=height,
            sources=sources,
            kind="robot" if self.robot or self._carries_a_sensor else "person",
            name=self.robot or ("" if self._carries_a_sensor else self.tag),
            facing=facing,
            confidence=(1 + self.belief) / 2,
        )
        if lying := self.lying:
            shape = {name: getattr(lying, name) for name in _SHAPE}
            return replace(track, **shape)
        return track


def _leans_from(head: Member, members: list[Member]) -> bool:
    if not (head.track.z > 0 and is_down(head.track)):
        return False
    bodies = (other.place[:2] for other in members if other.track.z == 0)
    return min((math.dist(head.place[:2], body) for body in bodies), default=0.0) > _RADIUS


def _joined(parts: list[PlaneGaussian]) -> PlaneGaussian:
    return intersect(parts, [1 / (part.xx + part.yy) for part in parts])
