"""The node that weighs the head tracker's particles beside a camera."""

from typing import Any

import numpy as np

from head_tracker import HeadQuery, HeadWeigher
from roomtrack_core import Depth, InputError
from roomtrack_ros._subscription import Subscription
from roomtrack_ros.nodes._base import RoomNode
from roomtrack_ros.nodes._parameters import declare
from roomtrack_sensing.blind_filter import BlindFilter
from roomtrack_wiring.outputs import weights_topic
from roomtrack_wiring.room.trackers import TRACKERS
from roomtrack_wiring.topics.heads import (
    PARTICLES_TYPE,
    WEIGHTS_TYPE,
    query_from_message,
    weights_message,
)

_NOTHING = HeadQuery(0.0, 0, np.empty((0, 0, 4)), np.empty((0, 3)))
_STALE = 0.5


class HeadCameraNode(RoomNode):
    """Answers each depth frame on `<sensor>/head_weights`, for the latest `head/particles`."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, "head", **options)
        sensor = declare(self, "sensor", "", "The camera in the room file to serve.")
        if not (
            streams := [
                stream for stream in self.room_file.streams_for("head") if stream.sensor == sensor
            ]
        ):
            raise InputError(
                f"the parameter sensor is '{sensor}', which is no camera of the head tracker"
            )
        TRACKERS["head"].warm_up()
        self._weigher = HeadWeigher(self.settings, self.exchange.backgrounds.of(self.room_file))
        self._blind_filter = BlindFilter()
        self._query = _NOTHING
        self._topic = weights_topic(sensor)
        self.advertise(self._topic, WEIGHTS_TYPE)
        tracker = self.instance_with(sensor)
        Subscription(
            self, self.resolve_topic_name(f"{tracker}/particles"), [PARTICLES_TYPE], self._ask
        )
        self.listen(streams)

    def warnings(self) -> dict[str, str]:
        """That the camera is blind."""
        return self._blind_filter.warnings

    def process(self, observations: list[Any]) -> None:
        """Colour first, so that depth of the same stamp finds it."""
        seeing = self._blind_filter.seeing(observations)
        for seen in sorted(seeing, key=lambda observation: isinstance(observation, Depth)):
            if isinstance(seen, Depth):
                query = self._query if abs(seen.t - self._query.t) < _STALE else _NOTHING
                self.publish(
                    self._topic,
                    weights_message(self._weigher.weigh(query, seen), self.room_file.frame),
                )
            else:
                self._weigher.see(seen)

    def _ask(self, message: Any) -> None:
        try:
            self._query = query_from_message(message)
        except ValueError:
            self._complain("dropped particles whose arrays do not agree in length")
