"""Cameras: pictures, ready masks, a detector's boxes, and depth."""

import functools
from typing import Any

import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Depth, Detections, Image, Mask, Observation
from roomtrack_io.messages.images import picture, raw_pixels
from roomtrack_io.sensors._kind import StreamKind
from roomtrack_io.sensors.camera._depth import ScaledDepth, scaled_metres
from roomtrack_io.sensors.camera._spec import CameraSpec
from roomtrack_io.sensors.camera.detections import DETECTION_TYPES, decode_detections
from roomtrack_io.sensors.camera.files import Decode, read_box_table, read_pictures
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.stream import Stream

PICTURE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
_DEPTHS_SAMPLED, _BOXES_SAMPLED = 4, 300
"""Frames kept for the checks. A few show the depth unit; boxes must cover where people walk."""
_BOXES_WATCHED = 30.0
CAMERA_MOVES = (
    "TF moves this camera, and background subtraction needs a fixed one; "
    "give it a `detector` and no `depth`, or the `detections` of your own in place of both"
)


def _require_fixed(placement: Placement) -> None:
    if placement.mount.is_driving:
        raise InputError(CAMERA_MOVES)


def _image(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    pixels = picture(message)
    camera = placement.camera_if_known(t, message.header.frame_id, _size(pixels))
    if not getattr(stream.spec, "detector", None):
        _require_fixed(placement)
    return Image(t, stream.sensor, camera, pixels)


def _mask(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    pixels = raw_pixels(message)
    lossy = "jp" in getattr(message, "format", "").lower()
    marked = np.atleast_3d(pixels)[..., :3].max(axis=2) > (127 if lossy else 0)
    return Mask(
        t, stream.sensor, placement.camera(t, message.header.frame_id, _size(pixels)), marked
    )


def _depth(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    frame = message.header.frame_id
    colour = placement.colour.heard_frame if placement.colour else ""
    if frame and colour and frame != colour:
        raise InputError(
            f"depth is in the frame '{frame}' but colour in '{colour}'; "
            "use the driver's depth that is registered (aligned) to colour"
        )
    assert isinstance(stream.spec, CameraSpec)
    depth, scale, guessed = scaled_metres(message, stream.spec.depth_scale, placement.units)
    camera = placement.camera(t, frame, _size(depth))
    _require_fixed(placement)
    return ScaledDepth(t, stream.sensor, camera, depth, scale, guessed)


def _size(pixels: Pixels) -> tuple[int, int]:
    return pixels.shape[1], pixels.shape[0]


def _pictures(observation: type, decode: Decode, sampled: int = 0) -> StreamKind:
    read = functools.partial(read_pictures, decode)
    return StreamKind(observation, PICTURE_TYPES, decode, read, has_pixels=True, sampled=sampled)


STREAMS = {
    "image": _pictures(Image, _image),
    "mask": _pictures(Mask, _mask),
    "detections": StreamKind(
        Detections,
        DETECTION_TYPES,
        decode_detections,
        read_box_table,
        sampled=_BOXES_SAMPLED,
        watched=_BOXES_WATCHED,
        holds_anything=lambda seen: bool(len(seen.boxes) or seen.others),
    ),
    "depth": _pictures(Depth, _depth, _DEPTHS_SAMPLED),
}
