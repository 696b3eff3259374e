"""3D lidars and radars: both give point clouds, and are placed alike."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from roomtrack_core import Cloud, InputError, Observation
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import RADAR_FIELD
from roomtrack_io.formats.schema import PoseSpec
from roomtrack_io.messages.clouds import (
    CLOUD_TYPE,
    delays_in,
    doppler_in,
    has_doppler,
    points_in,
)
from roomtrack_io.messages.transforms import stamp_of
from roomtrack_io.sensors._kind import FieldOfView, SensorKind, StreamKind
from roomtrack_io.sensors._units import MOST_METRES, height_faults
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.sample import Fault, Sample, Severity
from roomtrack_io.streams.stream import MAIN_HOST, SensorSection, Stream, TopicSpec
from roomtrack_io.streams.survey import FoundSensor, Survey

_SAMPLED = 4
_GUESSED_HEIGHT = 1.0
_FEWEST = 1000
"""Clouds with at least this many points and no Doppler field are taken for a lidar's."""
_UNDER_THE_FLOOR, _SUNK = -0.3, 0.05
"""A height in metres, and the fraction of a lidar's near points that reflections may put below it."""
_NEAR = 10.0
"""Metres."""
_BEARINGS = 72
_NOT_SENSED = "roomtrack", "costmap", "map", "color", "depth"
"""Words in the topics of clouds that are no lidar's or radar's."""


class _CloudSpec(SensorSection):
    is_mounted = True

    pose: PoseSpec | None = None
    """The sensor's pose in the room. Default: from TF."""
    frame: str | None = None
    """The TF frame to look up. Default: that in the message headers."""
    cloud: TopicSpec
    """The topic of its PointCloud2, in the sensor's own frame."""


class LidarSpec(_CloudSpec):
    """A 3D lidar, level or tilted, fixed or on a robot."""

    host: str = MAIN_HOST
    """The computer on which its front end runs."""


class RadarSpec(_CloudSpec):
    """A radar that looks along its x axis."""


def _cloud(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    points, pose = points_in(message), placement.pose(t, message.header.frame_id)
    is_radar, moving = isinstance(stream.spec, RadarSpec), placement.is_carried
    doppler = doppler_in(message) if is_radar else None
    delays = delays_in(message, stamp_of(message.header)) if moving and not is_radar else None
    return Cloud(t, stream.sensor, pose, points, doppler, delays, moving)


def _found(survey: Survey, radars: bool) -> Iterator[FoundSensor]:
    """The bag's radars, or its lidars. A cloud with a Doppler field or with few points is a radar's."""
    for topic, message in survey.messages(CLOUD_TYPE):
        try:
            points = points_in(message)
        except InputError:
            continue
        frame, is_radar = message.header.frame_id, has_doppler(message) or len(points) < _FEWEST
        is_sensed = frame != survey.frame or not survey.transforms.frames
        if is_radar != radars or not is_sensed or any(word in topic for word in _NOT_SENSED):
            continue
        sensor = FoundSensor(topic, {"cloud": topic})
        if survey.transforms.is_on_a_robot(survey.frame, frame):
            sensor.lines.append("# TF puts it on a robot. It is followed as that drives.")
        elif survey.transforms.frames and (pose := survey.pose(frame)):
            sensor.lines.append(f"# TF puts it at {pose.position.round(2).tolist()}.")
        else:
            height = _GUESSED_HEIGHT if radars else _height_above_floor(points)
            sensor.lines.append(f"pose: {{position: [0, 0, {height:.2f}], yaw: 0}}")
            sensor.remarks.append("TF does not place it; check the `pose` that was guessed")
        yield sensor


def _height_above_floor(points: Floats) -> float:
    near = points[(np.abs(points) < _NEAR).all(axis=1) & points.any(axis=1)]
    return max(-float(np.percentile(near[:, 2], 2)), 0.1) if len(near) else _GUESSED_HEIGHT


def _returns(sample: Sample) -> Floats:
    """The kept clouds' valid points, relative to the sensor and along the room's axes."""
    clouds = [one for one in sample.kept if isinstance(one, Cloud)]
    parts = [one.points[:: 1 + len(one.points) // 5000].astype(float) for one in clouds]
    sound = [part[np.isfinite(part).all(axis=1) & part.any(axis=1)] for part in parts]
    turned = (part @ one.pose.rotation.T for part, one in zip(sound, clouds, strict=True))
    return np.vstack([np.empty((0, 3)), *turned])


def _faults(sample: Sample) -> Iterator[Fault]:
    pose, seen, points = sample.pose, sample.observation, _returns(sample)
    yield from height_faults(pose) if pose else ()
    if not (pose and isinstance(seen, Cloud)):
        return
    ranges = np.linalg.norm(points, axis=1)
    if len(points) and (usual := np.median(ranges)) > MOST_METRES:
        text = f"its usual range is {usual:.0f} m; publish metres, not centimetres or millimetres"
        yield Fault(text, Severity.FATAL)
    elif isinstance(sample.stream.spec, RadarSpec):
        if seen.doppler is None:
            cure = "publish it as the field `velocity` or `doppler`"
            yield Fault(
                f"it has no Doppler, and so finds people less surely; {cure}", Severity.DOUBT
            )
    elif not len(points):
        yield Fault("its clouds have no points; uncover it, or check its driver", Severity.DOUBT)
    elif not pose.position.any():
        yield Fault(
            "it is at the room's origin, on the floor; publish its clouds in its own frame, "
            "and give that a `pose` or a transform"
        )
    elif np.mean((points[:, 2] + pose.position[2] < _UNDER_THE_FLOOR) & (ranges < _NEAR)) > _SUNK:
        yield Fault(
            "much of what it sees is under the floor, which is z = 0; check its height and its tilt"
        )


def _field(sample: Sample, points: Floats) -> FieldOfView | None:
    """A lidar's field reaches as far as its returns. A radar's is nominal, as it may see only people."""
    seen, returns = sample.observation, _returns(sample)
    if not isinstance(seen, Cloud) or seen.moving:
        return None
    x, y = (points - seen.pose.position[:2]).T
    if isinstance(sample.stream.spec, RadarSpec):
        ahead = x * seen.pose.rotation[0, 0] + y * seen.pose.rotation[1, 0]
        distance = np.hypot(x, y)
        return FieldOfView((ahead > distance * math.cos(RADAR_FIELD / 2)) & (distance < _NEAR))
    reach = np.zeros(_BEARINGS)
    np.maximum.at(
        reach, _step(returns[:, 0], returns[:, 1]), np.hypot(returns[:, 0], returns[:, 1])
    )
    return FieldOfView(np.hypot(x, y) < reach[_step(x, y)]) if len(returns) else None


def _step(x: Floats, y: Floats) -> np.ndarray:
    return (np.arctan2(y, x) % math.tau / math.tau * _BEARINGS).astype(int) % _BEARINGS


STREAMS = {"cloud": StreamKind(Cloud, (CLOUD_TYPE,), _cloud, has_pixels=True, sampled=_SAMPLED)}
LIDARS = SensorKind(
    LidarSpec, STREAMS, (CLOUD_TYPE,), lambda one: _found(one, False), _faults, _field
)
RADARS = SensorKind(
    RadarSpec, STREAMS, (CLOUD_TYPE,), lambda one: _found(one, True), _faults, _field
)
