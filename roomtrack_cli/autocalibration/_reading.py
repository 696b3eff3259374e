"""Finds out what a room file and its bag leave out, and reads the recording in spite of that."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from roomtrack_cli._console import progress_bar
from roomtrack_cli.autocalibration._observers import (
    LEG_HEIGHT,
    BoxObserver,
    DepthObserver,
    FloorObserver,
    LaserObserver,
    Observer,
)
from roomtrack_core import InputError, Pose, RobotPose
from roomtrack_io import Recording, RoomFile
from roomtrack_io.formats._schema import PoseSpec
from roomtrack_io.formats._text import suggest
from roomtrack_io.recordings.sampling import Sample, sample_streams
from roomtrack_io.room.trackers import TrackersSpec
from roomtrack_io.sensors import SENSORS, streams_of

_ANY_POSE = PoseSpec(position=(0, 0, 2.5), orientation=(-0.6124, 0.6124, -0.3536, 0.3536))
_ANY_LASER_POSE = PoseSpec(position=(0, 0, LEG_HEIGHT), yaw=0.0)
_ANY_FIELD = 70.0
"""These stand in for what is not known, so that readings can be decoded."""
POSE_KEYS = ("pose", "rvec", "tvec", "extrinsics", "unit", "frame")
_NO_POSE: dict[str, Any] = dict.fromkeys(POSE_KEYS)


def observe(
    room_file: RoomFile, bag: Path | None, redo: Collection[str], span: tuple[Any, Any]
) -> list[Observer]:
    """Of each sensor that can help, with all that it saw in that `span` of stamps."""
    fixed = [*room_file.cameras, *room_file.lasers, *room_file.floors]
    for name in set(redo) - set(fixed):
        hint = suggest(name, fixed) or f"It has: {', '.join(fixed)}."
        raise InputError(f"--redo: the room has no camera, laser or floor '{name}'. {hint}")
    if bag is None and (topics := [s.source.topic for s in room_file.streams if s.source.topic]):
        raise InputError(f"the room file reads topics ({', '.join(topics)}); give a bag too")
    pairs = list(_observers(room_file, bag, redo))
    if any(observer.pose for observer, _ in pairs):
        pairs = [(observer, spec) for observer, spec in pairs if not observer.is_robot]
    if all(observer.is_robot for observer, _ in pairs):
        raise InputError("the room has no fixed camera, laser or floor to calibrate")
    sections: dict[str, Any] = {section: {} for section in SENSORS}
    for observer, spec in pairs:
        sections[observer.section][observer.name] = spec
    trackers = TrackersSpec(occlusion={}, floor={}, fused={})
    readable = room_file.model_copy(update={**sections, "trackers": trackers})
    by_name = {observer.name: observer for observer, _ in pairs}
    needs_bag = any(s.source.topic or _reads_the_bag(s.spec) for s in readable.streams)
    with Recording(readable, bag if needs_bag else None) as recording, progress_bar() as progress:
        task = progress.add_task("Finding people", total=recording.total)
        for moment in recording.moments(*span):
            for seen in moment:
                if seen.sensor not in room_file.robots or isinstance(seen, RobotPose):
                    by_name[seen.sensor].take(seen)
            progress.update(task, completed=recording.passed)
    return list(by_name.values())


def _reads_the_bag(spec: Any) -> bool:
    """Whether a camera whose pictures are files takes its calibration from topics."""
    return hasattr(spec, "lens") and not (spec._has_lens and spec._placed())


def _observers(
    room_file: RoomFile, bag: Path | None, redo: Collection[str]
) -> Iterator[tuple[Observer, Any]]:
    """Each with a section of the room file by which it can be read."""
    unneeded = room_file.may_lack_calibration(*room_file.tracker_settings)

    def sample(section: str, name: str, spec: Any) -> Sample:
        return sample_streams(list(streams_of(section, name, spec))[:1], room_file.frame, bag)[0]

    def has_clock(name: str) -> bool:
        return "time_offset" in room_file.sensors[name].model_fields_set and name not in redo

    for name, camera in room_file.cameras.items():
        if name in unneeded and name not in redo:
            continue
        if camera.depth:
            beside = camera.info or (camera.image and camera.image.topic)
            info = camera.info or (beside and _info_beside(camera.image)) or None
            dropped = dict.fromkeys(("image", "mask", "detections", "detector"))
            camera = camera.model_copy(update={**dropped, "info": info})
        given = None if name in redo else sample("cameras", name, camera)
        if given and given.is_carried:
            continue
        pose, spec = _camera_pose(camera, given), camera
        spec = spec.model_copy(update={**_NO_POSE, "pose": PoseSpec._of(pose) if pose else _ANY_POSE})
        if (lens := (given.lens if given and pose else None) or sample("cameras", name, spec).lens) is None:
            spec = _with_any_lens(name, spec)
            if not pose and given and (posed := sample("cameras", name, _with_any_lens(name, camera))):
                pose = _camera_pose(camera, posed)
        kind = DepthObserver if camera.depth else BoxObserver
        detector = room_file._detector_of(name) if camera.detector else None
        yield kind(name, "cameras", pose, has_clock(name), lens=lens, detector=detector), spec
    for name, laser in room_file.lasers.items():
        given = None if name in redo else sample("lasers", name, laser)
        if given and given.is_carried:
            yield LaserObserver(name, "lasers", None, True, is_robot=True), laser
        elif not laser.moving:
            pose = given.pose if given else None
            spec = laser if pose else laser.model_copy(update={"pose": _ANY_LASER_POSE})
            yield LaserObserver(name, "lasers", pose, has_clock(name)), spec
    for name, floor in room_file.floors.items():
        is_placed = "origin" in floor.model_fields_set and name not in redo
        pose = Pose.from_yaw([*floor.origin, 0.0], floor.yaw) if is_placed else None
        if not is_placed and floor.pressed.file is None:
            floor = type(floor)(**floor.model_dump(exclude={"origin", "yaw"}))
        yield FloorObserver(name, "floors", pose, has_clock(name)), floor
    for name, robot in room_file.robots.items():
        if robot.is_localised:
            spec = robot.model_copy(update={"mode": None, "odometry": None})
            yield Observer(name, "robots", None, True, is_robot=True), spec


def _info_beside(image: Any) -> Any:
    from roomtrack_io.streams._placement import info_beside
    from roomtrack_io.streams._stream import TopicSpec

    return TopicSpec(topic=info_beside(image.topic) or "")


def _camera_pose(camera: Any, sample: Sample | None) -> Pose | None:
    """A driver that stamps its pictures with the room's frame does not thereby place its camera."""
    pose = sample.pose if sample else None
    return pose if pose and (camera._placed() or pose.position.any()) else None


def _with_any_lens(name: str, camera: Any) -> Any:
    if camera.depth:
        raise InputError(f"cameras.{name}: depth needs a lens; give it `fov_degrees`, or K")
    if camera.detections and not (camera.size or camera._size_in_files()):
        raise InputError(f"cameras.{name}: boxes do not show the picture's `size`; give it")
    return camera if camera._has_lens else camera.model_copy(update={"fov_degrees": _ANY_FIELD})
