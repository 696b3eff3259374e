"""What `init` knows of a bag, from which each kind of sensor finds its own."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from roomtrack_core import Pose
from roomtrack_io.messages.transforms import NotYetKnownError, Transforms


@dataclass
class FoundSensor:
    """One sensor, as lines of a room file."""

    topic: str
    """The topic after which it is named."""
    streams: dict[str, str]
    """By kind, the topic; empty where `lines` name a file."""
    lines: list[str] = field(default_factory=list)
    """Its other keys, and comments."""
    lacks: list[str] = field(default_factory=list)
    """What the user must add before it can be used."""
    remarks: list[str] = field(default_factory=list)
    """What had to be guessed."""


@dataclass(frozen=True)
class Survey:
    """The first message of each sensor's topic, and the transforms."""

    types: dict[str, str]
    """The message type of each topic that has messages."""
    first: dict[str, Any]
    transforms: Transforms
    frame: str
    """The likeliest frame of the room."""
    later: dict[str, list[Any]] = field(default_factory=dict)
    """Some more messages, seconds apart, of the topics whose kind of stream is `watched`."""

    def topics(self, *types: str) -> list[str]:
        """The topics of these types, sorted."""
        return sorted(topic for topic, own in self.types.items() if own in types)

    def messages(self, *types: str) -> list[tuple[str, Any]]:
        """The topics of these types, each with its first message."""
        return [(topic, self.first[topic]) for topic in self.topics(*types) if topic in self.first]

    def pose(self, frame: str) -> Pose | None:
        """Where TF puts a frame in the room."""
        try:
            return self.transforms.lookup(self.frame, frame, 0.0)
        except NotYetKnownError:
            return None


def topic_line(key: str, topic: str) -> str:
    """A key of a sensor that names a topic."""
    return f"{key}: {{topic: {scalar(topic)}}}"


def scalar(text: str) -> str:
    """Quoted unless YAML reads it back as the same text."""
    plain = re.fullmatch(r"[\w/]+", text, re.ASCII) and yaml.safe_load(text) == text
    return text if plain else json.dumps(text)
