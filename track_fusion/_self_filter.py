"""Finds the tracked body of a robot that reports its own pose. Positions are complex numbers.

Distance alone cannot decide: the localisation error may be as large as the distance to a nearby
person, and the sensors may not see the robot at all. But the offset from the reported pose to the
robot's own body changes slowly, while a person's offset changes as either of them moves. So each
body has log odds, from the size and the constancy of its offset. The bodies compete with each other
and with the hypothesis that the robot is unseen. When in doubt, all remain people.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from roomtrack_core import Robot, RobotPose
from track_fusion._bystanders import RIM, Bystanders
from track_fusion._entity import Entity
from track_fusion.localisation import Localisation

_USUAL_ERROR, _MOST_ERROR = 0.2, 1.0
"""Metres: the least standard deviation of a localisation, and the error at which the robot is lost."""
_DRIFT_LENGTH = 2.0
"""Metres of driving over which that error changes."""
_NOISE, _LASTING, _SPEED_NOISE = 0.12, 0.3, 0.35
"""Trackers' error on a robot: in position (m), its correlation time (s), and in velocity (m/s)."""
_CROWD, _COMPANY = 0.03, 1.1
"""People a square metre near a robot: of any kind, and of those who keep pace with it."""
_WORST_HISTORY = -8.0
"""The least log odds that a body's past gives it, so that the robot can recover from a slip."""
_NAMED, _KEPT = 0.8, 0.6
"""Probabilities above which a body is identified as the robot, and stays identified."""
_BLOCKING, _BLOCKED_FOR = 0.7, 3.0
"""A person within so many metres of an unnamed robot's rim for so many seconds may be that robot."""


@dataclass
class _Offset:
    """One body's offset from the robot's reported position."""

    usual: complex
    """The smoothed offset, in metres."""
    age: float = 0.0
    history: float = 0.0
    """Log odds, at most zero, from how constant the offset has been."""
    apart: bool = False
    """Whether it has been seen too far away to be a part of the robot."""


class SelfFilter:
    """Names one robot's body, and keeps those beside it from being taken for it."""

    def __init__(self, robot: Robot) -> None:
        self._name, self._radius = robot.name, robot.radius
        self._localisation: Localisation | None = None
        self.reset()

    def reset(self) -> None:
        """Forgets the bodies. The pose is kept, since a robot that stands may not send it again."""
        self._body: Entity | None = None
        self._bystanders = Bystanders(self._radius)
        self._offsets: dict[Entity, _Offset] = {}
        self._error, self._known = 0j, 0.0
        """The offset of the robot's own body; and from 0 to 1, how well that has been measured."""
        self._blocked_for, self._jump = 0.0, 0j

    @property
    def warning(self) -> str:
        """Empty unless the robot may be blocking itself."""
        if self._blocked_for < _BLOCKED_FOR:
            return ""
        return (
            "is not identified, and a person is reported near where it believes it is; "
            "if that is the robot itself, check its localisation and its radius"
        )

    def hear(self, pose: RobotPose) -> None:
        """Stores the robot's latest reported pose."""
        if pose.sigma == math.inf and math.isnan(pose.x):
            self._localisation = None  # its transform has stopped, so the last pose is void
            self.reset()
        if not (abs(pose.x) < 1e7 and abs(pose.y) < 1e7 and math.isfinite(pose.t)):
            return
        if self._localisation is None:
            self._localisation = Localisation(pose)
        else:
            self._jump += self._localisation.update(pose)

    def update(self, entities: Sequence[Entity], t: float, seconds: float) -> None:
        """Sets `robot` on the robot's body, and `held` on those who have merged with it."""
        if (localisation := self._localisation) is None:
            return
        believed, velocity = localisation.place(t), localisation.velocity(t)
        self._offsets = {e: self._offsets[e] for e in entities if e in self._offsets}
        self._follow_jump()
        self._undo_swap(entities, believed)
        seen = {entity: entity.position - believed for entity in entities if entity.is_observed}
        spread = max(localisation.sigma, _USUAL_ERROR) ** 2
        driven = abs(velocity) * seconds
        for entity, now in seen.items():
            offset = self._offsets.setdefault(entity, _Offset(now))
            _follow(offset, now, seconds, driven, spread, localisation.slack(t))
            offset.apart |= abs(now) > self._radius + _MOST_ERROR
        former, self._body = self._body, self._likeliest(seen, velocity, spread)
        self._learn_error(seen, seconds, driven)
        for entity in entities:
            if entity is self._body:
                entity.robot = self._name
            elif entity.robot == self._name and (self._body is not None or entity is former):
                entity.robot = ""
        if (body := self._body) is not None:
            middle = body.position if body.is_observed else believed + self._offsets[body].usual
            self._bystanders.update(entities, body, middle, t, seconds)
        near = any(not e.robot and abs(at) < self._radius + _BLOCKING for e, at in seen.items())
        named = any(entity.robot == self._name for entity in entities)
        self._blocked_for = self._blocked_for + seconds if near and not named else 0.0

    def owns(self, entity: Entity) -> bool:
        """Whether it is a second track on the robot's body, such as a wheel's or a corner's."""
        return (
            self._body is not None
            and not entity.robot
            and not entity.has_head
            and not self._is_bystander(entity)
            and abs(entity.position - self._body.position) < self._radius + RIM
        )

    def disowns(self, entity: Entity, other: Entity) -> bool:
        """Whether `other` is the robot, and `entity` is known to be separate from it."""
        return other is self._body and self._is_bystander(entity)

    def _is_bystander(self, entity: Entity) -> bool:
        return entity in self._bystanders or (
            entity in self._offsets and self._offsets[entity].apart
        )

    def _follow_jump(self) -> None:
        """Shifts all offsets by a localisation correction, or discards them after a large one."""
        jump, self._jump = self._jump, 0j
        if abs(jump) > _MOST_ERROR:
            self._offsets, self._error, self._known = {}, 0j, 0.0
        elif jump:
            self._error -= jump * self._known
            for offset in self._offsets.values():
                offset.usual -= jump

    def _undo_swap(self, entities: Sequence[Entity], believed: complex) -> None:
        """Undoes an identity switch: a track inside the robot's footprint must be the robot's."""
        if (body := self._body) is None or body not in self._offsets:
            return
        middle = believed + self._offsets[body].usual
        misfits = {
            e: abs(e.position - middle) for e in entities if e.is_observed and not e.has_head
        }
        rival = min(misfits, key=misfits.__getitem__, default=body)
        own = misfits.get(body, math.inf)
        if rival is not body and misfits[rival] < min(self._radius * self._known, own) - _NOISE:
            body.exchange_members(rival)

    def _likeliest(
        self, seen: dict[Entity, complex], velocity: complex, spread: float
    ) -> Entity | None:
        """The robot's body, if one is likely enough. One that is hidden keeps the name meanwhile."""
        weights: dict[Entity, float] = {}
        for entity, offset in self._offsets.items():
            if entity.has_head or not (entity in seen or entity is self._body):
                continue
            if abs(offset.usual) < _MOST_ERROR:
                density = _density(offset.usual - self._error, (1 - self._known) * spread)
                weights[entity] = density / _CROWD * math.exp(offset.history)
        best = self._body
        if best not in weights:
            best = max(weights, key=weights.__getitem__, default=None)
        if best is None:
            return None
        reach = self._radius + RIM
        own = sum(w for e, w in weights.items() if abs(e.position - best.position) < reach)
        rest = 1 + sum(weights.values()) - own
        if best is self._body:
            return best if own > _KEPT * (own + rest) else None
        pace = abs(complex(*best.velocity[:2]) - velocity) / _SPEED_NOISE
        own *= math.exp(-(pace**2) / 2)
        return best if own > _NAMED * (own + rest) else None

    def _learn_error(self, seen: dict[Entity, complex], seconds: float, driven: float) -> None:
        if self._body is not None and self._body in seen:
            rate = 1 - math.exp(-seconds)
            self._error += rate * (self._offsets[self._body].usual - self._error)
            self._known += rate * (1 - self._known)
        else:
            kept = math.exp(-driven / _DRIFT_LENGTH)
            self._error, self._known = kept * self._error, kept**2 * self._known


def _follow(
    offset: _Offset, now: complex, seconds: float, driven: float, spread: float, slack: float
) -> None:
    """Updates a body's offset. A change of over two standard deviations lowers its log odds.

    A constant offset does not raise them, since a companion keeps one too. But the localisation
    error changes as the robot drives, so each metre driven is new evidence on the offset's size.
    """
    squared = abs(now - offset.usual) ** 2 / (_NOISE + slack / 2) ** 2
    against = min(seconds / _LASTING, 1.0) * max(squared / 2 - 2, 0.0)
    favour = driven * math.log(max(_density(now, spread) / _COMPANY, 1.0))
    offset.history = min(max(offset.history + favour - against, _WORST_HISTORY), 0.0)
    offset.age += seconds
    young = seconds / offset.age * math.exp(-offset.age) if offset.age else 1.0
    offset.usual += (now - offset.usual) * min(young + 3 * driven / _DRIFT_LENGTH, 1.0)


def _density(misfit: complex, spread: float) -> float:
    """Per square metre, of an error with that variance and the trackers' noise."""
    variance = spread + _NOISE**2
    return math.exp(-(abs(misfit) ** 2) / (2 * variance)) / (math.tau * variance)
