"""The node that runs on a robot, and announces its mode."""

from typing import Any

from robot_mode_tracker import ModeDetector, ModeSettings
from roomtrack_io.messages.encoding import header
from roomtrack_io.sensors.robot import MOTION_TYPES, motion_of
from roomtrack_ros._subscription import Subscription
from roomtrack_ros.nodes._parameters import declare, declare_settings
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_ros.plan import READY


class ModePublisher(PublishingNode):
    """Publishes `mode` ten times a second, from odometry or from velocity commands."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **{**options, "namespace": ""})
        topic = declare(self, "input", "odom", "A topic of Odometry, Twist or TwistStamped.")
        self._timeout = declare(
            self, "command_timeout", 0.5, "Seconds without a command that mean a stop."
        )
        self._detector = ModeDetector(declare_settings(self, ModeSettings()))
        self._motion = (0.0, 0.0)
        self._heard = -1e9
        self._commanded = False
        self.advertise("mode", "roomtrack/msg/RobotMode")
        Subscription(self, self.resolve_topic_name(topic), MOTION_TYPES, self._receive)
        self.create_timer(0.1, self._announce)
        self.get_logger().info(f"{READY} {topic}")

    def _receive(self, message: Any) -> None:
        self._motion = motion_of(message)
        self._heard = self.now
        self._commanded = not hasattr(message, "pose")
        self._detector.update(self._heard, *self._motion)

    def _announce(self) -> None:
        """Publishes the mode. Silent commands mean a stop; with silent odometry, nothing is published."""
        now = self.now
        silent = now - self._heard > self._timeout
        if self._commanded or not silent:
            mode = self._detector.update(now, *((0.0, 0.0) if silent else self._motion))
            self.publish("mode", {"header": header(now, ""), "mode": mode.value})
