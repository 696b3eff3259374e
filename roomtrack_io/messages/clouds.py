"""The points in a PointCloud2, whatever its driver's layout."""

from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.errors import InputError

CLOUD_TYPE = "sensor_msgs/msg/PointCloud2"
MOST_POINTS = 1_000_000
_FORMATS = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))
_DOPPLER = "velocity", "doppler", "v_doppler_mps", "radial_velocity", "range_rate", "v"
_TIMES = "time", "t", "timestamp", "time_stamp", "offset_time"
"""Names of per-point time fields. Velodyne gives seconds and Ouster nanoseconds from the stamp;
Hesai gives seconds and Livox nanoseconds since 1970."""
_LONGEST_SWEEP = 1.0
"""Seconds."""


def points_in(message: Any) -> Floats:
    """Rows of x, y and z, as float32. Drivers mark a ray with no return by NaN or by zeros."""
    columns = [_field(message, [axis]) for axis in "xyz"]
    points = np.empty((message.height * message.width, 3), np.float32)
    for axis, column in enumerate(columns):
        if column is None or (column.dtype.kind != "f" and column.size):
            names = ", ".join(field.name for field in message.fields) or "none"
            raise InputError(
                f"a PointCloud2 needs floating-point fields x, y and z; it has: {names}"
            )
        with np.errstate(over="ignore", invalid="ignore"):
            points[:, axis] = column
    return points


def doppler_in(message: Any) -> Floats | None:
    """Each point's radial speed away from the sensor in m/s; None without such a field."""
    speeds = _field(message, _DOPPLER)
    with np.errstate(invalid="ignore"):
        return None if speeds is None else speeds.astype(float)


def delays_in(message: Any, stamp: float) -> Floats | None:
    """The seconds from the header's `stamp` to each point, if it has a field from which they follow."""
    if (times := _field(message, _TIMES)) is None or not len(times):
        return None
    with np.errstate(invalid="ignore"):
        first, last = float(times.min()), float(times.max())
    for unit, start in (
        (1.0 if times.dtype.kind == "f" else 1e-9, 0.0),
        (1.0, stamp),
        (1e-9, stamp),
    ):
        if max(abs(first * unit - start), abs(last * unit - start)) < _LONGEST_SWEEP:
            return (times.astype(float) * unit - start).astype(np.float32)
    return None


def has_doppler(message: Any) -> bool:
    """Whether the cloud has a Doppler field, as a radar's does."""
    return any(field.name.lower() in _DOPPLER for field in message.fields)


def _field(message: Any, names: Any) -> np.ndarray | None:
    height, width, step = int(message.height), int(message.width), int(message.point_step)
    if height * width > MOST_POINTS:
        raise InputError(
            f"a cloud has {height * width} points, and the limit is {MOST_POINTS}; "
            "publish single sweeps, not a map"
        )
    if not height * width:  # a radar that has found nothing may list no fields
        return np.empty(0, np.float32)
    fields = {field.name.lower(): field for field in message.fields}
    if (field := next((fields[name] for name in names if name in fields), None)) is None:
        return None
    if field.datatype not in _FORMATS:
        raise InputError(f"the field '{field.name}' has the unknown datatype {field.datatype}")
    kind = np.dtype((">" if message.is_bigendian else "<") + _FORMATS[field.datatype])
    row = max(int(message.row_step), width * step)  # some drivers leave it zero
    if field.offset + kind.itemsize > step or len(message.data) < (height - 1) * row + width * step:
        raise InputError(
            f"a cloud of {width}x{height} points of {step} bytes does not fit its fields, or its "
            f"{len(message.data)} bytes; fix the publisher"
        )
    return np.ndarray((height, width), kind, message.data, field.offset, (row, step)).reshape(-1)
