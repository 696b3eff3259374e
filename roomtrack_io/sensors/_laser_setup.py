"""What `init`, the checks and the coverage picture know of lasers."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from roomtrack_core import InputError, Pose, Scan
from roomtrack_core.arrays import Floats
from roomtrack_core.mount import KEEPS_MOVING
from roomtrack_io.sensors._kind import FieldOfView, SensorKind
from roomtrack_io.sensors._units import MOST_METRES, height_faults
from roomtrack_io.sensors.laser import STREAMS, LaserSpec, scan_from_message
from roomtrack_io.streams.sample import Fault, Sample, Severity
from roomtrack_io.streams.survey import FoundSensor, Survey

_TYPES = STREAMS["scan"].types
_GUESSED_HEIGHT = 0.3
_ABOVE_HEADS = 2.0
_UNDER_THE_FLOOR = -0.1
"""Height in metres below which a scanner is under the floor. One at a frame's origin is near zero."""
_IN_CENTIMETRES = 8.0
"""A height above this is more likely in centimetres than that of a scanner on a mast."""
_LEVEL = 0.99
"""The least vertical component of a level scanner's z axis: a tilt of 8 degrees."""
_WALLED, _OTHER_RANGE, _CHANGED, _CHANGES = 0.25, 0.06, 0.55, 3
"""Two scans show different surroundings if over `_WALLED` of the beams return in both, and over
`_CHANGED` of those differ by the fraction `_OTHER_RANGE`. A moving scanner has `_CHANGES` such pairs."""


def _find(survey: Survey) -> Iterator[FoundSensor]:
    """The bag's lasers. If TF does not place them, at most one is put at the origin."""
    has_tf = bool(survey.transforms.frames)
    others_are_placed = any(survey.pose(one.header.frame_id) for one in survey.first.values())
    for topic, message in survey.messages(*_TYPES):
        sensor = FoundSensor(topic, {"scan": topic})
        is_followed = survey.transforms.is_on_a_robot(survey.frame, message.header.frame_id)
        if has_tf and (pose := survey.pose(message.header.frame_id)):
            if is_followed:
                sensor.lines.append("# TF puts it on a robot. It is followed as that drives.")
            else:
                sensor.lines.append(f"# TF puts it at {pose.position.round(2).tolist()}.")
            if abs(pose.rotation[2, 2]) < _LEVEL or pose.position[2] > _ABOVE_HEADS:
                sensor.lacks.append(
                    "mount it level and below head height, or use it for `scan-room`"
                )
        else:
            is_first = topic == survey.topics(*_TYPES)[0] and not (has_tf and others_are_placed)
            sensor.lines += [
                "# TF does not place it. Give its true height: below 0.7 m it is taken to see legs.",
                f"{'' if is_first else '# '}pose: {{position: [0, 0, {_GUESSED_HEIGHT}], yaw: 0}}",
            ]
            if not is_first:
                sensor.lacks.append("give it its pose, which `roomtrack autocalibrate` finds")
        if not is_followed and _surroundings_change(_scans_of(survey.later.get(topic, []))):
            sensor.lines.append(
                "moving: true   # its scans show that it is carried; tracks ride with it"
            )
        yield sensor


def _scans_of(messages: list[Any]) -> list[Scan]:
    try:
        return [scan_from_message(one, 0.0, "", Pose.from_yaw((0, 0, 0))) for one in messages]
    except InputError:
        return []  # `check` says what is wrong with them


def _surroundings_change(scans: list[Scan]) -> bool:
    """Whether most ranges change in several pairs of scans. People alone change fewer."""
    changes = 0
    for before, now in itertools.pairwise(scans):
        order = np.argsort(before.angles)
        earlier = before.ranges[
            order[np.searchsorted(before.angles[order], now.angles).clip(0, len(order) - 1)]
        ]
        met = np.isfinite(earlier) & np.isfinite(now.ranges)
        if met.mean() > _WALLED:
            changes += np.mean(np.abs(now.ranges[met] / earlier[met] - 1) > _OTHER_RANGE) > _CHANGED
    return bool(changes >= max(_CHANGES, len(scans) // 2 - 1))


def _faults(sample: Sample) -> Iterator[Fault]:
    if scans := [scan.ranges for scan in sample.kept if isinstance(scan, Scan)]:
        ranges = np.concatenate(scans)
        if not (ranges := ranges[np.isfinite(ranges)]).size:
            text = (
                "its beams meet nothing; check that ranges, range_min and range_max are in metres"
            )
            yield Fault(text, Severity.DOUBT)
        elif (usual := np.median(ranges)) > MOST_METRES:
            text = (
                f"its usual range is {usual:.0f} m; publish metres, not centimetres or millimetres"
            )
            yield Fault(text, Severity.FATAL)
    kept = [scan for scan in sample.kept if isinstance(scan, Scan)]
    if kept and not _is_moving(sample) and _surroundings_change(kept):
        yield Fault(f"it {KEEPS_MOVING}")
    if pose := sample.pose:
        if units := list(height_faults(pose)):
            yield from units
        elif (height := pose.position[2]) > _ABOVE_HEADS:
            cure = "give its position in metres, not centimetres"
            cure = cure if height > _IN_CENTIMETRES else "mount it lower"
            yield Fault(f"at {height:.2f} m it scans above people's heads; {cure}")
        elif height < _UNDER_THE_FLOOR:
            yield Fault(
                f"it is at a height of {height:.2f} m; the floor is z = 0 and z points up, so check "
                "that its pose is not inverted, nor in a frame with z down",
                Severity.DOUBT,
            )


def _is_moving(sample: Sample) -> bool:
    return isinstance(sample.observation, Scan) and sample.observation.moving


def _field(sample: Sample, points: Floats) -> FieldOfView | None:
    if not isinstance(scan := sample.observation, Scan) or scan.moving:
        return None
    height = scan.pose.position[2]
    x, y, _ = scan.pose.inverse().apply(np.column_stack([points, np.full(len(points), height)])).T
    swept = (np.arctan2(y, x) - scan.angles.min()) % math.tau <= np.ptp(scan.angles)
    return FieldOfView(swept & (np.hypot(x, y) < scan.max_range), height)


LASERS = SensorKind(LaserSpec, STREAMS, _TYPES, _find, _faults, _field)
