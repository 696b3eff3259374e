"""Cameras: pictures, ready masks, a detector's boxes, and depth."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pydantic
from pydantic import Field

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.camera import Camera, Lens
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Depth, Detections, Image, Mask, Observation
from roomtrack_io.formats._schema import PoseSpec, Positive, RelativePath
from roomtrack_io.messages._calibration import MOST_PIXELS_A_SIDE, make_lens, read_calibration
from roomtrack_io.messages.images import picture, raw_pixels
from roomtrack_io.sensors._boxes import ReportedBoxes, are_fractions, mend_scores, to_picture
from roomtrack_io.sensors._depth import ScaledDepth, scaled_metres
from roomtrack_io.sensors._kind import StreamKind
from roomtrack_io.streams._files import read_frames, read_video
from roomtrack_io.streams._placement import Placement
from roomtrack_io.streams._readings import Counted
from roomtrack_io.streams._stream import MAIN_HOST, SensorSection, Stream, StreamSpec, TopicSpec

Side = Annotated[int, Field(ge=8, le=MOST_PIXELS_A_SIDE)]
PICTURE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
_DEPTHS_SAMPLED, _BOXES_SAMPLED = 4, 300
"""Frames kept for the checks: a few show a unit, but boxes must show where people go."""
CAMERA_MOVES = (
    "TF moves this camera, and background subtraction needs a fixed one; "
    "run a person detector on it, and give its `detections` in place of `image` and `depth`"
)


class CameraSpec(SensorSection):
    """A fixed camera."""

    is_mounted = True

    size: tuple[Side, Side] | None = None
    """Width and height in pixels to which `K` applies."""
    K: Annotated[list[float], Field(min_length=9, max_length=9)] | None = None
    """The camera matrix, row by row."""
    D: list[float] = []
    """Distortion coefficients."""
    distortion_model: Literal["plumb_bob", "rational_polynomial", "equidistant"] = "plumb_bob"
    calibration: RelativePath | None = None
    """A calibration file in the ROS format, in place of `size`, `K` and `D`."""
    info: TopicSpec | None = None
    """The CameraInfo topic, if it is not `camera_info` beside the stream's topic."""
    rectified: bool = False
    """Whether the pictures are already undistorted, as on an `image_rect` topic."""
    pose: PoseSpec | None = None
    """The optical frame in the room; taken from TF if left out."""
    frame: str | None = None
    """The TF frame to look up, if not that in the messages' headers."""
    image: StreamSpec | None = None
    mask: StreamSpec | None = None
    detections: StreamSpec | None = None
    classes: list[str] = ["person", "people", "pedestrian", "human", "0", ""]
    """The class ids of a detections topic that mean a person."""
    box_size: tuple[Positive, Positive] | None = None
    """Width and height of the picture in which the detector gives its boxes, if not `size`."""
    letterbox: bool = False
    """Whether the detector padded the picture evenly to `box_size`, rather than stretched it."""
    depth: TopicSpec | None = None
    depth_scale: Annotated[float, Field(ge=1e-6, le=1e3)] | None = None
    """Metres for each unit of a depth image; 0.001 for integers and 1 for floats if left out."""
    host: str = MAIN_HOST
    """The computer on which its front end runs."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "CameraSpec":
        if sum(stream is not None for stream in (self.image, self.mask, self.detections)) > 1:
            raise ValueError("give only one of image, mask and detections")
        if not (self.image or self.mask or self.detections or self.depth):
            raise ValueError("give it a stream: image, mask, detections or depth")
        if self.letterbox and self.box_size is None:
            raise ValueError("letterbox needs box_size, the width and height that were padded to")
        if self.K is not None:
            self._one_of("K", "calibration")
            if self.size is None:
                raise ValueError("K needs size, the width and height it was calibrated at")
            self.lens()
        if self.pose is not None and self.pose.orientation is None:
            raise ValueError(
                "a camera's pose needs orientation, the quaternion of its optical frame"
            )
        return self

    def lens(self) -> Lens | None:
        """The calibration in the room file or the file it names; None if it is left to a topic."""
        if self.calibration is not None:
            return read_calibration(self.calibration, self.rectified)
        if self.K is None or self.size is None:
            return None
        distortion = np.zeros(0) if self.rectified else np.array(self.D)
        return make_lens(self.size, np.array(self.K), distortion, self.distortion_model)


def _require_fixed(placement: Placement) -> None:
    if placement.mount.is_driving:
        raise InputError(CAMERA_MOVES)


def _image(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    pixels = picture(message)
    camera = placement.camera_if_known(t, message.header.frame_id, _size(pixels))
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


def _detections(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    assert isinstance(stream.spec, CameraSpec)
    people = {name.lower() for name in stream.spec.classes}
    boxes, labels = [], []
    for detection in message.detections:
        results = [getattr(result, "hypothesis", result) for result in detection.results]
        best = max(results, key=lambda result: result.score, default=None)
        label = str(getattr(best, "class_id", getattr(best, "id", "")))
        labels.append(None if best is None or label.lower() in people else label)
        box = detection.bbox
        centre = getattr(box.center, "position", box.center)
        left, top = centre.x - box.size_x / 2, centre.y - box.size_y / 2
        boxes.append([left, top, box.size_x, box.size_y, (best and best.score) or np.nan])
    camera = placement.camera(t, message.header.frame_id, None)
    return _reported(t, stream, placement, camera, np.array(boxes, float).reshape(-1, 5), labels)


def _reported(
    t: float,
    stream: Stream,
    placement: Placement,
    camera: Camera,
    boxes: Floats,
    labels: Sequence[str | None] = (),
) -> Observation:
    """A score may be NaN, for none. `labels` has the class id of each box that is no person's."""
    spec = stream.spec
    assert isinstance(spec, CameraSpec)
    mended: tuple[str, ...] = ()
    if are_fractions(boxes):
        boxes[:, :4] *= np.tile(spec.box_size or camera.lens.size, 2)
        if spec.box_size is None:
            mended = ("its boxes were taken for fractions of the picture; set `box_size: [1, 1]`",)
    if spec.box_size:
        boxes = to_picture(boxes, spec.box_size, spec.letterbox, camera.lens.size)
    others = tuple(
        (label, left + width / 2, top + height / 2)
        for label, (left, top, width, height, _) in zip(labels, boxes.tolist(), strict=False)
        if label is not None
    )
    if others:
        boxes = boxes[[label is None for label in labels]]
    unscored = np.isnan(boxes[:, 4])
    boxes[unscored, 4] = 0.0
    mended += mend_scores(boxes[:, 4], placement.units)
    boxes[unscored, 4] = 1.0
    return ReportedBoxes(t, stream.sensor, camera, boxes, others, mended)


def _read_video(stream: Stream, path: Path, placement: Placement) -> Counted:
    def decode(t: float, pixels: Pixels) -> Observation:
        if stream.kind == "mask":  # compression smears a mask, so it is cut at half
            camera = placement.camera(t, "", _size(pixels))
            return Mask(t, stream.sensor, camera, pixels.max(axis=2) > 127)
        return Image(t, stream.sensor, placement.camera_if_known(t, "", _size(pixels)), pixels)

    return read_video(stream, path, decode)


def _read_detections(stream: Stream, path: Path, placement: Placement) -> Counted:
    def check(row: list[float]) -> str | None:
        return None if min(row[2:4]) >= 0 else "width and height cannot be negative"

    def decode(t: float, boxes: Floats) -> Observation:
        return _reported(t, stream, placement, placement.camera(t, "", None), boxes)

    return read_frames(stream, path, ("left", "top", "width", "height"), ("score",), check, decode)


def _size(pixels: Pixels) -> tuple[int, int]:
    return pixels.shape[1], pixels.shape[0]


STREAMS = {
    "image": StreamKind(Image, PICTURE_TYPES, _image, _read_video, has_pixels=True),
    "mask": StreamKind(Mask, PICTURE_TYPES, _mask, _read_video, has_pixels=True),
    "detections": StreamKind(
        Detections,
        ("vision_msgs/msg/Detection2DArray",),
        _detections,
        _read_detections,
        sampled=_BOXES_SAMPLED,
        holds_anything=lambda seen: bool(len(seen.boxes) or seen.others),
    ),
    "depth": StreamKind(Depth, PICTURE_TYPES, _depth, has_pixels=True, sampled=_DEPTHS_SAMPLED),
}
