"""From messages on topics to readings: the same for a bag and for live nodes."""

import functools
import logging
from collections.abc import Collection, Sequence
from typing import Any

from roomtrack_core.errors import InputError
from roomtrack_io._decoding import DECODERS
from roomtrack_io._placement import Placement
from roomtrack_io._readings import Reading
from roomtrack_io.sensors import Stream
from roomtrack_io.transforms import Transforms, stamp_of

TF_TOPICS = ("/tf", "/tf_static")
_TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_log = logging.getLogger("roomtrack")


def absolute(topic: str) -> str:
    """Topics in a room file are absolute, with or without their first slash."""
    return "/" + topic.lstrip("/")


class Inputs:
    """The topics that some streams need, and the calibration heard on them so far."""

    def __init__(
        self, streams: Sequence[Stream], room_frame: str, uncalibrated: Collection[str] = ()
    ) -> None:
        """The cameras in `uncalibrated` are read even if no calibration comes."""
        self.transforms = Transforms()
        self.placements = {
            stream: Placement(stream, room_frame, self.transforms, stream.sensor in uncalibrated)
            for stream in streams
        }
        self.types: dict[str, tuple[str, ...]] = {}
        """The message types that each topic may have, the usual one first."""
        self.streams: dict[str, list[Stream]] = {}
        """By topic."""
        self.optional = set(TF_TOPICS)
        """The topics that a bag may lack."""
        self._infos: dict[str, list[Placement]] = {}
        self._unstamped: set[str] = set()
        for stream, placement in self.placements.items():
            if stream.kind == "depth":
                same = (
                    p
                    for s, p in self.placements.items()
                    if (s.sensor, s.kind) == (stream.sensor, "image")
                )
                placement.colour = next(same, None)
            if stream.source.topic:
                self.streams.setdefault(absolute(stream.source.topic), []).append(stream)
                self.types[absolute(stream.source.topic)] = DECODERS[stream.kind][0]
            if placement.info_topic:
                if placement.optional:
                    self.optional.add(absolute(placement.info_topic))
                self._infos.setdefault(absolute(placement.info_topic), []).append(placement)
                self.types[absolute(placement.info_topic)] = ("sensor_msgs/msg/CameraInfo",)
            if placement.needs_tf:
                self.types.update(dict.fromkeys(TF_TOPICS, _TF_TYPES))

    def receive(self, topic: str, message: Any, received: float) -> list[Reading]:
        """Takes in calibration, or returns a sensor's reading. `received` stands in for a zero stamp."""
        if topic in TF_TOPICS:
            self.transforms.add(message, static=topic == "/tf_static")
        for placement in self._infos.get(topic, ()):
            try:
                placement.take_info(message)
            except InputError as error:
                raise InputError(f"{topic}: {error}; calibrate the camera") from None
        if topic not in self.streams:
            return []
        t = stamp_of(message.header) if hasattr(message, "header") else received
        if t == 0:
            if received > 0 and topic not in self._unstamped:
                self._unstamped.add(topic)
                _log.warning("%s has stamps of zero; using the time of receipt", topic)
            t = received
        return [
            Reading(t, s, functools.partial(DECODERS[s.kind][1], message, t, s, self.placements[s]))
            for s in self.streams[topic]
        ]
