"""Reads a recording for calibration, with placeholders for the lenses and poses that are missing."""

import functools
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from position_tracker import PositionTracker
from room_calibration.observers import (
    CHEST_HEIGHT,
    LEG_HEIGHT,
    BoxObserver,
    DepthObserver,
    FloorObserver,
    LaserObserver,
    LidarObserver,
    Observer,
    TrackObserver,
)
from roomtrack_cli._console import progress_bar
from roomtrack_cli._empty_rooms import empty_rooms
from roomtrack_core import InputError, Pose, RobotPose
from roomtrack_io.formats.schema import PoseSpec
from roomtrack_io.formats.text import suggest
from roomtrack_io.recordings.sampling import Sample, sample_streams
from roomtrack_io.sensors import (
    SENSORS,
    CameraSpec,
    FloorSpec,
    LaserSpec,
    LidarSpec,
    LocatorSpec,
    RadarSpec,
    streams_of,
)
from roomtrack_io.streams.placement import info_beside
from roomtrack_io.streams.stream import TopicSpec
from roomtrack_wiring.recordings.recording import Recording
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import TrackersSpec

_ANY_POSE = PoseSpec(position=(0, 0, 2.5), orientation=(-0.6124, 0.6124, -0.3536, 0.3536))
_ANY_LASER_POSE = PoseSpec(position=(0, 0, LEG_HEIGHT), yaw=0.0)
_ANY_FIELD = 70.0
"""These stand in for what is not known, so that readings can be decoded."""
POSE_KEYS = ("pose", "rvec", "tvec", "extrinsics", "unit", "frame")
_UNSEEN = (
    "cameras with no depth find only people, so it does not tie the room to its map; "
    "list its laser under `lasers`"
)
Sampler = Callable[[Any], Sample]


def observe(
    room_file: RoomFile, bag: Path | None, redo: Collection[str], span: tuple[Any, Any]
) -> list[Observer]:
    """An observer for each usable sensor, holding all that it saw in that `span` of stamps."""
    fixed = [name for section in _PREPARATIONS for name in getattr(room_file, section)]
    for name in set(redo) - set(fixed):
        hint = suggest(name, fixed) or f"It has: {', '.join(fixed)}."
        raise InputError(f"--redo: the room has no sensor '{name}' that can be calibrated. {hint}")
    if bag is None and (topics := [s.source.topic for s in room_file.streams if s.source.topic]):
        raise InputError(f"the room file reads topics ({', '.join(topics)}); give a bag too")
    pairs = list(_observers(room_file, bag, redo))
    if any(observer.pose for observer, _ in pairs):
        pairs = [(observer, spec) for observer, spec in pairs if not observer.is_robot]
    if all(observer.is_robot for observer, _ in pairs):
        raise InputError("the room has no fixed sensor to calibrate")
    sections: dict[str, Any] = {section: {} for section in SENSORS}
    for observer, spec in pairs:
        sections[observer.section][observer.name] = spec
    trackers = TrackersSpec(occlusion={}, floor={}, position={}, fused={})
    readable = room_file.model_copy(update={**sections, "trackers": trackers})
    by_name = {observer.name: observer for observer, _ in pairs}
    needs_bag = any(s.source.topic or _reads_the_bag(s.spec) for s in readable.streams)
    opener = functools.partial(Recording, readable, bag if needs_bag else None)
    for name, pixels in empty_rooms(readable, opener, *span).items():
        if isinstance(camera := by_name[name], BoxObserver):
            camera.take_empty_room(pixels)
    with opener() as recording, progress_bar() as progress:
        task = progress.add_task("Finding people", total=recording.total)
        for moment in recording.moments(*span):
            for seen in moment:
                if seen.sensor not in room_file.robots or isinstance(seen, RobotPose):
                    by_name[seen.sensor].take(seen)
            progress.update(task, completed=recording.passed)
    for stream, shift in recording.checklist.skews.shifts.items():
        by_name[stream.sensor].shift = shift
    if all(type(one) is BoxObserver for one in by_name.values() if not one.is_robot):
        for robot in (one for one in by_name.values() if one.section == "robots"):
            robot.frames, robot.problem = [], _UNSEEN  # or it might be taken for whoever follows it
    return list(by_name.values())


def _reads_the_bag(spec: Any) -> bool:
    """Whether a camera whose pictures are files takes its calibration from topics."""
    return hasattr(spec, "lens") and not (spec._has_lens and spec._placed())


def _observers(
    room_file: RoomFile, bag: Path | None, redo: Collection[str]
) -> Iterator[tuple[Observer, Any]]:
    """Each sensor's observer, with a spec that is complete enough to decode its readings."""
    unneeded = set(room_file.may_lack_calibration(*room_file.tracker_settings)) - set(redo)
    for section, prepare in _PREPARATIONS.items():
        for name, spec in getattr(room_file, section).items():
            sample = functools.partial(_sample, room_file.frame, bag, section, name)
            if name in unneeded or not (pair := prepare(name, spec, name in redo, sample)):
                continue
            observer = pair[0]
            is_left_alone = bool(redo and observer.pose)
            if name not in redo and (is_left_alone or "time_offset" in spec.model_fields_set):
                observer.has_clock = True
            if isinstance(observer, BoxObserver) and pair[1].detector:
                observer.detector = room_file._detector_of(name)
            yield pair
    for name, robot in room_file.robots.items():
        if robot.is_localised:
            spec = robot.model_copy(update={"mode": None, "odometry": None})
            yield Observer(name, "robots", None, has_clock=True, is_robot=True), spec


def _sample(frame: str, bag: Path | None, section: str, name: str, spec: Any) -> Sample:
    return sample_streams(list(streams_of(section, name, spec))[:1], frame, bag)[0]


def _camera(
    name: str, spec: CameraSpec, redo: bool, sample: Sampler
) -> tuple[Observer, Any] | None:
    """Prepares a camera. If it has depth, only that is read. One on a robot is skipped."""
    if redo and spec.P:
        raise InputError(f"--redo {name}: its `P` holds its pose too; take that out, or give K")
    if spec.depth:
        beside = info_beside(spec.image.topic) if spec.image else None
        info = spec.info or (TopicSpec(topic=beside) if beside else None)
        dropped = dict.fromkeys(("image", "mask", "detections", "detector"))
        spec = spec.model_copy(update={**dropped, "info": info})
    unplaced = {**dict.fromkeys(POSE_KEYS), "pose": _ANY_POSE}
    if (lens := sample(spec.model_copy(update=unplaced)).lens) is None:
        spec = _with_any_lens(name, spec)
    given = None if redo else sample(spec)
    if given and given.is_carried:
        return None
    pose = given.pose if given else None
    # A driver that stamps its pictures with the room's frame does not thereby place its camera.
    if pose is None or not pose.position.any():
        pose, spec = None, spec.model_copy(update=unplaced)
    kind = DepthObserver if spec.depth else BoxObserver
    return kind(name, "cameras", pose, lens=lens, is_rectified=spec.rectified), spec


def _with_any_lens(name: str, spec: CameraSpec) -> CameraSpec:
    if spec._has_lens:  # what is wrong with it is reported when it is read
        return spec
    if spec.depth:
        raise InputError(f"cameras.{name}: depth needs a lens; give it `fov_degrees`, or K")
    if spec.detections and not (spec.size or spec._size_in_files()):
        raise InputError(f"cameras.{name}: boxes do not show the image's `size`; give it")
    return spec.model_copy(update={"fov_degrees": _ANY_FIELD})


def _laser(name: str, spec: LaserSpec, redo: bool, sample: Sampler) -> tuple[Observer, Any] | None:
    """Prepares a laser. A moving one is used only if TF gives its pose."""
    given = None if redo else sample(spec)
    if given and given.is_carried:
        return LaserObserver(name, "lasers", None, has_clock=True, is_robot=True), spec
    pose = given.pose if given else None
    readable = spec if pose else spec.model_copy(update={"pose": _ANY_LASER_POSE})
    return None if spec.moving else (LaserObserver(name, "lasers", pose), readable)


def _lidar(name: str, spec: LidarSpec, redo: bool, sample: Sampler) -> tuple[Observer, Any]:
    given = None if redo else sample(spec)
    if given and given.is_carried:
        return LidarObserver(name, "lidars", None, has_clock=True, is_robot=True), spec
    pose = given.pose if given else None
    return LidarObserver(name, "lidars", pose), spec if pose else _level_at(spec, CHEST_HEIGHT)


def _radar(name: str, spec: RadarSpec, redo: bool, sample: Sampler) -> tuple[Observer, Any] | None:
    """Prepares a radar. One on a robot is skipped."""
    given = None if redo else sample(spec)
    pose, track = given.pose if given else None, PositionTracker().update
    observer = TrackObserver(name, "radars", pose, track=track, height=CHEST_HEIGHT)
    return (
        None
        if given and given.is_carried
        else (observer, spec if pose else _level_at(spec, CHEST_HEIGHT))
    )


def _locator(name: str, spec: LocatorSpec, redo: bool, _: Sampler) -> tuple[Observer, Any]:
    """Prepares a locator. Its positions are taken to be in the room's frame, unless it is redone."""
    pose = None if redo else spec._placed() or Pose.from_yaw([0, 0, 0])
    observer = TrackObserver(name, "locators", pose, track=PositionTracker().update)
    return observer, _level_at(spec, 0.0) if redo else spec


def _level_at(spec: Any, height: float) -> Any:
    return spec.model_copy(update={"pose": PoseSpec(position=(0, 0, height))})


def _floor(name: str, spec: FloorSpec, redo: bool, _: Sampler) -> tuple[Observer, Any]:
    """Prepares a floor. One read from a file is in room coordinates, so it cannot be moved."""
    if spec.pressed.file and redo:
        raise InputError(f"--redo {name}: its file has places in the room; record its topic")
    if spec.pressed.file or ("origin" in spec.model_fields_set and not redo):
        return FloorObserver(name, "floors", Pose.from_yaw([*spec.origin, 0.0], spec.yaw)), spec
    at_origin = FloorSpec(**spec.model_dump(exclude={"origin", "yaw"}))
    return FloorObserver(name, "floors", None), at_origin


_PREPARATIONS: dict[str, Any] = {
    "cameras": _camera,
    "lasers": _laser,
    "lidars": _lidar,
    "radars": _radar,
    "locators": _locator,
    "floors": _floor,
}
