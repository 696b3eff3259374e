"""A sensor's calibration, from the room file where it is given and from TF and CameraInfo where not."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from roomtrack_core.camera import Camera, Lens
from roomtrack_core.errors import InputError
from roomtrack_core.mount import Mount, differ
from roomtrack_core.pose import Pose
from roomtrack_io.messages._calibration import lens_from_info
from roomtrack_io.messages.transforms import NotYetKnownError, Transforms
from roomtrack_io.streams.stream import Stream

_MOVED = 0.01
"""Metres or radians: smaller changes in TF are jitter, and do not restart what has been learnt."""


@dataclass
class Units:
    """The units inferred from a stream's readings so far."""

    percent: bool = False
    """Whether scores run to 100."""
    depth: float | None = None
    """Metres in a unit of depth."""


class Placement:
    """Where one stream's sensor is, and how it projects."""

    def __init__(
        self, stream: Stream, room_frame: str, transforms: Transforms, optional: bool = False
    ) -> None:
        """With `optional`, a picture is of use even when its camera is not calibrated."""
        self._spec = spec = cast(Any, stream.spec)
        self.optional = optional = optional and not getattr(spec, "ignore", None)
        self._room_frame = room_frame
        self._transforms = transforms
        self.colour: Placement | None = None
        """For a depth stream, the placement of the same camera's colour stream."""
        self.heard_frame = ""
        self.units = Units()
        self.is_carried = False
        """Whether TF puts it on a robot, or has kept moving it."""
        self.mount = Mount()
        self.is_located = False
        """For a robot's frame, whether its last reading gave a place."""
        try:
            self._pose: Pose | None = stream.given_pose
            self._lens: Lens | None = spec.lens() if hasattr(spec, "lens") else None
        except InputError as error:
            raise InputError(f"{stream}: {error}") from None
        self._frame: str | None = getattr(spec, "frame", None)
        if self._frame:
            transforms.keep(self._frame)
        self.needs_tf = stream.is_mounted and self._pose is None
        self.may_use_tf = stream.kind in ("pose", "frame") or (
            stream.kind == "positions" and bool(stream.source.topic) and self._pose is None
        )
        """Whether its readings are places in a frame that may not be the room's."""
        self.info_topic: str | None = None
        self._lens_for: Callable[[tuple[int, int]], Lens] | None = None
        """Builds the lens once the image size is known, for a calibration that states none."""
        self._info_frame, self._rectified = "", False
        self._camera: tuple[Lens, Camera] | None = None
        if hasattr(spec, "lens"):
            self._rectified = spec.rectified
            if self._lens is None and spec._has_lens:
                if stream.kind == "detections":
                    raise InputError(f"{stream}: boxes do not show the image's `size`; give it")
                self._lens_for = spec.lens
            elif self._lens is None:
                self.info_topic = (
                    spec.info.topic
                    if spec.info
                    else info_beside((spec.image and spec.image.topic) or stream.source.topic)
                )
                if self.info_topic is None and not optional:
                    raise InputError(
                        f"{stream}: the camera has no calibration; give it size and K, fov_degrees "
                        "or a calibration file, or run `roomtrack autocalibrate`"
                    )
        if self.needs_tf and not (stream.source.topic or self._frame or self.info_topic):
            if optional:
                self.needs_tf, self._lens, self._lens_for = False, None, None
                return
            cure = "give it one or its TF frame, or run `roomtrack autocalibrate`"
            if getattr(spec, "calibration", None) and spec._stated().pose:
                cure = "to use that in its calibration file, give its `unit`: m, cm or mm"
            raise InputError(f"{stream}: the sensor has no pose; {cure}")

    @property
    def lens(self) -> Lens | None:
        """A camera's, once it is known."""
        return self._lens

    @property
    def takes_size_from_pictures(self) -> bool:
        """Whether its calibration states no size, and so is for the pictures as they come."""
        return self._lens_for is not None

    def take_info(self, message: Any) -> None:
        """Takes in a CameraInfo message."""
        lens = lens_from_info(message, self._rectified)
        old = self._lens
        same = old is not None and old.size == lens.size and np.array_equal(old.matrix, lens.matrix)
        if old is None or not same or not np.array_equal(old.distortion, lens.distortion):
            self._lens = lens
        self._info_frame = message.header.frame_id

    def pose(self, t: float, frame: str) -> Pose:
        """The sensor's pose, for a message whose header names `frame`."""
        self.heard_frame = frame
        if self.needs_tf:
            frame = self._frame or frame or self._info_frame
            try:
                pose = self._transforms.lookup(self._room_frame, frame, t, self.is_carried)
            except NotYetKnownError as error:
                raise NotYetKnownError(
                    f"{error}; publish that transform, or give the sensor a pose"
                ) from None
            self.is_carried |= self.mount.moves(t, pose)
            self.is_carried |= self._transforms.is_on_a_robot(self._room_frame, frame)
            if self._pose is None or differ(self._pose, pose, 0.0 if self.is_carried else _MOVED):
                self._pose = pose
        assert self._pose is not None
        return self._pose

    def frame_in_room(self, t: float, frame: str) -> Pose:
        """Where a robot's or a locator's frame is. One with no name is taken for the room's."""
        try:
            return self._transforms.lookup(self._room_frame, frame or self._room_frame, t)
        except NotYetKnownError as error:
            cure = "start the robot's localisation, or fix a frame in the room file"
            if hasattr(self._spec, "positions"):
                cure = "publish that transform, or give the locator a `pose`"
            raise type(error)(f"{error}; {cure}") from None

    def camera_if_known(self, t: float, frame: str, size: tuple[int, int]) -> Camera | None:
        """As `camera`, but None for an `optional` one whose calibration has not come."""
        try:
            return self.camera(t, frame, size)
        except NotYetKnownError:
            if self.optional:
                return None
            raise

    def camera(self, t: float, frame: str, size: tuple[int, int] | None) -> Camera:
        """The camera for a picture of `size`: the same object until the calibration changes."""
        if self._lens is None and self._lens_for and size:
            self._lens = self._lens_for(size)
        lens = self._lens
        if lens is None:
            raise NotYetKnownError(
                f"no calibration has come on {self.info_topic}; name the right topic under info, "
                "or give the camera size and K, or a calibration file"
            )
        pose = self.pose(t, frame)
        size = size or lens.size
        if self._camera and self._camera[0] is lens:
            known = self._camera[1]
            if known.pose is pose and known.lens.size == size:
                return known
        has_its_shape = abs(size[0] * lens.size[1] / (size[1] * lens.size[0]) - 1) <= 0.01
        if not (has_its_shape or self._spec.stretched):
            raise InputError(
                f"the image is {size[0]}x{size[1]} but the calibration is for "
                f"{lens.size[0]}x{lens.size[1]}; calibrate the camera at the size it runs at, or "
                "set `stretched: true` if the image is the whole view and not a crop"
            )
        self._camera = lens, Camera(lens.resized(size), pose, self._spec._ignored(lens.size))
        return self._camera[1]


def info_beside(topic: str | None) -> str | None:
    """The CameraInfo topic that belongs to an image topic, by convention."""
    if topic is None:
        return None
    base = topic.removesuffix("/compressed").removesuffix("/compressedDepth")
    return f"{base.rpartition('/')[0]}/camera_info"
