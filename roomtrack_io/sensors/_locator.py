"""Plain positions: of tags, or from a detector that is not roomtrack's."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from roomtrack_core import InputError, Observation, Positions
from roomtrack_core.observations import MOST_ANGLES
from roomtrack_io.formats._time_units import TOO_LATE
from roomtrack_io.formats.schema import PoseSpec
from roomtrack_io.formats.tables import Table
from roomtrack_io.sensors._kind import SensorKind, StreamKind
from roomtrack_io.sensors.camera.detections import PEOPLE
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.readings import Counted, Reading
from roomtrack_io.streams.sample import Fault, Sample, Severity
from roomtrack_io.streams.stream import SensorSection, Stream, StreamSpec
from roomtrack_io.streams.survey import FoundSensor, Survey

_MANY = "geometry_msgs/msg/PoseArray", "vision_msgs/msg/Detection3DArray"
_ONE = "geometry_msgs/msg/PointStamped", "geometry_msgs/msg/PoseWithCovarianceStamped"
_SUGGESTIVE = "tag", "uwb", "people", "person", "human", "pedestrian", "detect"
"""Words in the topics that `init` takes for people's. Robots and planners send the same types."""
_UNSTATED = np.full((3, 3), np.nan)
_FARTHEST, _IN_MILLIMETRES = 1e7, 20.0
"""Metres beyond which a position is invalid, and the median speed in m/s that implies a wrong unit."""


class LocatorSpec(SensorSection):
    """A source of positions."""

    positions: StreamSpec
    """A topic, or a CSV file with `t,x,y` in seconds and metres, and optionally `id` and `sigma`."""
    pose: PoseSpec | None = None
    """The pose in the room of the positions' frame. Default: the message's frame by TF, or the room's."""
    sigma: Annotated[float, Field(gt=0, le=100)] | None = None
    """Standard deviation in metres, overriding the source's. With neither, it is learnt."""
    tags: bool = True
    """Whether an `id` names its wearer. A topic of single positions is one tag, with this locator's name."""
    classes: list[str] = list(PEOPLE)
    """The class ids of a Detection3DArray that mean a person."""


class _Row(NamedTuple):
    place: tuple[float, float, float]
    covariance: Any = _UNSTATED
    name: str = ""


def _rows_in(message: Any, stream: Stream, classes: list[str]) -> Iterator[_Row]:
    if hasattr(message, "poses"):
        yield from (_Row(_xyz(pose.position)) for pose in message.poses)
    elif hasattr(message, "point"):
        yield _Row(_xyz(message.point), name=stream.sensor)
    elif hasattr(message, "pose"):
        yield _Row(_xyz(message.pose.pose.position), _stated(message.pose), stream.sensor)
    else:
        people = {name.lower() for name in classes}
        for found in message.detections:
            best = max(found.results, key=lambda one: one.hypothesis.score, default=None)
            if best is None or best.hypothesis.class_id.lower() in people:
                place = _xyz(found.bbox.center.position)
                if best and not any(place):  # some fill in only the result's pose
                    place = _xyz(best.pose.pose.position)
                yield _Row(place, _stated(best.pose) if best else _UNSTATED, found.id)


def _xyz(point: Any) -> tuple[float, float, float]:
    return point.x, point.y, point.z


def _stated(pose: Any) -> Any:
    """The position's 3x3 covariance, or NaN if the message marks it unknown by zeros or a leading -1."""
    covariance = np.reshape(pose.covariance, (6, 6))[:3, :3]
    (xx, xy, _), (_, yy, _), _ = covariance.tolist()
    return covariance if 0 < xx < _FARTHEST and xy * xy < xx * yy < _FARTHEST**2 else _UNSTATED


def _positions(
    rows: list[_Row], t: float, frame: str, stream: Stream, placement: Placement
) -> Positions:
    spec: Any = stream.spec
    if len(rows) > MOST_ANGLES:
        raise InputError(f"a reading has {len(rows)} positions, and the limit is {MOST_ANGLES}")
    rows = [row for row in rows if all(abs(value) < _FARTHEST for value in row.place[:2])]
    pose = spec._placed() or placement.frame_in_room(t, frame)
    places = pose.apply(
        np.nan_to_num(np.reshape([row.place for row in rows], (-1, 3)), posinf=0, neginf=0)
    )
    stated = np.reshape([row.covariance for row in rows], (-1, 3, 3))
    if spec.sigma:
        stated[:] = spec.sigma**2 * np.eye(3)
    names = tuple(row.name.strip() for row in rows) if spec.tags else ()
    return Positions(
        t, stream.sensor, places[:, :2], pose.rotation[:2] @ stated @ pose.rotation[:2].T, names
    )


def _decode(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    assert isinstance(stream.spec, LocatorSpec)
    rows = list(_rows_in(message, stream, stream.spec.classes))
    return _positions(rows, t, message.header.frame_id, stream, placement)


def _read(stream: Stream, path: Path, placement: Placement) -> Counted:
    """A row with only a time says that nobody was found."""
    table = Table(path, ("x", "y"), ("id", "sigma"), text=("id",))
    count, lines = table.rows_by_time()

    def readings() -> Iterator[Reading]:
        for stamp, group in itertools.groupby(lines, key=lambda line: line[1][0]):
            rows = []
            for line, (_, x, y, name, sigma) in group:
                if abs(stamp) >= 2**31:
                    raise table.fault(line, TOO_LATE.format(stamp))
                if (x is None) != (y is None):
                    raise table.fault(line, "it has only one of x and y; fill both, or neither")
                if sigma is not None and not 0 <= sigma < _FARTHEST:
                    raise table.fault(line, f"sigma is {sigma:g}; give metres, or leave it empty")
                if x is not None:
                    rows.append(
                        _Row((x, y, 0.0), sigma**2 * np.eye(3) if sigma else _UNSTATED, name or "")
                    )
            t = stamp + stream.time_offset
            yield Reading(t, stream, functools.partial(_positions, rows, t, "", stream, placement))

    return count, readings()


def _find(survey: Survey) -> Iterator[FoundSensor]:
    for topic in survey.topics(*_MANY, *_ONE):
        if any(word in topic.lower() for word in _SUGGESTIVE) and "roomtrack" not in topic:
            yield FoundSensor(topic, {"positions": topic})


def _faults(sample: Sample) -> Iterator[Fault]:
    """Detects a wrong length unit from the speed between the nearest positions of successive readings."""
    kept = [one for one in sample.kept if isinstance(one, Positions)]
    speeds = [
        np.linalg.norm(now.places[:, None] - before.places, axis=2).min() / (now.t - before.t)
        for before, now in itertools.pairwise(kept)
        if now.t > before.t and (not now.names or now.names == before.names)
    ]
    if len(speeds) > 2 and (usual := np.median(speeds)) > _IN_MILLIMETRES:
        text = f"its people move at {usual:.0f} m/s; give metres, not centimetres or millimetres"
        yield Fault(text, Severity.FAULT)


STREAMS = {
    "positions": StreamKind(
        Positions,
        (*_MANY, *_ONE),
        _decode,
        _read,
        sampled=30,
        holds_anything=lambda seen: len(seen.places) > 0,
    )
}
LOCATORS = SensorKind(LocatorSpec, STREAMS, find=_find, faults=_faults)
