"""The node around any tracker in the table."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from std_srvs.srv import Trigger

from roomtrack_core.observations import Observation
from roomtrack_io import Pipeline
from roomtrack_io.outputs import Outputs, angles_topic
from roomtrack_io.sensors import Stream, StreamSpec
from roomtrack_io.trackers import TRACKERS
from roomtrack_ros._base import RoomNode
from roomtrack_ros._parameters import declare
from roomtrack_ros.plan import require_topics


class TrackerNode(RoomNode):
    """Publishes `<tracker>/tracks` and the rest, and offers `<tracker>/reset`."""

    def __init__(self, name: str, tracker: str, **options: Any) -> None:
        super().__init__(name, tracker, **options)
        require_topics(self.room_file, tracker)
        seed = declare(self, "seed", 0, "Seed of the tracker's random numbers.")
        TRACKERS[tracker].warm_up()
        self._pipeline = Pipeline(self.room_file, abs(seed), [tracker])
        self._outputs = Outputs(self._pipeline)
        for topic, type_name in self._outputs.types.items():
            self.advertise(topic, type_name)
        self.create_service(Trigger, f"{tracker}/reset", self._reset)
        streams = self.room_file.streams_for(tracker)
        self.listen(
            [self._through_front_end(stream) for stream in streams]
            if tracker == "occlusion"
            else streams
        )

    def process(self, observations: list[Observation]) -> None:
        """Tracks one moment, and publishes what anyone listens to."""
        step = self._pipeline.update(observations)
        for stream, watch in self.watches.items():
            if stream.sensor in step.late:
                watch.health.drop("its stamps lag the other sensors'; check its clock")
        for topic, _, fields in self._outputs.results(step, self.is_heard):
            self.publish(topic, fields)

    def warnings(self) -> Mapping[str, str]:
        """What the tracker has against its sensors."""
        with self.busy:
            return self._pipeline.warnings

    def _through_front_end(self, stream: Stream) -> Stream:
        if stream.kind == "angles":
            return stream
        topic = self.resolve_topic_name(angles_topic(stream.sensor))
        return dataclasses.replace(stream, kind="angles", source=StreamSpec(topic=topic))

    def _reset(self, _: Any, response: Any) -> Any:
        with self.busy:
            self._pipeline.reset()
        response.success, response.message = True, "every track was dropped; new ones get new ids"
        return response
