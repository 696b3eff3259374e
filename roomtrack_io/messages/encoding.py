"""Builds messages from plain dictionaries, as the bytes that both bags and DDS carry."""

import math
from typing import Any

import numpy as np
from rosbags.typesys.store import Typestore

from roomtrack_io.messages._cdr import CdrWriter

Fields = dict[str, Any]
"""A message by field name, with dictionaries for nested ones. What is left out is zero."""


def header(t: float, frame: str) -> Fields:
    """A std_msgs/Header."""
    return {"stamp": duration(t), "frame_id": frame}


def duration(seconds: float) -> Fields:
    """A builtin_interfaces/Time or Duration."""
    whole = math.floor(seconds)
    return {"sec": whole, "nanosec": min(round((seconds - whole) * 1e9), 999_999_999)}


def point(x: float, y: float, z: float = 0.0) -> Fields:
    """A geometry_msgs/Point or Vector3."""
    return {"x": x, "y": y, "z": z}


def turn(yaw: float) -> Fields:
    """A geometry_msgs/Quaternion about the vertical; no turn if `yaw` is NaN."""
    half = 0.0 if math.isnan(yaw) else yaw / 2
    return {"z": math.sin(half), "w": math.cos(half)}


def yaw_of(quaternion: Any) -> float:
    """The yaw in radians of a level geometry_msgs/Quaternion."""
    return 2 * math.atan2(quaternion.z, quaternion.w)


def pose(x: float, y: float, z: float, yaw: float) -> Fields:
    """A level geometry_msgs/Pose."""
    return {"position": point(x, y, z), "orientation": turn(yaw)}


def cloud(stamped: Fields, names: tuple[str, ...], rows: Any) -> Fields:
    """A sensor_msgs/PointCloud2 with one float32 field for each of `names`."""
    data = np.ascontiguousarray(rows, "<f4").reshape(-1, len(names))
    return {
        "header": stamped,
        "height": 1,
        "width": len(data),
        "fields": [
            {"name": name, "offset": 4 * at, "datatype": 7, "count": 1}
            for at, name in enumerate(names)
        ],
        "point_step": 4 * len(names),
        "row_step": data.nbytes,
        "data": data.ravel().view(np.uint8),
        "is_dense": True,
    }


class Encoder:
    """Serialises messages of the types in one store."""

    def __init__(self, store: Typestore) -> None:
        self.store = store
        self._cdr = CdrWriter(store)

    def encode(self, type_name: str, fields: Fields) -> bytes:
        """The message as CDR."""
        return self._cdr.write(type_name, fields)
