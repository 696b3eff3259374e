"""Which body is a robot that says where it believes it is. Places are complex numbers.

Nearness does not decide it: the belief may be off by as much as a person stands from the robot, and
the sensors may not see the robot at all. But the offset from the belief to the robot's own body
changes only slowly, while anyone who comes near, or whom the robot drives up to, changes theirs. So a
body is named if it has been near and has kept its offset. Where that leaves doubt, it stays a person.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from roomtrack_core import Robot, RobotPose
from track_fusion._bystanders import RIM, Bystanders
from track_fusion._entity import Entity
from track_fusion._localisation import Localisation

_INSIDE = 0.75
"""The share of a robot's radius within which no person's centre can be, noise allowed for."""
_GATE = 0.25
"""Metres beyond its radius within which a body is named once it is `_STEADY`; within `RIM`, at once."""
_SIGMAS, _MOST_ERROR = 2.5, 1.0
"""A stated uncertainty widens that to so many standard deviations, up to so many metres."""
_USUAL_ERROR = 0.15
"""The least standard deviation that a localisation is taken to have, in metres."""
_LOG_ODDS = 2.0
"""By which a body must be likelier than any other to be named."""
_STEADY = 1.0
"""Seconds for which an offset must have held to be relied on."""
_SETTLING, _CONVERGING = 0.5, 0.2
"""Seconds in which a new track's position is still converging, and the weight of each update then."""
_OFFSET_NOISE = 0.3
"""Metres by which the robot's own offset may change through the trackers' noise."""
_DRIFT_LENGTH = 2.0
"""Metres of driving over which the error of a localisation changes."""
_FOLLOWING = 0.7
"""Metres of driving by which a usual offset lags that change."""
_SPEED_NOISE = 0.6
"""Metres a second by which a new track's velocity may differ from the robot's."""
_MARGIN = 0.2
"""Metres by which one body must fit better than another to take the name from it."""
_BLOCKING, _BLOCKED_FOR = 0.7, 3.0
"""A person within so many metres of an unnamed robot's rim for so many seconds may be that robot."""


@dataclass
class _Offset:
    """What is known of one body's offset from where the robot believes it is."""

    usual: complex
    since: float
    """When the body was first seen."""
    independent: bool = False
    """Whether it has moved other than with the robot."""
    apart: bool = False
    """Whether it has been seen too far away to be the robot."""
    carried: float = 0.0
    """Metres for which it has kept to the middle of the driving robot."""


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
        self._error: complex | None = None
        """The offset of the robot's own body, while that is known."""
        self._driven_unseen = self._blocked_for = 0.0
        self._jump, self._named = 0j, 0.0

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
        """Takes the robot's latest belief."""
        if pose.sigma == math.inf and math.isnan(
            pose.x
        ):  # whoever stands at its last place is not it
            self._localisation = None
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
        believed = localisation.place(t)
        seen = {entity: entity.position - believed for entity in entities if entity.is_observed}
        self._follow_offsets(entities, seen, t, abs(localisation.velocity(t)) * seconds)
        if self._body is not None:
            self._confirm(entities, seen, t)
        if self._body in seen and self._error is None and t - self._named < _STEADY:
            self._doubt(seen)
        if self._body is None:
            self._body, self._named = self._choose(seen, t), t
            if self._body is not None:
                self._offsets[self._body] = _Offset(seen[self._body], t)
        for entity in entities:
            if entity is self._body:
                entity.robot = self._name
            elif self._body is not None and entity.robot == self._name:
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
        """Whether `other` is the robot, and `entity` cannot be a part of it."""
        return other is self._body and self._is_bystander(entity)

    def _is_bystander(self, entity: Entity) -> bool:
        return entity in self._bystanders or (
            entity in self._offsets and self._offsets[entity].apart
        )

    def _follow_offsets(
        self, entities: Sequence[Entity], seen: dict[Entity, complex], t: float, driven: float
    ) -> None:
        assert self._localisation is not None
        jump, self._jump = self._jump, 0j
        if abs(jump) > _MOST_ERROR:  # it was lost or is now, so what was learnt is void
            self._release()
            self._offsets, self._error = {}, None
        self._offsets = {e: self._offsets[e] for e in entities if e in self._offsets}
        tolerance = _OFFSET_NOISE + self._localisation.slack(t)
        for entity, now in seen.items():
            offset = self._offsets.setdefault(entity, _Offset(now, t))
            if abs(now - offset.usual + jump) < abs(now - offset.usual):
                offset.usual -= jump
            offset.apart |= abs(now) > self._radius + _MOST_ERROR
            offset.independent |= abs(now - offset.usual) > tolerance
            settling = t - offset.since < _SETTLING
            offset.usual += (now - offset.usual) * (
                _CONVERGING if settling else min(driven / _FOLLOWING, 1)
            )
            offset.carried = offset.carried + driven if abs(now) < self._radius / 2 else 0.0
        self._driven_unseen += driven
        if self._driven_unseen > _DRIFT_LENGTH:
            self._error = None

    def _confirm(self, entities: Sequence[Entity], seen: dict[Entity, complex], t: float) -> None:
        """Keeps the name on the robot when a tracker swaps it with someone, or loses it."""
        body = self._body
        assert body is not None
        if body not in entities:
            self._body = None
            return
        offset = self._offsets[body]
        fits = body in seen and not offset.independent and abs(offset.usual) < _MOST_ERROR
        if fits and t - offset.since >= _STEADY:
            self._error, self._driven_unseen = offset.usual, 0.0
        rival = self._in_its_place(seen)
        if rival is not None and rival is not body:
            assert self._error is not None
            nearer = (
                not fits or abs(seen[body] - self._error) > abs(seen[rival] - self._error) + _MARGIN
            )
            if nearer:
                body.exchange_members(rival)
                self._offsets[body] = _Offset(self._error, offset.since)
                return
        if body in seen and not fits:
            self._release()

    def _release(self) -> None:
        if self._body is not None:
            self._body.robot, self._body = "", None

    def _in_its_place(self, seen: dict[Entity, complex]) -> Entity | None:
        """The body that is where no person can be, given the error that was lately measured."""
        if (error := self._error) is None:
            return None
        misfits = {e: abs(now - error) for e, now in seen.items() if not e.has_head}
        best = min(misfits, key=misfits.__getitem__, default=None)
        return best if best is not None and misfits[best] < _INSIDE * self._radius else None

    def _choose(self, seen: dict[Entity, complex], t: float) -> Entity | None:
        """The robot's body, where it has none yet."""
        assert self._localisation is not None
        if (found := self._in_its_place(seen)) is not None:
            return found
        candidates = self._candidates(seen)
        best = min(candidates, key=lambda entity: abs(seen[entity]), default=None)
        if best is None or self._is_ambiguous(best, seen):
            return None
        velocity = complex(best.velocity.x, best.velocity.y)
        keeps_pace = abs(velocity - self._localisation.velocity(t)) < _SPEED_NOISE
        steady = t - self._offsets[best].since >= _STEADY
        near = abs(seen[best]) < self._radius + RIM
        return best if keeps_pace and (steady or near) else None

    def _doubt(self, seen: dict[Entity, complex]) -> None:
        """Of two who come into view together, the person may be found a moment before the robot."""
        assert self._body is not None
        if self._is_ambiguous(self._body, seen):
            self._release()

    def _candidates(self, seen: dict[Entity, complex]) -> list[Entity]:
        assert self._localisation is not None
        gate = max(self._radius + _GATE, min(_SIGMAS * self._localisation.sigma, _MOST_ERROR))
        offsets = ((entity, self._offsets[entity]) for entity in seen if abs(seen[entity]) < gate)
        return [
            entity
            for entity, offset in offsets
            if not entity.has_head
            and (offset.carried > _DRIFT_LENGTH or not (offset.independent or offset.apart))
        ]

    def _is_ambiguous(self, best: Entity, seen: dict[Entity, complex]) -> bool:
        """Whether another body, and not just a part of this one, is about as likely to be the robot."""
        assert self._localisation is not None
        variance = max(self._localisation.sigma, _USUAL_ERROR) ** 2
        return any(
            (abs(seen[other]) ** 2 - abs(seen[best]) ** 2) / (2 * variance) < _LOG_ODDS
            and abs(seen[other] - seen[best]) > self._radius + RIM
            for other in self._candidates(seen)
        )
