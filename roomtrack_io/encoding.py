"""Builds messages from plain dictionaries, as the bytes that both bags and DDS carry."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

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
        self._builders: dict[str, Callable[[Mapping[str, Any]], Any]] = {}

    def encode(self, type_name: str, fields: Fields) -> bytes:
        """The message as CDR."""
        return bytes(self.store.serialize_cdr(self._builder(type_name)(fields), type_name))

    def _builder(self, type_name: str) -> Callable[[Mapping[str, Any]], Any]:
        if type_name not in self._builders:
            message = self.store.types[type_name]
            plan = {name: self._field(*kind) for name, kind in self.store.fielddefs[type_name][1]}
            defaults = {name: default for name, (default, _) in plan.items()}
            converters = {name: convert for name, (_, convert) in plan.items() if convert}

            def build(fields: Mapping[str, Any]) -> Any:
                values = {**defaults, **fields}
                for name in converters.keys() & fields.keys():
                    values[name] = converters[name](fields[name])
                return message(**values)

            self._builders[type_name] = build
        return self._builders[type_name]

    def _field(self, node: Nodetype, detail: Any) -> tuple[Any, Callable[[Any], Any] | None]:
        """A field's default, and how a given value is converted."""
        if node == Nodetype.BASE:
            return "" if detail[0] == "string" else 0, None
        if node == Nodetype.NAME:
            return self._builder(detail)({}), self._builder(detail)
        (item_node, item), length = detail
        if item_node == Nodetype.NAME:
            build = self._builder(item)
            return [], lambda items: [build(one) for one in items]
        if item[0] == "string":
            return [], list
        kind = np.dtype({"char": "uint8"}.get(item[0], item[0]))
        default = np.zeros(length if node == Nodetype.ARRAY else 0, kind)
        return default, lambda items: np.ascontiguousarray(items, kind).ravel()
