"""A scenario's actors at the poses that Gazebo reports. These, not the planned ones, are the truth."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import Pose
from roomtrack_core.arrays import Floats
from roomtrack_io.messages.transforms import stamp_of
from roomtrack_sim._actors import Person, Vehicle
from roomtrack_sim.gazebo._people import head_centre
from roomtrack_sim.gazebo._wings import Wings
from roomtrack_sim.scenario import PersonSpec
from roomtrack_sim.world import World

_FRESH = 0.5
"""Seconds for which a report holds. An actor that is deleted in Gazebo sends no more."""
_FASTEST = 20.0
"""Speed in m/s above which a body is taken to have been teleported."""


@dataclass(frozen=True)
class Report:
    """A body's pose at a time, with its velocities in its own frame."""

    t: float
    pose: Pose
    linear: Floats
    angular: Floats

    @staticmethod
    def of(odometry: Any) -> "Report | None":
        """From a nav_msgs/Odometry; None if that holds no pose."""
        pose, twist = odometry.pose.pose, odometry.twist.twist
        vectors = (pose.position, twist.linear, twist.angular)
        position, linear, angular = numbers = np.array([(one.x, one.y, one.z) for one in vectors])
        turn = [getattr(pose.orientation, axis) for axis in "xyzw"]
        if not (np.isfinite(numbers).all() and 0 < math.hypot(*turn) < math.inf):
            return None
        moves = float(np.linalg.norm(linear) < _FASTEST)
        placed = Pose.from_quaternion(position, turn)
        return Report(stamp_of(odometry.header), placed, linear * moves, angular * moves)

    def holds_at(self, t: float) -> bool:
        """Whether the report is recent enough to use at `t`."""
        return abs(t - self.t) < _FRESH

    def at(self, t: float) -> Pose:
        """The pose extrapolated to `t`."""
        turn = Rotation.from_rotvec(self.angular * (t - self.t)).as_matrix()
        return self.pose @ Pose(self.linear * (t - self.t), turn)


class _ObservedPerson(Person):
    pose: Pose

    @property
    def head(self) -> tuple[float, float, float, float]:
        x, y, z = self.pose.apply(np.array(head_centre(self))).tolist()
        return x, y, z, self.yaw + self.glance


class ObservedWorld(World):
    """The world as Gazebo reports it. Robots are shared with the plan, so routes use their true poses."""

    def __init__(self, plan: World) -> None:
        super().__init__(plan.scenario, unused := np.random.default_rng(0))
        self.reports: dict[str, Report] = {}
        """The latest report of each actor."""
        self._wings, self._plan = Wings(plan), plan
        self.vehicles = plan.vehicles
        self.actors = [
            _ObservedPerson(one.name, one.spec, unused) if isinstance(one.spec, PersonSpec) else one
            for one in plan.actors
        ]

    @property
    def present(self) -> list[Person | Vehicle]:
        """Those whom Gazebo has in the building."""
        return [actor for actor in self.actors if self.has(actor.name)]

    def has(self, name: str) -> bool:
        """Whether that actor is present."""
        report = self.reports.get(name)
        return bool(
            report and report.holds_at(self.t) and not self._wings.holds(report.pose.position[0])
        )

    def advance(self, t: float) -> None:
        """Puts everyone where the latest reports have them at `t`."""
        self.t = t
        for actor, planned in zip(self.actors, self._plan.actors, strict=True):
            if not self.has(actor.name):
                continue
            report = self.reports[actor.name]
            pose, middle = report.at(t), np.zeros(3)
            left, up = pose.rotation.T[1:]
            actor.yaw = math.atan2(-left[0], left[1])
            if isinstance(actor, _ObservedPerson) and isinstance(planned, Person):
                middle[2] = actor.spec.height / 2
                actor.pose, actor.tilt = pose, math.acos(min(max(up[2], -1), 1))
                actor.seated, actor.glance = planned.seated, planned.glance
            actor.place = complex(*pose.apply(middle)[:2])
            velocity = pose.rotation @ (report.linear + np.cross(report.angular, middle))
            actor.velocity, actor.turn_rate = complex(*velocity[:2]), float(report.angular[2])
