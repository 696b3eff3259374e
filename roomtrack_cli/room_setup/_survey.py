"""Reads as much of a bag as `init` needs."""

from typing import Any

from roomtrack_io.messages.transforms import Transforms, tf_namespaces, tf_topics
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.sensors import SENSORS, STREAMS
from roomtrack_io.streams.survey import Survey

_TF_SECONDS = 3.0
"""Seconds for which reading goes on after every sensor has begun, to collect their transforms."""


def survey_bag(bag: Bag) -> Survey:
    """The room's frame is `map` if the sensors' tree has one, and else that tree's root."""
    types = {name: topic.type for name, topic in bag.topics.items() if topic.count}
    looked_at = {name for kind in SENSORS.values() for name in kind.surveyed}
    wanted = [topic for topic, own in types.items() if own in looked_at]
    transforms, until = Transforms(), None
    first: dict[str, Any] = {}
    moving, static = tf_topics(next(iter(tf_namespaces(types)), ""))
    for topic, received, message in bag.messages([*wanted, moving, static]):
        if topic in (moving, static):
            transforms.add(message, topic == static)
        else:
            first.setdefault(topic, message)
        if until is None and len(first) == len(wanted):
            until = received + _TF_SECONDS
        if until is not None and received > until:
            break
    roots = [transforms.root(message.header.frame_id) for message in first.values()]
    linked = [root for root in roots if root in transforms.frames]
    frame = max(linked, key=linked.count, default="map")
    if "map" in transforms.frames and transforms.root("map") == frame:
        frame = "map"
    return Survey(types, first, transforms, frame, _spread(bag, types))


def _spread(bag: Bag, types: dict[str, str]) -> dict[str, list[Any]]:
    kinds = {
        topic: kind
        for topic, own in types.items()
        for kind in STREAMS.values()
        if kind.watched and own in kind.types
    }
    later: dict[str, list[Any]] = {topic: [] for topic in kinds}
    due: dict[str, float] = {}
    for topic, received, message in bag.messages(kinds) if kinds else ():
        if received >= due.get(topic, received) and len(later[topic]) < kinds[topic].sampled:
            later[topic].append(message)
            due[topic] = received + kinds[topic].watched / kinds[topic].sampled
        if all(len(later[topic]) == kind.sampled for topic, kind in kinds.items()):
            break
    return later
