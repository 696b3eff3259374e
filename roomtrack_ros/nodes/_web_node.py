"""The node that serves the live page from the topics of a room's other nodes."""

import functools
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from roomtrack_core import InputError, TrackList, VisualAngles
from roomtrack_core.arrays import Pixels
from roomtrack_core.watched import Watched
from roomtrack_io.messages.event_messages import (
    COUNTS_TYPE,
    EVENT_TYPE,
    counts_from_message,
    event_from_message,
)
from roomtrack_io.messages.transforms import stamp_of
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import Stream, StreamSpec
from roomtrack_io.streams.readings import Reading
from roomtrack_products.paths import Paths
from roomtrack_ros._exchange import Exchange
from roomtrack_ros.nodes._parameters import declare
from roomtrack_ros.nodes._publishing import PublishingNode
from roomtrack_view.access import LOOPBACK
from roomtrack_view.board import Board
from roomtrack_view.pictures import Pictures
from roomtrack_wiring.graph import Graph
from roomtrack_wiring.live.diagnostics import status
from roomtrack_wiring.room.room_file import load_room_file
from roomtrack_wiring.stages.events import COUNTS, EVENTS, Answers
from roomtrack_wiring.stages.relays import RELAYS, topic_of
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.topics.people import PATHS, PEOPLE_TYPES


class WebNode(PublishingNode):
    """It only subscribes, so its failure does not affect the other nodes."""

    def __init__(self, name: str, exchange: Exchange, **options: Any) -> None:
        from roomtrack_view.server import Server  # it needs an extra

        super().__init__(name, **options)
        if not (room := declare(self, "room", "", "Path of the room file.")):
            raise InputError("no room file is given; add --ros-args -p room:=ROOM.yaml")
        port = declare(self, "port", 8080, "The port on which the page is served.")
        address = declare(
            self, "address", LOOPBACK, "The page's address. Any but loopback needs a token."
        )
        choices = [one.value for one in Pictures]
        meaning = f"How the cameras' pictures are shown: {', '.join(choices)}."
        if (pictures := declare(self, "pictures", choices[0], meaning)) not in choices:
            raise InputError(f"pictures is '{pictures}', but must be one of {', '.join(choices)}")
        self._exchange, self._file = exchange, load_room_file(room)
        self._shows_pictures = pictures != Pictures.NONE
        board = Board(Path(room).name, self._file, Pictures(pictures))
        self._server = Server(board, address, port)

    def start(self) -> None:
        """Subscribes."""
        file, streams = self._file, list(self._streams())
        self._inputs = Inputs(streams, file.frame, file.cameras)
        for topic, types in self._inputs.types.items():
            receive = functools.partial(self._receive, topic)
            self._exchange.listen(self, topic, types, receive, self._take)
        for stream in (one for one in streams if one.source.is_feed):
            self._exchange.feed(stream).follow(functools.partial(self._take_frame, stream))
        self._listen(PATHS, PEOPLE_TYPES[PATHS], self._paths)
        self._listen(EVENTS, EVENT_TYPE, lambda one: Answers(0, "", [event_from_message(one)], ()))
        self._listen(COUNTS, COUNTS_TYPE, lambda one: Answers(0, "", (), counts_from_message(one)))
        self._listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", self._diagnose)
        self.get_logger().info(f"the page is at {self._server.url}")

    def destroy_node(self) -> None:
        """Closes the server too."""
        self._server.close()
        super().destroy_node()

    def _streams(self) -> Iterator[Stream]:
        shown = (one for one in self._file.streams if one.kind == "image" and self._shows_pictures)
        yield from (one for one in shown if not one.source.file)
        stages = Graph(Site(self._file, is_live=True)).stages
        for port in dict.fromkeys(port for stage in stages for port in stage.gives):
            if port.type in (TrackList, Watched, VisualAngles):
                topic = StreamSpec(topic=self.resolve_topic_name(topic_of(port)))
                yield Stream("trackers", port.source, RELAYS[port.type].kind, None, topic)

    def _listen(self, topic: str, type_name: str, read: Callable[[Any], Any]) -> None:
        def hear(message: Any) -> None:
            self._server.show([read(message)])

        self._exchange.listen(self, self.resolve_topic_name(topic), [type_name], hear, hear)

    def _receive(self, topic: str, message: Any) -> None:
        with suppress(InputError):  # the node that needs it says what is wrong
            for reading in self._inputs.receive(topic, message, self.now):
                self._take_reading(reading)

    def _take_frame(self, stream: Stream, pixels: Pixels) -> None:
        self._take_reading(self._inputs.frame(stream, pixels, self.now))

    def _take_reading(self, reading: Reading) -> None:
        decode: Any = reading.decode
        if reading.stream.kind == "image":
            self._server.show_image(reading.stream.sensor, decode)
        else:
            self._take(decode())

    def _take(self, item: Any) -> None:
        self._server.show([item])

    def _paths(self, message: Any) -> Paths:
        """The page needs only each path's `id` of a person, and no covariance."""
        places = [np.add(one.x, 1j * np.array(one.y)) for one in message.paths]
        shape = len(places), len(message.ahead)
        return Paths(
            stamp_of(message.header), "", message.paths, np.reshape(places, shape), np.empty(0)
        )

    def _diagnose(self, message: Any) -> None:
        """Passes the statuses of this room's nodes and their sensors to the page."""
        prefix, statuses = self.get_namespace().rstrip("/") + "/", []
        sensors = set(map(str, self._file.streams))
        for one in (one for one in message.status if one.name.startswith(prefix)):
            name, level = one.name.removeprefix(prefix), ord(one.level)
            is_sensor = name.partition(": ")[2] in sensors
            values = {pair.key: pair.value for pair in one.values if pair.key == "rate"}
            statuses.append(status(name, one.hardware_id * is_sensor, level, one.message, **values))
        self._server.show_statuses(statuses)
