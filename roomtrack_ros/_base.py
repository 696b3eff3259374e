"""What every node does: subscribe, work on a thread of its own, publish and report its health."""

import functools
import os
import threading
from collections.abc import Mapping, Sequence
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from roomtrack_core.errors import InputError
from roomtrack_core.observations import Observation
from roomtrack_io import RoomFile, load_room_file
from roomtrack_io._definitions import known_types
from roomtrack_io.encoding import Encoder, Fields, header
from roomtrack_io.inputs import Inputs
from roomtrack_io.outputs import NAMESPACE
from roomtrack_io.sensors import HELD, Stream, absolute
from roomtrack_ros._diagnostics import OK, Watch, status
from roomtrack_ros._inbox import Inbox
from roomtrack_ros._parameters import declare, declare_settings
from roomtrack_ros._subscription import Subscription, message_class
from roomtrack_ros.plan import READY


class PublishingNode(Node):  # type: ignore[misc]
    """A node that publishes the same bytes as a result bag holds."""

    def __init__(self, name: str, namespace: str = NAMESPACE, **options: Any) -> None:
        super().__init__(name, namespace=namespace, **options)
        self._encoder = Encoder(known_types(os.environ.get("ROS_DISTRO", "jazzy")))
        self._outlets: dict[str, tuple[Any, str]] = {}

    @property
    def now(self) -> float:
        """Seconds on the ROS clock, which is the simulated one under `use_sim_time`."""
        return self.get_clock().now().nanoseconds * 1e-9

    def advertise(self, topic: str, type_name: str, latched: bool = False) -> None:
        """Opens a reliable topic, which best-effort subscribers hear too."""
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        quality = QoSProfile(depth=1 if latched else 10, durability=durability)
        self._outlets[topic] = (
            self.create_publisher(message_class(type_name), topic, quality),
            type_name,
        )

    def is_heard(self, topic: str) -> bool:
        """Whether a message on it would reach anyone, now or later."""
        publisher = self._outlets[topic][0]
        latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        return latched or publisher.get_subscription_count() > 0

    def publish(self, topic: str, fields: Fields) -> None:
        """Sends a message on an advertised topic."""
        publisher, type_name = self._outlets[topic]
        publisher.publish(self._encoder.encode(type_name, fields))


class RoomNode(PublishingNode):
    """A node that reads some of a room's streams. A subclass gets ready, then calls `listen`."""

    def __init__(self, name: str, tracker: str, **options: Any) -> None:
        super().__init__(name, **options)
        if not (path := declare(self, "room", "", "Path of the room file.")):
            raise InputError("no room file is given; add --ros-args -p room:=ROOM.yaml")
        room_file = load_room_file(path)
        settings = declare_settings(
            self, room_file.tracker_settings[room_file.select([tracker])[0]]
        )
        trackers = room_file.trackers.model_copy(update={tracker: settings})
        self.room_file: RoomFile = room_file.model_copy(update={"trackers": trackers})
        self._tracker = tracker
        self.busy = threading.Lock()
        """Held while a moment is being worked on."""
        self.watches: dict[Stream, Watch] = {}
        self._inbox = Inbox(
            lambda stream: self.watches[stream].health.drop("the node is overloaded")
        )
        self._worker = threading.Thread(target=self._work, name=name, daemon=True)

    def process(self, observations: list[Observation]) -> None:
        """Takes the observations of one moment."""

    def warnings(self) -> Mapping[str, str]:
        """By sensor, what is wrong with it though its messages come."""
        return {}

    def listen(self, streams: Sequence[Stream]) -> None:
        """Subscribes, and starts the worker and the diagnostics."""
        self._inputs = Inputs(
            streams, self.room_file.frame, self.room_file.may_lack_calibration(self._tracker)
        )
        self.watches.update({stream: Watch() for stream in streams})
        self._inlets = {
            topic: Subscription(self, topic, types, functools.partial(self._receive, topic))
            for topic, types in self._inputs.types.items()
        }
        self.advertise("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # a paused bag must not stop these
        self.create_timer(0.25, self._refresh, clock=steady)
        self.create_timer(1.0, self._report, clock=steady)
        self._worker.start()
        self.get_logger().info(f"{READY} {', '.join(self._inputs.types)}")

    def destroy_node(self) -> None:
        """Lets the worker finish first."""
        self._inbox.close()
        if self._worker.is_alive():
            self._worker.join()
        super().destroy_node()

    def _receive(self, topic: str, message: Any) -> None:
        try:
            for reading in self._inputs.receive(topic, message, self.now):
                self.watches[reading.stream].note(reading.t)
                self._inbox.put(reading)
        except Exception as error:  # one bad message must not end the node
            self._complain(f"dropped a message on {topic}: {error}")

    def _work(self) -> None:
        while readings := self._inbox.take():
            try:
                observations = []
                for reading in readings:
                    health = self.watches[reading.stream].health
                    if observation := health.decode(reading):
                        observations.append(observation)
                    else:
                        self._complain(f"{reading.stream}: {health.problem}")
                if observations:
                    with self.busy:
                        self.process(observations)
            except Exception as error:  # nor must one bad moment
                why = str(error) if isinstance(error, InputError) else repr(error)
                for reading in readings:
                    self.watches[reading.stream].health.drop(why)
                self._complain(f"dropped the readings stamped {readings[0].t:.3f}: {why}")

    def _complain(self, text: str) -> None:
        self.get_logger().warning(text, throttle_duration_sec=2.0)

    def _refresh(self) -> None:
        for inlet in self._inlets.values():
            try:
                inlet.refresh()
            except InputError as error:
                inlet.problem = str(error)

    def _report(self) -> None:
        name = self.get_fully_qualified_name()
        warnings = self.warnings()
        statuses = [status(name, "", OK, "running")]
        for stream, watch in self.watches.items():
            why = self._inlets[absolute(stream.source.topic or "")].problem
            statuses.append(
                watch.report(
                    stream.kind in HELD,
                    f"{name}: {stream}",
                    stream.sensor,
                    self.now,
                    why,
                    warnings.get(stream.sensor, ""),
                )
            )
        self.publish("/diagnostics", {"header": header(self.now, ""), "status": statuses})
