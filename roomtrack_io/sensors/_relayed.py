"""Streams that no room file names: what one of roomtrack's nodes sends to another."""

from typing import Any

from roomtrack_core.observations import FreeSpace, HeadWeights, Observation, TrackList
from roomtrack_core.watched import Watched
from roomtrack_io.messages.free_space import (
    FREE_SPACE_TYPE,
    free_space_from_message,
    watched_from_message,
)
from roomtrack_io.messages.head_weights import WEIGHTS_TYPE, weights_from_message
from roomtrack_io.messages.track_messages import TRACKS_TYPE, tracks_from_message
from roomtrack_io.sensors._kind import StreamKind
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.stream import Stream


def _weights(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return weights_from_message(message, t, stream.sensor)


def _tracks(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return TrackList(t, stream.sensor, tracks_from_message(message, t))


def _free_space(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return free_space_from_message(message, t, stream.sensor)


def _watched(message: Any, t: float, stream: Stream, _: Placement) -> Observation:
    return watched_from_message(message, t, stream.sensor)


STREAMS = {
    "watched": StreamKind(Watched, (FREE_SPACE_TYPE,), _watched, holds=True),
    "free_space": StreamKind(FreeSpace, (FREE_SPACE_TYPE,), _free_space, holds=True),
    "weights": StreamKind(HeadWeights, (WEIGHTS_TYPE,), _weights),
    "tracks": StreamKind(TrackList, (TRACKS_TYPE,), _tracks),
}
