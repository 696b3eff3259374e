"""Writes what was found into the room file's text."""

import math
from collections.abc import Collection, Iterator, Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from room_calibration.calibration import Calibration, Verdict
from room_calibration.observers import BoxObserver, Observer
from room_calibration.sensor import OFFSET, YAW, Sensor
from roomtrack_cli.autocalibration._reading import POSE_KEYS
from roomtrack_cli.autocalibration._room_text import RoomText
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import kind_name, kind_of, section_of

_GUESS = "a guess, which may be far off"
_WORST = 9.0
"""The largest `distance_error` that is written."""
_PLACES = "zones", "lines"
_OLD_FRAME = "it is in a frame that no sensor's pose or robot ties to the new one"


def write_into(
    text: RoomText,
    room_file: RoomFile,
    observers: Mapping[Sensor, Observer],
    calibration: Calibration,
    redo: Collection[str],
) -> Iterator[str]:
    """Writes the calibration into `text`. Yields a warning for each entry that it removes."""
    dropped = set()
    for sensor, observer in observers.items():
        verdict, place = calibration.verdicts[sensor], (observer.section, observer.name)
        if sensor.is_robot:
            continue
        if verdict.uncertainty:
            if observer.name in redo:
                for key in (*POSE_KEYS, "origin", "yaw"):
                    text.set_aside((*place, key), "it was found again")
            _write_sensor(text, room_file, sensor, observer, verdict)
        elif sensor.free[:OFFSET].any():
            text.set_aside(place, verdict.doubt)
            dropped.add(observer.name)
    has_new_frame = bool(calibration.origin and not calibration.origin.is_robot)
    if has_new_frame:
        riders = [observer for observer in observers.values() if observer.is_robot]
        for keys in _in_the_old_frame(text, room_file, riders):
            text.set_aside(keys, _OLD_FRAME)
            dropped |= {keys[1]} if len(keys) == 2 and keys[0] not in _PLACES else set()
            yield f"{'.'.join(keys)} was taken out, as {_OLD_FRAME}"
    if (has_new_frame or not (room_file.area or redo)) and calibration.area:
        corners = np.round(calibration.area.exterior.coords[:-1], 1).tolist()
        text.put(("area",), corners, "where people went; nobody is reported outside it")
    if calibration.origin and calibration.error:
        error = math.ceil(100 * min(calibration.error, _WORST)) / 100
        text.put(("distance_error",), error, "of nine in ten distances, at the most")
    for keys in _in_the_pixels_of(dropped, room_file):
        text.set_aside(keys, "its camera was")
        yield f"{'.'.join(keys)} was taken out, as its camera was"
    yield from _drop_from_trackers(text, room_file, dropped)


def _write_sensor(
    text: RoomText, room_file: RoomFile, sensor: Sensor, observer: Observer, verdict: Verdict
) -> None:
    place, sure = (observer.section, observer.name), verdict.uncertainty
    assert sure is not None

    def put(key: str, value: object, remark: str = "") -> None:
        text.put((*place, key), value, _GUESS if verdict.is_a_guess and remark else remark)

    shift = 0.0 if observer.has_clock else observer.shift
    if offset := round(float(sensor.parameters[OFFSET]) + shift, 4):
        total = round(getattr(room_file, observer.section)[observer.name].time_offset + offset, 4)
        put("time_offset", total, f"+-{sure.offset:.3f} s" * bool(sure.offset))
    if observer.pose is None:
        pose = observer.found_pose(sensor)
        position = (pose.position.round(3) + 0.0).tolist()
        remark = f"+-{sure.position:.2f} m, +-{math.degrees(sure.angle):.1f} degrees"
        if observer.section == "floors":
            put("yaw", round(math.remainder(sensor.parameters[YAW], math.tau), 4))
            put("origin", position[:2], remark)
        else:
            turn = (Rotation.from_matrix(pose.rotation).as_quat().round(5) + 0.0).tolist()
            remark += "; its height is a guess" * (observer.section in ("lasers", "radars"))
            put("pose", {"position": position, "orientation": turn}, remark)
    if isinstance(observer, BoxObserver) and observer.lens is None:
        lens = observer.found_lens(sensor)
        if lens.fisheye:
            put("distortion_model", "equidistant")
        else:
            text.set_aside((*place, "distortion_model"), "the lens that was found is plumb_bob")
        put("D", (lens.distortion.round(4) + 0.0).tolist())
        put("K", lens.matrix.round(1).ravel().tolist(), f"+-{sure.focal:.0%}")
        put("size", list(lens.size))


def _in_the_old_frame(
    text: RoomText, room_file: RoomFile, riders: list[Observer]
) -> Iterator[tuple[str, ...]]:
    """The keys that hold coordinates."""
    whole = "area", "obstacles", "map", "model", "habits"
    yield from ((key,) for key in whole if getattr(room_file, key))
    if room_file.floor_plan and any(point.room for point in room_file.floor_plan.points):
        yield ("floor_plan",)
    for section in _PLACES:
        places = getattr(room_file, section)
        yield from ((section, name) for name in places if places[name].camera is None)
    for name in room_file.tracker_settings:
        if text.get(*section_of(name), "area"):
            yield *section_of(name), "area"
    yield from (("viewpoints", name) for name in room_file.viewpoints)
    yield from ((rider.section, rider.name) for rider in riders if rider.section != "robots")
    for name, robot in room_file.robots.items():
        if robot.is_localised:
            key = "frame" if robot.frame else "pose"
            yield ("robots", name, key) if robot.announces_mode else ("robots", name)
        if robot.start and robot.start.position:
            yield "robots", name, "start"


def _in_the_pixels_of(cameras: set[str], room_file: RoomFile) -> Iterator[tuple[str, ...]]:
    """The keys that hold pixels of these cameras."""
    if room_file.floor_plan and any(one.camera in cameras for one in room_file.floor_plan.points):
        yield ("floor_plan",)
    for section in _PLACES:
        places = getattr(room_file, section)
        yield from ((section, name) for name in places if places[name].camera in cameras)


def _drop_from_trackers(text: RoomText, room_file: RoomFile, dropped: set[str]) -> Iterator[str]:
    """Removes dropped sensors from the trackers, and the trackers left with nothing to read."""
    left = [stream for stream in room_file.streams if stream.sensor not in dropped]
    for name, settings in room_file.tracker_settings.items():
        kind = kind_of(name)
        try:
            own = [stream for stream in left if kind.uses(stream, settings.sensors)]
            kind.check(own)
        except ValueError:
            own = []
        if not (own or kind.reads_trackers):
            text.set_aside(_key_of(name, room_file, dropped), "its sensors were")
            dropped.add(name)
            yield f"trackers.{name} was taken out, as its sensors were"
    for name, settings in room_file.tracker_settings.items():
        if name not in dropped and dropped & set(settings.sensors or ()):
            text.put(
                (*section_of(name), "sensors"), [s for s in settings.sensors if s not in dropped]
            )
    for name, robot in room_file.robots.items():
        if robot.start and dropped & set(robot.start.pixel or ()):
            text.set_aside(("robots", name, "start"), "its camera was")


def _key_of(tracker: str, room_file: RoomFile, dropped: set[str]) -> tuple[str, ...]:
    """The key to remove with a tracker: the whole section, if it is the last instance."""
    row = kind_name(tracker)
    is_last = set(room_file.select([row])) <= {tracker, *dropped}
    return section_of(row if is_last else tracker)
