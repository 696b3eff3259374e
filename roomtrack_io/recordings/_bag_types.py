"""How to decode one topic of a bag: by the bag's own definition, and by ours where it has none."""

import functools
import re
from collections.abc import Callable, Iterator
from typing import Any

from rosbags.interfaces import Connection, MessageDefinitionFormat, Nodetype
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from roomtrack_io.messages.definitions import known_types
from roomtrack_io.recordings._zstd import plain_message

_FOXY_VISION_MSGS = {
    "geometry_msgs/msg/Pose2D": "float64 x\nfloat64 y\nfloat64 theta",
    "vision_msgs/msg/BoundingBox2D": "geometry_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "vision_msgs/msg/ObjectHypothesisWithPose": "string id\nfloat64 score\n"
    "geometry_msgs/PoseWithCovariance pose",
    "vision_msgs/msg/Detection2D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\n"
    "BoundingBox2D bbox\nsensor_msgs/Image source_img\nbool is_tracking\nstring tracking_id",
}
"""The definitions in which vision_msgs 2 differs from version 4. Foxy's bags embed none."""
_DETECTIONS = "vision_msgs/msg/Detection2DArray"


def decoder_for(connection: Connection, ros1: bool) -> Callable[[Any], Any] | None:
    """From a message's bytes to the message; None if nothing defines its type."""
    name = connection.msgtype
    own = _own_store(name, connection.msgdef.format, connection.msgdef.data, ros1)
    store = own or known_types()
    if name not in store.types:
        return None

    def decode(data: Any) -> Any:
        if ros1:
            return store.deserialize_ros1(data, name)
        data = plain_message(data)
        try:
            return store.deserialize_cdr(data, name)
        except Exception:  # the wrong definition can fail in any way
            if own or name != _DETECTIONS:
                raise
            return _foxy_store().deserialize_cdr(data, name)

    return decode


@functools.lru_cache(maxsize=64)
def _own_store(name: str, form: MessageDefinitionFormat, text: str, ros1: bool) -> Typestore | None:
    """A type store from the bag's own definition; None if it has no usable one."""
    types: dict[str, Any] = {}
    try:
        if form == MessageDefinitionFormat.MSG and text.strip():
            types = get_types_from_msg(text, name)
        elif form == MessageDefinitionFormat.IDL:
            for part in filter(str.strip, re.split(r"^=+\nIDL: .*\n", text, flags=re.MULTILINE)):
                types |= get_types_from_idl(part)
        if name not in types:
            return None
        ours = known_types().fielddefs
        same = all(one in ours and ours[one][1] == fields for one, (_, fields) in types.items())
        return known_types() if same and not ros1 else _completed(name, types)
    except Exception:  # the parsers have errors of their own, and ours may still serve
        return None


@functools.cache
def _foxy_store() -> Typestore:
    types: dict[str, Any] = {}
    for name, text in _FOXY_VISION_MSGS.items():
        types |= get_types_from_msg(text, name)
    return _completed(_DETECTIONS, types)


def _completed(name: str, types: dict[str, Any]) -> Typestore:
    """A store for one type, with our definitions of the parts that `types` leaves out."""
    needed, waiting = {}, [name]
    while waiting:
        if (part := waiting.pop()) not in needed:
            needed[part] = types.get(part) or known_types().fielddefs[part]
            waiting += _parts_of(needed[part][1])
    store = get_typestore(Stores.EMPTY)
    store.register(needed)
    return store


def _parts_of(fields: Any) -> Iterator[str]:
    for _, (kind, detail) in fields:
        is_list = kind in (Nodetype.ARRAY, Nodetype.SEQUENCE)
        item_kind, item = detail[0] if is_list else (kind, detail)
        if item_kind == Nodetype.NAME:
            yield item
