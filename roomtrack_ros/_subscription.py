"""A subscription that adapts its message type and QoS to the topic's publishers."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from roomtrack_core.errors import InputError
from roomtrack_ros._events import SubscriptionEventCallbacks

_DEPTH, _TF_DEPTH = 10, 100
"""History depths. Messages queue behind a lost one until it is resent, so images need 10 too."""
_LOOK_EVERY = 0.25
_LATCHABLE = (
    "/TFMessage", "/CameraInfo", "/RobotMode", "/String", "/OccupancyGrid",
    "/PoseWithCovarianceStamped", "/PoseStamped",
)  # fmt: skip


def steady_timer(node: Node, seconds: float, callback: Callable[[], None]) -> None:
    """A timer that a paused bag or simulation does not stop."""
    node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def message_class(type_name: str) -> Any:
    """The generated class of a type such as `sensor_msgs/msg/Image`."""
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        cure = "build it with colcon" if package == "roomtrack" else "install it"
        raise InputError(
            f"the ROS package {package} is not found; {cure} and source its setup file"
        ) from None


class Subscription:
    """Starts as best effort and volatile, which is compatible with every publisher.

    Best effort loses a whole image for one lost packet, and volatile misses latched messages. So
    for the types where that matters, it subscribes again as reliable or transient local if every
    publisher offers that. The message type follows the publishers too.
    """

    def __init__(
        self, node: Node, topic: str, types: Sequence[str], callback: Callable[[Any], None]
    ) -> None:
        self._node = node
        self._topic = topic
        self._types = types
        self._callback = callback
        self.problem = ""
        """Why nothing can be received, if that is known."""
        compressed = [name for name in types if "Compressed" in name and "/compressed" in topic]
        is_static = topic.endswith("/tf_static")
        self._form = (compressed or types)[0], is_static, is_static
        self._handle: Any = self._subscribe()
        steady_timer(node, _LOOK_EVERY, self._follow)

    def _follow(self) -> None:
        """Looks at the publishers, and subscribes anew if they call for it."""
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        fitting = [one for one in publishers if one.topic_type in self._types]
        if not fitting:
            self.problem = f"{self._topic} has no publisher"
            if publishers:
                wanted = " or ".join(self._types)
                self.problem = f"{self._topic} is {publishers[0].topic_type}, but must be {wanted}"
            return
        name = fitting[0].topic_type
        offers = [one.qos_profile for one in fitting]
        self.problem = ""
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        latched = reliable and name.endswith(_LATCHABLE)
        latched = latched and all(
            offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers
        )
        form = name, latched or (reliable and name.endswith("Image")), latched
        if form != self._form or self._handle is None:
            try:
                message_class(name)
            except InputError as error:
                self.problem = str(error)
                return
            # A process cannot have two types on a topic, and the executor lets go of the old one later.
            is_in_the_way = self._handle is not None and name != self._form[0]
            if self._handle is not None:
                self._node.destroy_subscription(self._handle)
            self._form = form
            self._handle = None if is_in_the_way else self._subscribe()

    def _subscribe(self) -> Any:
        name, reliable, latched = self._form
        quality = QoSProfile(
            depth=_TF_DEPTH if name.endswith("/TFMessage") else _DEPTH,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        no_events = SubscriptionEventCallbacks(
            use_default_callbacks=False
        )  # each slows the executor
        return self._node.create_subscription(
            message_class(name), self._topic, self._callback, quality, event_callbacks=no_events
        )
