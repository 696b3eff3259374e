"""The node that runs beside a camera or a laser, and sends on only what it found."""

from typing import Any

from roomtrack_core import FreeSpace, InputError
from roomtrack_io.messages.angle_messages import ANGLES_TYPE, angles_message
from roomtrack_io.messages.free_space import FREE_SPACE_TYPE, free_space_message
from roomtrack_ros.nodes._base import RoomNode
from roomtrack_ros.nodes._parameters import declare
from roomtrack_ros.plan import require_topics
from roomtrack_sensing.front_end import FrontEnd
from roomtrack_wiring.outputs import angles_topic, free_space_topic
from roomtrack_wiring.zones import Zone


class FrontEndNode(RoomNode):
    """Publishes `<sensor>/visual_angles`, and for depth `<sensor>/free_space`."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, "occlusion", **options)
        require_topics(self.room_file, "occlusion")
        streams = self.room_file.front_end_streams
        sensor = declare(self, "sensor", "", "The camera or laser in the room file to serve.")
        if sensor not in (names := dict.fromkeys(stream.sensor for stream in streams)):
            raise InputError(
                f"the parameter sensor is '{sensor}', but must be one of: {', '.join(names)}"
            )
        FrontEnd.warm_up()
        backgrounds = self.exchange.backgrounds.of(self.room_file)
        detector = self.room_file._detector_of(sensor, live=True)
        zone = Zone(self.room_file.to_room(), self.room_file._area_of(self.instance_with(sensor)))
        self._front_end = FrontEnd(self.settings, zone.room, backgrounds, detector, zone.watched)
        self._absolute: dict[str, str] = {}
        self._offer(angles_topic(sensor), ANGLES_TYPE)
        if sensor in self.room_file.free_space_cameras:
            self._offer(free_space_topic(sensor), FREE_SPACE_TYPE)
        self.listen([stream for stream in streams if stream.sensor == sensor])

    def warnings(self) -> dict[str, str]:
        """That the sensor is blind, or has moved."""
        return self._front_end.warnings

    def process(self, observations: list[Any]) -> None:
        """Sends on what the readings of one moment show."""
        result: Any
        for result in self._front_end.read(observations):
            is_free = isinstance(result, FreeSpace)
            topic = (free_space_topic if is_free else angles_topic)(result.sensor)
            self.exchange.hand_over(self._absolute[topic], result)
            if self.is_heard(topic):
                message = free_space_message if is_free else angles_message
                self.publish(topic, message(result, self.room_file.frame))

    def _offer(self, topic: str, type_name: str) -> None:
        self.advertise(topic, type_name)
        self._absolute[topic] = self.resolve_topic_name(topic)
        self.exchange.offer(self._absolute[topic])
