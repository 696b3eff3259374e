"""What the nodes of one process share.

rclpy's executor goes through every entity of the process for each message, in Python. So a topic is
subscribed to once however many nodes read it, and what one node makes for another is handed over.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from roomtrack_core.observations import Observation
from roomtrack_io.messages.images import DecodedOnce
from roomtrack_io.sensors import Stream
from roomtrack_io.streams.feed import Feed
from roomtrack_ros._subscription import Subscription
from roomtrack_wiring.live.load import Load


class Exchange:
    """Topics are absolute. Every node must have made its offers before any listens."""

    def __init__(self) -> None:
        self.load = Load()
        self._feeds: dict[str, Feed] = {}
        self._takers: dict[str, list[Callable[[Observation], None]]] = {}
        self._listeners: dict[tuple[str, ...], list[Callable[[Any], None]]] = defaultdict(list)
        self._subscriptions: dict[str, list[Subscription]] = defaultdict(list)

    def offer(self, topic: str) -> None:
        """Says that a node here makes the observations on this topic."""
        self._takers.setdefault(topic, [])

    def offers(self, topic: str) -> bool:
        """Whether a node in this process makes the observations on this topic."""
        return topic in self._takers

    def hand_over(self, topic: str, observation: Observation) -> None:
        """Passes an observation to the nodes in this process that listen to an offered topic."""
        for take in self._takers[topic]:
            take(observation)

    def listen(
        self,
        node: Node,
        topic: str,
        types: Sequence[str],
        receive: Callable[[Any], None],
        take: Callable[[Observation], None],
    ) -> None:
        """Has `take` called with what is offered here, or else `receive` with each message."""
        if topic in self._takers:
            self._takers[topic].append(take)
            return
        listeners = self._listeners[(topic, *types)]
        listeners.append(receive)

        def tell_all(message: Any) -> None:
            if len(listeners) > 1 and type(message).__name__ == "CompressedImage":
                message = DecodedOnce(message)
            for listener in listeners:
                listener(message)

        if len(listeners) == 1:
            self._subscriptions[topic].append(Subscription(node, topic, types, tell_all))

    def feed(self, stream: Stream) -> Feed:
        """A live camera's feed. It is opened once, since a webcam allows only one reader."""
        if str(stream) not in self._feeds:
            self._feeds[str(stream)] = Feed(str(stream), stream.source)
        return self._feeds[str(stream)]

    def close(self) -> None:
        """Closes the feeds."""
        for feed in self._feeds.values():
            feed.close()

    def problem(self, topic: str) -> str:
        """Why nothing can be received on a topic, if that is known."""
        return next((one.problem for one in self._subscriptions[topic] if one.problem), "")
