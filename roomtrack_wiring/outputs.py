"""The topics that trackers publish, and their messages: the same for a result bag and live."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from roomtrack_core.tracks import Track
from roomtrack_io.messages.angle_messages import ANGLES_TYPE, angles_message
from roomtrack_io.messages.encoding import Fields, header
from roomtrack_io.messages.markers import markers_message, track_markers
from roomtrack_io.messages.track_messages import TRACKS_TYPE, poses_message, tracks_message
from roomtrack_io.sensors import token
from roomtrack_wiring.pipeline import Pipeline, Step
from roomtrack_wiring.room.trackers import kind_of
from roomtrack_wiring.topics._lazy_messages import LazyMessages, TrackerUpdate
from roomtrack_wiring.topics.heads import MODEL_TOPIC
from roomtrack_wiring.topics.people import GRID, UNWATCHED, unwatched_message
from track_fusion import TrackFusion

NAMESPACE = "/roomtrack"
LATCHED = (GRID, UNWATCHED, MODEL_TOPIC)
"""Topics whose last message is kept for late subscribers."""
_DRAWN_EVERY = 0.09
"""Seconds, on the stamps' clock, between two messages of markers, or of the outputs for Nav2."""
_FUSED = "fused"
IDLE_EVERY = 0.1
"""Seconds at which `while_idle` should be asked."""


def angles_topic(sensor: str) -> str:
    """Where a sensor's front end publishes, relative to the namespace."""
    return f"{token(sensor)}/visual_angles"


def free_space_topic(sensor: str) -> str:
    """Where a depth camera's front end says which floor is empty, likewise."""
    return f"{token(sensor)}/free_space"


def watched_topic(tracker: str) -> str:
    """Where a tracker tells fusion which floor it watches, likewise."""
    return f"{tracker}/watched"


def weights_topic(sensor: str) -> str:
    """Where a camera's weights for the head tracker are published, likewise."""
    return f"{token(sensor)}/head_weights"


class Outputs:
    """Turns a pipeline's steps into messages on relative topics."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._frame = pipeline, pipeline.room.frame
        self._drawn: dict[str, float] = {}
        self._idled = -math.inf
        self.types: dict[str, str] = {}
        """The type of each tracker's topics."""
        for name in pipeline.trackers:
            self.types[f"{name}/tracks"] = TRACKS_TYPE
            self.types[f"{name}/poses"] = "geometry_msgs/msg/PoseArray"
            self.types[f"{name}/markers"] = "visualization_msgs/msg/MarkerArray"
            kind = kind_of(name)
            self.types |= {f"{name}/{extra.topic}": extra.type for extra in kind.extras}
            self.types |= kind.topics(pipeline.room)
        self.grid = pipeline.room.grid
        """On which people are published; with none, there is no grid."""

    def angles(self, step: Step) -> Iterator[tuple[str, str, Fields]]:
        """Topic, type and message for each sensor's visual angles."""
        for angles in step.angles:
            yield angles_topic(angles.sensor), ANGLES_TYPE, angles_message(angles, self._frame)

    def results(
        self, step: Step, wanted: Callable[[str], bool]
    ) -> Iterator[tuple[str, str, Fields]]:
        """The same for the trackers, tracks first. Only `wanted` topics are worked out."""
        for topic, build in self._due(step):
            if wanted(topic):
                yield topic, self.types[topic], build()

    def while_idle(
        self, t: float, wanted: Callable[[str], bool]
    ) -> Iterator[tuple[str, str, Fields]]:
        """What fusion still sends at a time when no tracker reports: that nothing is watched."""
        fusion = self._pipeline.trackers.get(_FUSED)
        waited = abs(t - self._drawn.get(_FUSED, -math.inf))
        if not isinstance(fusion, TrackFusion) or waited <= fusion.settings.silent_after:
            return
        if abs(t - self._idled) < _DRAWN_EVERY:
            return
        self._idled, stamped = t, header(t, self._frame)
        fusion._floor.advance(t)
        if self.grid and wanted(UNWATCHED):
            yield UNWATCHED, self.types[UNWATCHED], unwatched_message(stamped, fusion, self.grid)
        if wanted(topic := f"{_FUSED}/markers"):
            yield topic, self.types[topic], self._markers(_FUSED, [], stamped)

    def _due(self, step: Step) -> LazyMessages:
        for name, tracks in step.tracks.items():
            kind, tracker = kind_of(name), self._pipeline.trackers[name]
            stamped = header(step.t, self._frame)
            first = name not in self._drawn
            periodic = first or abs(step.t - self._drawn[name]) >= _DRAWN_EVERY
            placed = list({track.id: track for track in tracks if math.isfinite(track.x)}.values())
            yield f"{name}/tracks", partial(tracks_message, stamped, tracks)
            yield from kind.offers(
                TrackerUpdate(tracker, tracks, stamped, self.grid, first, periodic)
            )
            yield f"{name}/poses", partial(poses_message, stamped, placed)
            for extra in kind.extras:
                yield f"{name}/{extra.topic}", partial(extra.build, tracker, stamped)
            if periodic:
                self._drawn[name] = step.t
                yield f"{name}/markers", partial(self._markers, name, placed, stamped)

    def _markers(self, name: str, tracks: list[Track], stamped: Fields) -> Fields:
        own = kind_of(name).markers(self._pipeline.trackers[name])
        return markers_message(stamped, [*track_markers(tracks), *own])
