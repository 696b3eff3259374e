"""The node that publishes a scenario live, or steers its actors in Gazebo."""

import cmath
import functools
import math
import time
from typing import Any

from roomtrack_core.errors import InputError
from roomtrack_io.messages.encoding import Fields, duration, header, point, yaw_of
from roomtrack_io.messages.track_messages import TRACKS_TYPE, tracks_message
from roomtrack_io.sensors.robot import MOTION_TYPES
from roomtrack_ros._subscription import Subscription, steady_timer
from roomtrack_ros.nodes._parameters import declare
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_ros.plan import READY
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.gazebo import actor_topics
from roomtrack_sim.localisation import POSE_TYPE
from roomtrack_sim.simulation import EPOCH

TRUTH = "truth"
_TICK = 0.02
_COMMAND_TIMEOUT = 0.5


class SimulatorNode(PublishingNode):
    """Publishes the sensors, the truth and /clock. A message on `cmd_vel` takes a robot off its route."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        scenario = load_scenario(
            declare(self, "scenario", "town", "A scenario file, or a built-in name.")
        )
        seed = abs(declare(self, "seed", 0, "Seed of the simulation."))
        self._rate = declare(
            self, "rate", 1.0, "Simulated seconds a second, as far as the computer keeps up."
        )
        self._gazebo = declare(
            self, "gazebo", False, "Whether Gazebo has the clock, cameras and lasers."
        )
        driven = declare(
            self,
            "driven",
            next(iter(scenario.simulation.robots), ""),
            "The robot that obeys cmd_vel.",
        )
        if driven and driven not in scenario.simulation.robots:
            raise InputError(f"the scenario has no robot '{driven}' to drive")
        for _ in Simulation(scenario, seed, not self._gazebo).run_until(0.2):
            pass  # compiles the renderer
        self._simulation = Simulation(scenario, seed, not self._gazebo)
        self._world = self._simulation.world
        self._ticked = time.monotonic()
        self._commanded = 0.0
        self._driven = self._world.vehicles.get(driven)
        self._advertised = {"/tf_static"}
        topic, type_name, fields = self._simulation.static_transforms()
        self.advertise(topic, type_name, latched=True)
        self.publish(topic, fields)
        self.advertise(TRUTH, TRACKS_TYPE)
        Subscription(self, self.resolve_topic_name("cmd_vel"), MOTION_TYPES[1:], self._command)
        for actor in self._world.actors if self._gazebo else ():
            steer = functools.partial(self._steer, actor)
            Subscription(self, actor_topics(actor.name)[1], MOTION_TYPES[:1], steer)
        steady_timer(self, _TICK, self._tick)
        self.get_logger().info(f"{READY} cmd_vel")

    def _send(self, topic: str, type_name: str, fields: Fields) -> None:
        if topic not in self._advertised:
            self._advertised.add(topic)
            self.advertise(topic, type_name, latched=type_name == POSE_TYPE)
        if self.is_heard(topic):
            self.publish(topic, fields)

    def _tick(self) -> None:
        now = time.monotonic()
        world = self._world
        passed = min((now - self._ticked) * self._rate, 2 * _TICK)
        t = self.now if self._gazebo else world.t + passed
        self._ticked = now
        if self._driven and self._driven.command and t - self._commanded > _COMMAND_TIMEOUT:
            self._driven.command = 0.0, 0.0
        if not self._gazebo:
            self._send("/clock", "rosgraph_msgs/msg/Clock", {"clock": duration(EPOCH + t)})
        for _, message in self._simulation.run_until(t, 0.0 if self._gazebo else EPOCH):
            self._send(*message)
        if not self._gazebo and self.is_heard(TRUTH):
            stamped = header(EPOCH + t, world.scenario.frame)
            self.publish(TRUTH, tracks_message(stamped, world.tracks(EPOCH + t)))

    def _command(self, message: Any) -> None:
        twist = getattr(message, "twist", message)
        if self._driven and math.isfinite(twist.linear.x + twist.angular.z):
            self._driven.command = min(max(twist.linear.x, -2), 2), min(max(twist.angular.z, -4), 4)
            self._commanded = self._world.t

    def _steer(self, actor: Any, odometry: Any) -> None:
        """Its planned velocity, and a pull to where it should be, in the body's own frame."""
        place = odometry.pose.pose.position
        yaw = yaw_of(odometry.pose.pose.orientation)
        pull = 4 * (actor.place - complex(place.x, place.y))
        velocity = (actor.velocity + pull) * cmath.exp(-1j * yaw)
        spin = actor.turn_rate + 4 * math.remainder(actor.yaw - yaw, math.tau)
        twist = {"linear": point(velocity.real, velocity.imag), "angular": {"z": spin}}
        self._send(actor_topics(actor.name)[0], "geometry_msgs/msg/Twist", twist)
