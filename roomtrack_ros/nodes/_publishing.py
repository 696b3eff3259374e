"""What every node can do: tell the time, and publish."""

import os
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder, Fields
from roomtrack_io.messages.event_messages import EVENT_TYPE
from roomtrack_ros._events import PublisherEventCallbacks
from roomtrack_ros._subscription import message_class
from roomtrack_wiring.outputs import NAMESPACE

_BURST = 1000
"""The queue depth for events. Unlike a state, a lost event is not replaced by the next message."""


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

    def start(self) -> None:
        """Called once every node of the process exists."""

    def advertise(self, topic: str, type_name: str, latched: bool = False) -> None:
        """Opens a reliable topic, which best-effort subscribers hear too."""
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        depth = _BURST if type_name == EVENT_TYPE else 10
        quality = QoSProfile(depth=1 if latched else depth, durability=durability)
        no_events = PublisherEventCallbacks(use_default_callbacks=False)  # each slows the executor
        publisher = self.create_publisher(
            message_class(type_name), topic, quality, event_callbacks=no_events
        )
        self._outlets[topic] = publisher, type_name

    def is_heard(self, topic: str) -> bool:
        """Whether a message on it would reach anyone, now or later."""
        publisher = self._outlets[topic][0]
        latched = publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        return latched or publisher.get_subscription_count() > 0

    def subscribers(self) -> dict[str, int]:
        """By absolute topic, how many subscriptions its publisher has connected to, if any."""
        publishers = (publisher for publisher, _ in self._outlets.values())
        return {
            one.topic_name: count for one in publishers if (count := one.get_subscription_count())
        }

    def publish(self, topic: str, fields: Fields) -> None:
        """Sends a message on an advertised topic."""
        publisher, type_name = self._outlets[topic]
        publisher.publish(self._encoder.encode(type_name, fields))
