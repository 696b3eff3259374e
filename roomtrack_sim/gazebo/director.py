"""Runs a scenario in Gazebo: steers its actors, and simulates the devices that Gazebo lacks."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import Pose
from roomtrack_io.messages.encoding import point
from roomtrack_sim import devices, localisation
from roomtrack_sim._actors import Person, Vehicle
from roomtrack_sim._ranging import devices_of
from roomtrack_sim.devices import Device, Message
from roomtrack_sim.gazebo._observed import ObservedWorld, Report
from roomtrack_sim.gazebo._people import angles_of, body_pose
from roomtrack_sim.gazebo._topics import ANGLE, FLAG, TWIST, actor_topic, actor_topics
from roomtrack_sim.gazebo._wings import REPORT_RATE
from roomtrack_sim.localisation import Localiser
from roomtrack_sim.scenario import Scenario
from roomtrack_sim.world import World

_PULL = 4.0
"""Gain, per second, of the controller that pulls a person to their planned pose."""
_LEASH = 0.25
"""Metres by which a plan may run ahead of a person who is held up."""
_CUE_AGAIN = 0.5
"""Seconds after which a command to enter or leave is repeated, if it had no effect."""
_MOST_BEHIND = 0.3
"""Seconds of readings that are made up for after a gap in the clock."""


class Director:
    """It does no I/O: it is told what Gazebo reports, and gives the messages that are due."""

    def __init__(self, scenario: Scenario, seed: int = 0, unlocalised: str = "") -> None:
        """The robot `unlocalised` has a localiser of its own, such as AMCL."""
        self._plan = World(scenario, np.random.default_rng([seed, 1]))
        self.world = world = ObservedWorld(self._plan)
        generator = np.random.default_rng(seed)
        self._devices = [Device(REPORT_RATE, self._steer)]
        self._devices += [
            devices.floor(world, name, spec, generator) for name, spec in scenario.floors.items()
        ]
        self.listeners = {
            actor_topics(actor.name)[1]: functools.partial(self._hear_pose, actor.name)
            for actor in world.actors
        }
        """By topic, the functions that take its nav_msgs/Odometry."""
        self.commands = {
            actor_topic(actor.name, what): type_name
            for actor in world.actors
            for what, type_name in _commands_of(actor).items()
        }
        """The topics that Gazebo reads, with their types. Each must be open before its first message."""
        for name, robot in world.vehicles.items():
            spec = scenario.robots.get(name)
            self._devices.append(devices.mode(robot, spec))
            if name != unlocalised:
                self.listeners[devices.odometry_topic(name, spec)] = functools.partial(
                    self._hear_wheels, name
                )
                localiser = Localiser(robot, scenario, generator)
                read = functools.partial(self._localise, name, localiser)
                self._devices.append(Device(localisation.RATE, read))
        self._devices += devices_of(world, seed, optical=False)
        self._counts = [0] * len(self._devices)
        self._wheels: dict[str, tuple[Report, str]] = {}
        self._planned: dict[str, tuple[float, Pose]] = {}
        self._cued: dict[str, float] = {}
        self._angles: dict[str, tuple[float, int]] = {}
        self._driven: set[str] = set()

    def static_transforms(self) -> Message:
        """The sensors' frames. A user's robot publishes its own."""
        scenario = self.world.scenario
        cast = scenario.simulation
        sensors = cast.carried_lasers | cast.carried_lidars
        carried = {name: robot for name, robot in sensors.items() if not cast.robots[robot].model}
        return devices.static_transforms(scenario, 0.0, carried)

    def run_until(self, t: float) -> Iterator[Message]:
        """The messages up to `t` on Gazebo's clock."""
        due = []
        for number, device in enumerate(self._devices):
            done = max(self._counts[number], math.floor((t - _MOST_BEHIND) * device.rate))
            self._counts[number] = math.floor(t * device.rate)
            due += [(n / device.rate, number) for n in range(done + 1, self._counts[number] + 1)]
        for now, number in sorted(due):
            self.world.advance(now)
            yield from self._devices[number].read(now)
        self.world.advance(t)

    def _hear_pose(self, name: str, odometry: Any) -> None:
        if report := Report.of(odometry):
            self.world.reports[name] = report

    def _hear_wheels(self, name: str, odometry: Any) -> None:
        if report := Report.of(odometry):
            self._wheels[name] = report, odometry.header.frame_id

    def _localise(self, name: str, localiser: Localiser, t: float) -> Iterator[Message]:
        report, frame = self._wheels.get(name, (None, ""))
        if report and report.holds_at(t) and self.world.has(name):
            yield from localiser.correct(t, frame, report.at(t))

    def _steer(self, t: float) -> Iterator[Message]:
        self._plan.advance(t)
        wanted = self._plan.present
        for actor, observed in zip(self._plan.actors, self.world.actors, strict=True):
            report = self.world.reports.get(actor.name)
            if not (report and report.holds_at(t)):
                continue
            is_wanted, is_there = actor in wanted, self.world.has(actor.name)
            if is_wanted != is_there and t > self._cued.get(actor.name, -math.inf) + _CUE_AGAIN:
                self._cued[actor.name] = t
                yield actor_topic(actor.name, "present"), FLAG, {"data": is_wanted}
            if not (is_wanted and is_there):
                yield from self._release(actor.name)
            elif isinstance(actor, Vehicle):
                yield from self._drive(actor)
            else:
                yield from self._walk(actor, observed.place, report.at(t), t)

    def _drive(self, robot: Vehicle) -> Iterator[Message]:
        if any(robot.order):
            yield self._twist(robot.name, (robot.order[0], 0, 0), (0, 0, robot.order[1]))
        else:
            yield from self._release(robot.name)

    def _walk(self, person: Person, place: complex, pose: Pose, t: float) -> Iterator[Message]:
        """The plan's velocity, and a pull to the plan's pose, in the body's own frame."""
        planned = body_pose(person)
        then, before = self._planned.get(person.name, (-math.inf, planned))
        linear, angular = _difference(before, planned) / (t - then) + _PULL * _difference(
            pose, planned
        )
        yield self._twist(person.name, linear @ pose.rotation, angular @ pose.rotation)
        if (lead := abs(person.place - place)) > _LEASH:
            person.place = place + (person.place - place) * _LEASH / lead
        self._planned[person.name] = t, body_pose(person) if lead > _LEASH else planned
        for name, angle in angles_of(person).items():
            topic, state = actor_topic(person.name, name), (round(angle, 2), int(t))
            if self._angles.get(topic) != state:  # repeated each second, in case it was lost
                self._angles[topic] = state
                yield topic, ANGLE, {"data": angle}

    def _twist(self, name: str, linear: Any, angular: Any) -> Message:
        self._driven.add(name)
        return actor_topics(name)[0], TWIST, {"linear": point(*linear), "angular": point(*angular)}

    def _release(self, name: str) -> Iterator[Message]:
        """Stops an actor, and then leaves it to whoever else steers it in Gazebo."""
        if name in self._driven:
            self._driven.remove(name)
            yield actor_topics(name)[0], TWIST, {}


def _commands_of(actor: Person | Vehicle) -> dict[str, str]:
    angles = angles_of(actor) if isinstance(actor, Person) else {}
    return {"cmd_vel": TWIST, "present": FLAG, **dict.fromkeys(angles, ANGLE)}


def _difference(start: Pose, end: Pose) -> Any:
    """The shift and the rotation vector between two poses, in the room's frame."""
    turn = Rotation.from_matrix(end.rotation @ start.rotation.T).as_rotvec()
    return np.array([end.position - start.position, turn])
