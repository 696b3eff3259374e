"""The names of topics, and a pipeline's steps as messages for a caller that sends them itself."""

import copy
from collections.abc import Callable, Iterable, Iterator

from roomtrack_core import FreeSpace, TrackList, VisualAngles
from roomtrack_core.observations import HeadWeights
from roomtrack_io.messages.angle_messages import ANGLES_TYPE, angles_message
from roomtrack_io.messages.encoding import Fields
from roomtrack_wiring.pipeline import Pipeline, Step
from roomtrack_wiring.stages.events import COUNTS
from roomtrack_wiring.stages.publishing import Publishing
from roomtrack_wiring.stages.relays import topic_of
from roomtrack_wiring.stages.stage import Offer, Port
from roomtrack_wiring.topics.heads import MODEL_TOPIC
from roomtrack_wiring.topics.people import GRID, IN_THE_WAY, UNWATCHED

NAMESPACE = "/roomtrack"
LATCHED = (GRID, IN_THE_WAY, UNWATCHED, MODEL_TOPIC, COUNTS)
"""Topics whose last message is kept for late subscribers."""

_Messages = Iterator[tuple[str, str, Fields]]


def angles_topic(sensor: str) -> str:
    """Where a sensor's front end publishes, relative to the namespace."""
    return topic_of(Port(VisualAngles, sensor))


def free_space_topic(sensor: str) -> str:
    """Where a depth camera's front end publishes the empty floor, relative to the namespace."""
    return topic_of(Port(FreeSpace, sensor))


def weights_topic(sensor: str) -> str:
    """Where a camera's weights for the head tracker are published, relative to the namespace."""
    return topic_of(Port(HeadWeights, sensor))


class Outputs:
    """Turns a pipeline's steps into messages on relative topics."""

    def __init__(self, pipeline: Pipeline) -> None:
        own = (copy.copy(stage) for stage in pipeline._stages if isinstance(stage, Publishing))
        self._stages, self._frame = {one.takes[0].source: one for one in own}, pipeline.room.frame
        self.types = {k: v for stage in self._stages.values() for k, v in stage.topics.items()}
        """The type of each tracker's topics."""
        self.grid = pipeline.room.grid
        """The grid on which people are published. With None, no grid is published."""

    def angles(self, step: Step) -> _Messages:
        """Topic, type and message for each sensor's visual angles."""
        for angles in step.angles:
            yield angles_topic(angles.sensor), ANGLES_TYPE, angles_message(angles, self._frame)

    def results(self, step: Step, wanted: Callable[[str], bool]) -> _Messages:
        """Topic, type and message for the trackers, tracks first. Only `wanted` topics are built."""
        for name, stage in self._stages.items():
            stage.grid = self.grid
            lists = [TrackList(step.t, name, step.tracks[name])] if name in step.tracks else []
            offers: Iterable[Offer] = stage.update(lists, step.t) if lists else stage.idle(step.t)
            yield from ((topic, kind, build()) for topic, kind, build in offers if wanted(topic))
