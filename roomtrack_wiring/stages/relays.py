"""The topics on which items pass from one node to another, and the stage that sends them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from roomtrack_core import FreeSpace, TrackList, VisualAngles
from roomtrack_core.observations import HeadWeights
from roomtrack_core.watched import Watched
from roomtrack_io.messages.angle_messages import angles_message
from roomtrack_io.messages.encoding import Fields
from roomtrack_io.messages.free_space import free_space_message, watched_message
from roomtrack_io.messages.head_weights import weights_message
from roomtrack_io.sensors import STREAMS, token
from roomtrack_wiring.stages.stage import Home, Offer, Port, Stage


class Relay(NamedTuple):
    """How items of one type travel."""

    kind: str
    """The kind of stream as which they are received."""
    ending: str
    """The last part of the topic, after the source's name."""
    message: Callable[[Any, str], Fields] | None
    """Builds the message from an item and the room's frame. None if another stage publishes it."""


RELAYS: dict[type, Relay] = {
    VisualAngles: Relay("angles", "visual_angles", angles_message),
    FreeSpace: Relay("free_space", "free_space", free_space_message),
    HeadWeights: Relay("weights", "head_weights", weights_message),
    Watched: Relay("watched", "watched", watched_message),
    TrackList: Relay("tracks", "tracks", None),
}
UNRECORDED = "/free_space", "/watched", "/particles", "/in_the_way"
"""The endings of the topics that a result bag leaves out."""


def topic_of(port: Port) -> str:
    """The topic that relays a port, relative to the namespace."""
    return f"{token(port.source)}/{RELAYS[port.type].ending}"


class Sending(Stage):
    """Offers what another stage gives on the topics of `RELAYS`."""

    def __init__(self, giver: Stage, frame: str, home: Home | None) -> None:
        ports = [port for port in giver.gives if RELAYS[port.type].message]
        super().__init__(f"{giver.name} topics", ports, (), home)
        self.beside, self._frame = giver, frame
        self._topic_of = {port.type: topic_of(port) for port in ports}
        self.topics = {
            topic: STREAMS[RELAYS[kind].kind].types[0] for kind, topic in self._topic_of.items()
        }

    def update(self, items: list[Any], t: float) -> list[Offer]:
        """Offers one message for each item."""
        return [
            Offer(topic, self.topics[topic], partial(message, item, self._frame))
            for item in items
            for kind, topic in self._topic_of.items()
            if isinstance(item, kind) and (message := RELAYS[kind].message)
        ]
