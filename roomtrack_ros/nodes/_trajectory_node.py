"""The node that cleans a topic of points, poses or tracks."""

import math
from collections import deque
from typing import Any

from roomtrack_io.messages.track_messages import TRACKS_TYPE
from roomtrack_io.messages.transforms import stamp_of
from roomtrack_io.streams.clock import JUMP
from roomtrack_ros._subscription import Subscription
from roomtrack_ros.nodes._parameters import declare, declare_settings
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_ros.plan import READY
from trajectory_filter import Estimate, TrajectoryFilter, TrajectorySettings

_TYPES = ("geometry_msgs/msg/PointStamped", "geometry_msgs/msg/PoseStamped", TRACKS_TYPE)


class TrajectoryNode(PublishingNode):
    """Publishes each message again, of the same type, with its positions cleaned."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        source = declare(
            self, "input", "points", "A topic of PointStamped, PoseStamped or TrackArray."
        )
        self._target = declare(self, "output", f"{source}/filtered", "The topic for the result.")
        self._seed = abs(declare(self, "seed", 0, "Seed of the filters' random numbers."))
        self._settings = declare_settings(self, TrajectorySettings())
        TrajectoryFilter.warm_up()
        self._filters: dict[int, tuple[TrajectoryFilter, deque[tuple[Any, list[int]]]]] = {}
        """By id: its filter, and its pending points, each with its message's count of pending points."""
        self._waiting: deque[tuple[Any, list[int]]] = deque()
        self._t = -math.inf
        self._outlet: Any = None
        Subscription(self, self.resolve_topic_name(source), _TYPES, self._receive)
        self.get_logger().info(f"{READY} {source}")

    def _receive(self, message: Any) -> None:
        if self._outlet is None or self._outlet.msg_type is not type(message):
            if self._outlet is not None:
                self.destroy_publisher(self._outlet)
            self._outlet = self.create_publisher(type(message), self._target, 10)
        t = stamp_of(message.header) or self.now
        points = _points(message)
        restarted = t < self._t - JUMP
        for number in [number for number in self._filters if restarted or number not in points]:
            self._deliver(number, self._filters[number][0].flush())
            del self._filters[number]
        self._t = t if restarted else max(t, self._t)
        owed = [len(points)]
        self._waiting.append((message, owed))
        for number, point in points.items():
            if number not in self._filters:
                self._filters[number] = TrajectoryFilter(self._settings, self._seed), deque()
            self._filters[number][1].append((point, owed))
            # A flat track's constant z would pass for a noiseless third axis.
            axes = (point.x, point.y) if hasattr(message, "tracks") else (point.x, point.y, point.z)
            self._deliver(number, self._filters[number][0].update(self._t, axes))
        while self._waiting and self._waiting[0][1] == [0]:
            self._outlet.publish(self._waiting.popleft()[0])

    def _deliver(self, number: int, estimates: list[Estimate]) -> None:
        for estimate in estimates:
            point, owed = self._filters[number][1].popleft()
            owed[0] -= 1
            for axis, value in zip("xyz", estimate.position.tolist(), strict=False):
                setattr(point, axis, value)


def _points(message: Any) -> dict[int, Any]:
    if hasattr(message, "tracks"):
        return {track.id: track.pose.pose.position for track in message.tracks}
    return {0: message.point if hasattr(message, "point") else message.pose.position}
