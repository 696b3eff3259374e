"""Samples of a stream for the checks, and the faults that they report."""

import enum
from dataclasses import dataclass, field
from typing import NamedTuple

from roomtrack_core import Camera, Lens, Observation, Pose
from roomtrack_io.streams.stream import Stream


class Severity(enum.IntEnum):
    """How much a fault matters."""

    DOUBT = enum.auto()
    """It was mended, or may have an innocent cause: always only a warning."""
    FAULT = enum.auto()
    """`check` fails; `track` warns."""
    FATAL = enum.auto()
    """The stream is worthless. `track` refuses a run to which no other stream gave anything."""


class Fault(NamedTuple):
    """Something wrong with a sensor."""

    text: str
    """What is wrong, and how to fix it."""
    severity: Severity = Severity.FAULT


@dataclass
class Sample:
    """What is known of one stream."""

    stream: Stream
    problem: str = ""
    """Why nothing could be read."""
    observation: Observation | None = None
    """The latest observation."""
    lags: list[float] = field(default_factory=list)
    """Seconds by which each message was received after its stamp."""
    lens: Lens | None = None
    kept: list[Observation] = field(default_factory=list)
    """Some of the observations that held anything, evenly spread over all of them."""
    span: tuple[float, float] | None = None
    """The least and the greatest stamp."""
    is_carried: bool = False
    """Whether TF puts its sensor on a robot, or keeps moving it."""
    _offered: int = 0
    _stride: int = 1

    def take(self, observation: Observation) -> None:
        """Notes an observation as the latest."""
        self.observation = observation
        first, last = self.span or (observation.t, observation.t)
        self.span = min(first, observation.t), max(last, observation.t)
        if camera := getattr(observation, "camera", None):
            self.lens = self.lens or camera.lens

    def keep(self, observation: Observation, most: int) -> None:
        """Offers an observation to `kept`, which is thinned whenever it has more than `most`."""
        if self._offered % self._stride == 0:
            self.kept.append(observation)
            if len(self.kept) > most:
                self.kept, self._stride = self.kept[::2], 2 * self._stride
        self._offered += 1

    @property
    def pose(self) -> Pose | None:
        """The sensor's pose: from the data, or else from the room file."""
        placed = getattr(self.observation, "camera", None) or self.observation
        return getattr(placed, "pose", None) or self.stream.given_pose

    @property
    def camera(self) -> Camera | None:
        """The camera, if the stream is a camera's and both its lens and its pose are known."""
        return Camera(self.lens, self.pose) if self.lens and self.pose else None
