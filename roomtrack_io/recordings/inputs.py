"""From messages on topics to readings: the same for a bag and for live nodes."""

import functools
import logging
from collections.abc import Collection, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

from roomtrack_core.arrays import Pixels
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Observation
from roomtrack_io.formats.text import suggest
from roomtrack_io.messages.transforms import TF_TOPICS as TF_TOPICS
from roomtrack_io.messages.transforms import TF_TYPES, Transforms, stamp_of, tf_namespaces
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.sensors import STREAMS, Stream, absolute
from roomtrack_io.streams._frame_sampler import FrameSampler
from roomtrack_io.streams._unpacking import Reduction, Unpacker, as_image
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Reading

_PICTURE_KINDS = ("image", "mask", "depth")
_log = logging.getLogger("roomtrack")


class Inputs:
    """The topics that some streams need, and the calibration received on them so far."""

    def __init__(
        self,
        streams: Sequence[Stream],
        room_frame: str,
        uncalibrated: Collection[str] = (),
        reductions: Mapping[str, Reduction] | None = None,
    ) -> None:
        """The cameras in `uncalibrated` are read even if no calibration comes.

        Those in `reductions` may have their JPEG pictures decoded at a smaller size.
        """
        self.transforms = Transforms()
        """The TF tree of the root namespace."""
        self._trees = dict.fromkeys(TF_TOPICS, self.transforms)
        """By TF topic. Each namespace has a tree of its own, since robots' frames have the same names."""
        for stream in (one for one in streams if one.tf_topics[0] not in self._trees):
            self._trees |= dict.fromkeys(stream.tf_topics, Transforms())
        trees = {stream: self._trees[stream.tf_topics[0]] for stream in streams}
        self.placements = {
            stream: Placement(stream, room_frame, tree, stream.sensor in uncalibrated)
            for stream, tree in trees.items()
        }
        self.types: dict[str, tuple[str, ...]] = {}
        """The message types that each topic may have, the usual one first."""
        self.streams: dict[str, list[Stream]] = {}
        """The streams on each topic."""
        self.optional = set(self._trees)
        """The topics that a bag may lack."""
        self._infos: dict[str, list[Placement]] = {}
        self._unstamped: set[str] = set()
        self._samplers = {
            stream: FrameSampler(getattr(stream.spec, "frame", ""), tree, stream.time_offset)
            for stream, tree in trees.items()
            if stream.kind == "frame"
        }
        self._unpackers = {s: Unpacker(s) for s in streams if s.kind in _PICTURE_KINDS}
        for stream, placement in self.placements.items():
            if stream.kind == "image" and reductions and not placement.takes_size_from_pictures:
                self._unpackers[stream] = Unpacker(stream, reductions.get(stream.sensor))
            if stream.kind == "depth":
                same = (
                    p
                    for s, p in self.placements.items()
                    if (s.sensor, s.kind) == (stream.sensor, "image")
                )
                placement.colour = next(same, None)
            if stream.source.topic:
                self.streams.setdefault(absolute(stream.source.topic), []).append(stream)
                self.types[absolute(stream.source.topic)] = STREAMS[stream.kind].types
            if placement.info_topic:
                if placement.optional:
                    self.optional.add(absolute(placement.info_topic))
                self._infos.setdefault(absolute(placement.info_topic), []).append(placement)
                self.types[absolute(placement.info_topic)] = ("sensor_msgs/msg/CameraInfo",)
            if placement.needs_tf or placement.may_use_tf:
                self.types.update(dict.fromkeys(stream.tf_topics, TF_TYPES))
        self.optional -= self.streams.keys()

    def require_topics(self, bag: Bag, only: Stream | None = None) -> None:
        """Raises `InputError` unless the bag has what the streams need, or `only` that one."""
        namespaces = tf_namespaces(
            {name: one.type for name, one in bag.topics.items() if one.count}
        )
        for topic, tree in self._trees.items():
            others = [one for one in namespaces if one != topic.rpartition("/")[0]]
            tree.hint = "".join(
                f". The bag has {one}/tf, which `tf_namespace: {one or '/'}` would read"
                for one in others[:3]
            )
        for topic, types in self.types.items():
            if only and only not in self.streams.get(topic, [only]):
                continue
            found = bag.topics.get(topic)
            if found and found.count and found.type not in types:
                raise InputError(
                    f"{topic} in {bag.path} is {found.type}, but must be {' or '.join(types)}"
                )
            if topic not in self.optional and not (found and found.count):
                raise InputError(self._missing(bag, topic))

    def _missing(self, bag: Bag, topic: str) -> str:
        fitting = [
            name
            for name, other in bag.topics.items()
            if other.type in self.types[topic] and other.count
        ]
        hint = (
            suggest(topic, fitting) or f"Topics of that type in it: {', '.join(fitting) or 'none'}."
        )
        if topic in self.streams:
            hint += self._trees[topic].hint[1:] if topic in self._trees else ""
            return f"{self.streams[topic][0]}: {bag.path} has no messages on {topic}. {hint}"
        stream = next(
            s for s, p in self.placements.items() if absolute(p.info_topic or "") == topic
        )
        return (
            f"{stream}: the camera has no calibration, as {bag.path} has no messages on {topic}. {hint} "
            "Name the topic under info, or give the camera size and K, or a calibration file."
        )

    def receive(self, topic: str, message: Any, received: float) -> list[Reading]:
        """Takes in calibration, or returns a sensor's reading. `received` stands in for a zero stamp."""
        return [*self._receive(topic, message, received), *self.overdue(received)]

    def overdue(self, now: float) -> list[Reading]:
        """Notes the time, and returns a reading of each robot's frame that has fallen silent."""
        for tree in self._trees.values():
            tree.note_time(now)
        due = ((stream, sampler.overdue(now)) for stream, sampler in self._samplers.items())
        return [self._reading(None, t, stream) for stream, t in due if t is not None]

    def _receive(self, topic: str, message: Any, received: float) -> list[Reading]:
        if topic in self._trees:
            self._trees[topic].add(message, topic.endswith("_static"), received)
        for placement in self._infos.get(topic, ()):
            try:
                placement.take_info(message)
            except InputError as error:
                raise InputError(f"{topic}: {error}; calibrate the camera") from None
        if topic not in self.streams:
            return []
        if topic in self._trees:
            due = ((s, self._samplers[s].stamp(message, received)) for s in self.streams[topic])
            return [self._reading(message, t, stream) for stream, t in due if t is not None]
        unstamped = hasattr(message, "header") and stamp_of(message.header) == 0
        if unstamped and received > 0 and topic not in self._unstamped:
            self._unstamped.add(topic)
            _log.warning("%s has timestamps of zero; using the time of receipt", topic)
        return [
            self._reading(message, self.stamp(stream, message, received), stream)
            for stream in self.streams[topic]
        ]

    def frame(self, stream: Stream, pixels: Pixels, received: float) -> Reading:
        """The reading for a live camera's frame, stamped with its time of receipt."""
        message = as_image(SimpleNamespace(header=SimpleNamespace(frame_id="")), pixels, "bgr8")
        return self._reading(message, received + stream.time_offset, stream)

    @staticmethod
    def stamp(stream: Stream, message: Any, received: float) -> float:
        """A message's time, with its sensor's `time_offset`."""
        if hasattr(message, "header"):
            return (stamp_of(message.header) or received) + stream.time_offset
        # The offset of a robot that also sends stamped poses is for its clock, not the receiver's.
        has_own_clock = getattr(stream.spec, "is_localised", False)
        return received if has_own_clock else received + stream.time_offset

    def _reading(self, message: Any, t: float, stream: Stream) -> Reading:
        return Reading(t, stream, functools.partial(self._decode, message, t, stream))

    def _decode(self, message: Any, t: float, stream: Stream) -> Observation:
        if unpacker := self._unpackers.get(stream):
            message = unpacker.unpack(message)
        return STREAMS[stream.kind].decode(message, t, stream, self.placements[stream])
