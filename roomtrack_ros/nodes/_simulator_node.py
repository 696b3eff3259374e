"""The node that publishes a scenario live, or directs its actors in Gazebo."""

import functools
import itertools
import math
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from roomtrack_core.errors import InputError
from roomtrack_io.messages.encoding import Fields, duration, header
from roomtrack_io.messages.track_messages import TRACKS_TYPE, tracks_message
from roomtrack_io.sensors.robot import MOTION_TYPES
from roomtrack_ros._subscription import Subscription, steady_timer
from roomtrack_ros.nodes._parameters import declare
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_ros.plan import READY
from roomtrack_sim import Simulation, load_scenario
from roomtrack_sim.devices import Message, command_topic
from roomtrack_sim.gazebo.director import Director
from roomtrack_sim.localisation import POSE_TYPE
from roomtrack_sim.simulation import EPOCH
from roomtrack_sim.world import TruthWriter

TRUTH = "truth"
_TICK = 0.02
_COMMAND_TIMEOUT = 0.5


class SimulatorNode(PublishingNode):
    """Publishes the sensors, the truth and /clock. A message on `cmd_vel` takes a robot off its route."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._scenario = scenario = load_scenario(
            declare(self, "scenario", "town", "A scenario file, or a built-in name.")
        )
        self._seed = abs(declare(self, "seed", 0, "Seed of the simulation."))
        self._rate = declare(
            self, "rate", 1.0, "Simulated seconds a second, as far as the computer keeps up."
        )
        self._gazebo = declare(
            self, "gazebo", False, "Whether Gazebo simulates the clock, bodies, cameras and lasers."
        )
        robots = scenario.simulation.robots
        driven = declare(self, "driven", next(iter(robots), ""), "The robot that obeys cmd_vel.")
        if driven and driven not in robots:
            raise InputError(f"the scenario has no robot '{driven}' to drive")
        has_amcl = declare(self, "amcl", False, "In Gazebo, whether AMCL localises that robot.")
        self._unlocalised = driven if has_amcl else ""
        self._truth_path = declare(self, "truth", "", "A CSV file to write the truth to.")
        self._truth: tuple[TextIO, TruthWriter] | None = None
        if not self._gazebo:
            for _ in Simulation(scenario, self._seed).run_until(0.2):
                pass  # compiles the renderer
        self._begin()
        self._ticked = time.monotonic()
        self._advertised = {"/tf_static"}
        topic, type_name, fields = self._simulation.static_transforms()
        self.advertise(topic, type_name, latched=True)
        self.publish(topic, fields)
        self.advertise(TRUTH, TRACKS_TYPE)
        commands = {command_topic(robot): robot for robot in robots}
        for topic, robot in (commands | {self.resolve_topic_name("cmd_vel"): driven}).items():
            Subscription(self, topic, MOTION_TYPES[1:], functools.partial(self._command, robot))
        if isinstance(self._simulation, Director):
            for topic in self._simulation.listeners:
                Subscription(self, topic, MOTION_TYPES[:1], functools.partial(self._hear, topic))
            for topic, type_name in self._simulation.commands.items():
                self._open(topic, type_name)
        steady_timer(self, _TICK, self._follow_gazebo if self._gazebo else self._lead)
        self.get_logger().info(f"{READY} cmd_vel")

    def _begin(self) -> None:
        """Starts the scenario from its beginning."""
        self._simulation: Simulation | Director = (
            Director(self._scenario, self._seed, self._unlocalised)
            if self._gazebo
            else Simulation(self._scenario, self._seed)
        )
        self._commanded: dict[str, float] = {}
        if self._truth_path:
            self._close_truth()
            file = _new_file(Path(self._truth_path))
            self._truth = file, TruthWriter(file)
            self.get_logger().info(f"writing the truth to {file.name}")

    def _lead(self) -> None:
        assert isinstance(self._simulation, Simulation)
        now = time.monotonic()
        t = self._simulation.world.t + min((now - self._ticked) * self._rate, 2 * _TICK)
        self._ticked = now
        self._send("/clock", "rosgraph_msgs/msg/Clock", {"clock": duration(EPOCH + t)})
        self._tell((message for _, message in self._simulation.run_until(t)), EPOCH + t)

    def _follow_gazebo(self) -> None:
        t = self.now
        if t < self._simulation.world.t:
            self.get_logger().info("Gazebo's world was reset; the scenario starts again")
            self._begin()
        assert isinstance(self._simulation, Director)
        if t > self._simulation.world.t + _TICK:
            self._tell(self._simulation.run_until(t), t)

    def _tell(self, messages: Iterable[Message], stamp: float) -> None:
        """Runs the simulation by sending its messages, and then gives the truth."""
        world = self._simulation.world
        for robot, when in self._commanded.items():
            if world.t - when > _COMMAND_TIMEOUT:
                world.vehicles[robot].command = 0.0, 0.0
        for message in messages:
            self._send(*message)
        if self.is_heard(TRUTH):
            stamped = header(stamp, world.scenario.frame)
            self.publish(TRUTH, tracks_message(stamped, world.tracks(stamp)))
        if self._truth:
            self._truth[1].write(world, stamp)

    def _open(self, topic: str, type_name: str) -> None:
        if topic not in self._advertised:
            self._advertised.add(topic)
            self.advertise(topic, type_name, latched=type_name == POSE_TYPE)

    def _send(self, topic: str, type_name: str, fields: Fields) -> None:
        self._open(topic, type_name)
        if self.is_heard(topic):
            self.publish(topic, fields)

    def _hear(self, topic: str, odometry: Any) -> None:
        assert isinstance(self._simulation, Director)
        self._simulation.listeners[topic](odometry)

    def _command(self, robot: str, message: Any) -> None:
        twist, world = getattr(message, "twist", message), self._simulation.world
        if robot and math.isfinite(twist.linear.x + twist.angular.z):
            speed, turn = min(max(twist.linear.x, -2), 2), min(max(twist.angular.z, -4), 4)
            world.vehicles[robot].command = speed, turn
            self._commanded[robot] = world.t

    def _close_truth(self) -> None:
        if self._truth:
            self._truth[0].close()

    def destroy_node(self) -> None:
        """Closes the truth file too."""
        self._close_truth()
        super().destroy_node()


def _new_file(path: Path) -> TextIO:
    """Opens a new file. If the path exists a number is added, so that no earlier run is overwritten."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    try:
        free = next(one for one in itertools.chain([path], numbered) if not one.exists())
        return free.open("x", buffering=1, newline="", encoding="utf-8")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write the truth to {path}: {error}; give another file") from None
