"""`roomtrack scan-room`: builds the head tracker's room model from a bag."""

from collections import deque
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from head_tracker import RoomScanner
from roomtrack_cli._console import say
from roomtrack_cli._overwriting import matching, protect
from roomtrack_core import InputError, Pose
from roomtrack_core.arrays import Floats
from roomtrack_io.messages.clouds import CLOUD_TYPE, points_in
from roomtrack_io.messages.transforms import (
    NotYetKnownError,
    Transforms,
    stamp_of,
    tf_namespaces,
    tf_topics,
)
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.results.staging import staged
from roomtrack_io.room.model_file import write_model
from roomtrack_io.sensors import absolute
from roomtrack_io.sensors.laser import scan_from_message
from roomtrack_wiring.room.room_file import load_room_file

_TYPES = ("sensor_msgs/msg/LaserScan", CLOUD_TYPE)
_WAIT = 0.3
"""Seconds for which a scan is held, so that the transforms around its stamp have come."""
_REACH = 20.0


def run_scan_room(room: Path, source: Path, out: Path, topics: Sequence[str] | None) -> None:
    """Uses the given topics, or else every one of scans or clouds but the room's fixed lasers."""
    room_file = load_room_file(room)
    transforms = Transforms()
    # The room file may name an earlier model, which is not read here.
    protect({out: matching(rb"PK.{28}version\.npy.*heights\.npy")}, [room, source])
    fixed = {absolute(laser.scan.topic) for laser in room_file.lasers.values()}
    scanner, used, problem = None, 0, "it has no messages"
    with closing(Bag(source)) as bag:
        fitting = [name for name, topic in bag.topics.items() if topic.type in _TYPES]
        chosen = [
            absolute(topic)
            for topic in topics or [name for name in fitting if name not in fixed] or fitting
        ]
        if not chosen or set(chosen) - set(fitting):
            raise InputError(
                f"{source} lacks those scans or clouds; it has: {', '.join(fitting) or 'none'}"
            )
        for message in _held(bag, chosen, transforms):
            try:
                pose = transforms.lookup(
                    room_file.frame, message.header.frame_id, stamp_of(message.header)
                )
            except NotYetKnownError as error:
                problem = str(error)
                continue
            corners = (
                np.array(room_file.area)
                if room_file.area
                else pose.position[:2] + np.array([[-_REACH], [_REACH]])
            )
            left, bottom = corners.min(axis=0) - 0.5
            right, top = corners.max(axis=0) + 0.5
            scanner = scanner or RoomScanner((left, bottom, right, top))
            scanner.add(pose.position, pose.apply(_points(message, pose)))
            used += 1
    if scanner is None:
        raise InputError(f"no scan in {source} could be placed: {problem}")
    model = scanner.finish()
    with staged(out.parent) as folder:
        write_model(folder / out.name, model, room_file.frame)
    covered = np.count_nonzero(model.heights) * model.cell**2
    say(f"{used} scans show {covered:.1f} square metres of walls and furniture.")
    say(f"Wrote {out}; name it as `model:` in the room file.")


def _held(bag: Bag, topics: list[str], transforms: Transforms) -> Any:
    waiting: deque[tuple[float, Any]] = deque()
    namespaces = tf_namespaces({name: one.type for name, one in bag.topics.items() if one.count})
    own = [one for one in namespaces if topics[0].startswith(f"{one}/")] or namespaces[:1]
    moving, static = tf_topics(own[-1] if own else "")
    for topic, received, message in bag.messages([*topics, moving, static]):
        if topic in (moving, static):
            transforms.add(message, topic == static)
        else:
            waiting.append((received, message))
        while waiting and waiting[0][0] < received - _WAIT:
            yield waiting.popleft()[1]
    yield from (message for _, message in waiting)


def _points(message: Any, pose: Pose) -> Floats:
    if hasattr(message, "ranges"):
        scan = scan_from_message(message, 0.0, "", pose)
        angles = scan.angles[np.isfinite(scan.ranges)]
        ranges = scan.ranges[np.isfinite(scan.ranges)]
        return np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles), 0 * ranges])
    points = points_in(message).astype(float)
    return points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
