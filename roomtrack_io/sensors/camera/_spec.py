"""A camera's section of the room file, with its calibration in any of the usual forms."""

import dataclasses
from typing import Annotated, Any, Literal

import numpy as np
import pydantic
import shapely
from pydantic import BeforeValidator, Field

from roomtrack_core import InputError, Lens, Pose
from roomtrack_core.camera import matrix_for
from roomtrack_io.calibration._reader import Calibration, calibration_in, read_calibration
from roomtrack_io.calibration.geometry import METRES
from roomtrack_io.detectors._spec import DetectorSpec
from roomtrack_io.formats.schema import Point, PoseSpec, Positive, RelativePath
from roomtrack_io.messages._calibration import MOST_PIXELS_A_SIDE
from roomtrack_io.sensors.camera.detections import PEOPLE
from roomtrack_io.streams.sequences import sequence_info
from roomtrack_io.streams.stream import MAIN_HOST, SensorSection, StreamSpec, TopicSpec

Side = Annotated[int, Field(ge=8, le=MOST_PIXELS_A_SIDE)]
_LENS_KEYS = ("K", "fov_degrees", "P", "calibration")
_OFF_CENTRE = 0.15
"""The share of a picture's side by which a principal point may miss the middle."""


def _flattened(value: Any) -> Any:
    is_nested = isinstance(value, list) and all(isinstance(row, list) for row in value)
    return [number for row in value for number in row] if is_nested else value


def _as_keys(value: Any) -> Any:
    return value.model_dump() if isinstance(value, TopicSpec) else value


class _Rows(BeforeValidator):
    """Takes a matrix as one list or as a list of rows, and says so to editors."""

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        rows = {"type": "array", "items": {"type": "array", "items": {"type": "number"}}}
        return {"anyOf": [handler(schema), rows]}


_ROWS = _Rows(_flattened)


class CameraSpec(SensorSection):
    """A fixed camera."""

    is_mounted = True

    size: tuple[Side, Side] | None = None
    """Width and height in pixels to which `K` applies."""
    K: Annotated[list[float], Field(min_length=9, max_length=9), _ROWS] | None = None
    """The 3x3 camera matrix in pixels, as one list or three rows."""
    D: Annotated[list[float], _ROWS] = []
    """The distortion coefficients, in OpenCV's order."""
    distortion_model: Literal["plumb_bob", "rational_polynomial", "equidistant"] = "plumb_bob"
    """The lens model to which `D` belongs; `equidistant` is for fisheye lenses."""
    fov_degrees: Annotated[float, Field(ge=3, le=170)] | None = None
    """The horizontal field of view in degrees, in place of `K`."""
    P: Annotated[list[float], Field(min_length=12, max_length=12), _ROWS] | None = None
    """A 3x4 projection matrix from the room to pixels, in place of `K` and `pose`. It needs `unit`."""
    rvec: Annotated[list[float], _ROWS] | None = None
    """OpenCV's rotation from room to camera, as a vector in radians or a 3x3 matrix. It needs `tvec`."""
    tvec: Annotated[list[float], _ROWS] | None = None
    """OpenCV's translation from room to camera, in `unit`. With `rvec`, it replaces `pose`."""
    unit: Literal["m", "cm", "mm"] | None = None
    """The length unit of `tvec` and `P`. A calibration file's pose is used only if this is given."""
    calibration: RelativePath | None = None
    """A calibration file from ROS, OpenCV or Kalibr, with the lens and perhaps the pose."""
    extrinsics: RelativePath | None = None
    """A second calibration file, if `rvec` and `tvec` are stored apart from the lens."""
    calibration_camera: str = ""
    """The camera to use, if the calibration files hold several."""
    info: TopicSpec | None = None
    """The CameraInfo topic, if it is not `camera_info` beside the stream's topic."""
    rectified: bool = False
    """Whether the pictures are already undistorted, as on an `image_rect` topic."""
    pose: PoseSpec | None = None
    """The pose of the optical frame (x right, y down, z forward) in the room. Default: from TF."""
    frame: str | None = None
    """The TF frame to look up. Default: that in the message headers."""
    image: StreamSpec | None = None
    """Colour or grey images: a topic, a file, a `url` or a `device`."""
    mask: StreamSpec | None = None
    """Foreground masks, in place of `image`. Non-zero pixels are foreground."""
    detections: StreamSpec | None = None
    """Another detector's bounding boxes, in place of `image`: a topic or a table."""
    detector: DetectorSpec | None = None
    """A model that finds the people in `image`, in place of background subtraction."""
    classes: list[str] = list(PEOPLE)
    """The class ids of a detections topic or a detector that mean a person."""
    box_size: tuple[Positive, Positive] | None = None
    """Width and height in pixels of the image that the boxes refer to; [1, 1] for fractions."""
    letterbox: bool = False
    """Whether the detector padded the picture evenly to `box_size`, rather than stretched it."""
    crop: bool = False
    """Whether the detector saw only the largest central part that has the shape of `box_size`."""
    min_score: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Boxes with a lower score, from 0 to 1, are dropped. Default: 0.2 for a `detector`, else none."""
    ignore: list[Annotated[list[Point], Field(min_length=3)]] = []
    """Polygons, in pixels of the calibrated size, in which nobody is looked for."""
    stretched: bool = False
    """Whether pictures of another shape than `size` show the whole view, squeezed or stretched."""
    depth: Annotated[StreamSpec, BeforeValidator(_as_keys)] | None = None
    """Depth images, either alone or registered to `image`."""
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
        if self.detector and not self.image:
            raise ValueError("a detector needs the camera's `image`")
        if self.letterbox and self.box_size is None:
            raise ValueError("letterbox needs box_size, the width and height that were padded to")
        if self.crop and (self.letterbox or self.box_size is None):
            raise ValueError("crop needs box_size, the size of the cropped image, and no letterbox")
        if self.min_score is not None and not (self.detector or self.detections):
            raise ValueError("min_score is for a camera with a `detector` or `detections`")
        for number, corners in enumerate(self.ignore):
            if not shapely.Polygon(corners).is_valid:
                raise ValueError(f"ignore.{number} crosses itself, or has no area")
        self._check_calibration()
        return self

    def _ignored(self, size: tuple[int, int]) -> shapely.Geometry | None:
        """The union of the `ignore` polygons, in fractions of the image's sides."""
        parts = [shapely.Polygon(np.divide(corners, size)) for corners in self.ignore]
        if any(not part.intersects(shapely.box(0, 0, 1, 1)) for part in parts):
            raise InputError(f"a polygon of `ignore` lies outside its {size[0]}x{size[1]} image")
        return shapely.union_all(parts) if parts else None

    def _check_calibration(self) -> None:
        lenses = [key for key in _LENS_KEYS if getattr(self, key) is not None]
        if len(lenses) > 1:
            raise ValueError(f"give exactly one of {', '.join(lenses)}")
        if self.K is not None and self.size is None:
            raise ValueError("K needs size, the width and height it was calibrated at")
        if (self.rvec is None) != (self.tvec is None):
            raise ValueError("give both rvec and tvec")
        if poses := [key for key in ("P", "rvec", "extrinsics") if getattr(self, key)]:
            if self.pose or len(poses) > 1:
                raise ValueError(f"give only one of pose, {', '.join(poses)}")
            if self.unit is None:
                raise ValueError(f"{poses[0]} needs unit: m, cm or mm")
        if self.pose is not None and self.pose.orientation is None:
            raise ValueError(
                "a camera's pose needs orientation, the quaternion of its optical frame"
            )
        if not (self.calibration or self.extrinsics):
            self._stated().lens(self.size or (8, 8))

    @property
    def _has_lens(self) -> bool:
        return bool(self.fov_degrees) or self._stated().matrix is not None

    def lens(self, size: tuple[int, int] | None = None) -> Lens | None:
        """The calibration in the room file or the file it names; None if it is left to a topic.

        One that states no size is for the `size` of the pictures, and None until that is known.
        """
        stated = self._stated()
        size = stated.size or self.size or size or self._size_in_files()
        if size is None:
            return None
        if self.fov_degrees:
            stated = dataclasses.replace(stated, matrix=matrix_for(size, self.fov_degrees))
        lens = stated.lens(size)
        off_centre = lens and np.abs(lens.matrix[:2, 2] / size - 0.5).max() > _OFF_CENTRE
        if lens and off_centre and not (stated.size or self.size):
            raise InputError(
                f"its calibration is centred on {lens.matrix[:2, 2].round().tolist()}, but its "
                f"images are {size[0]}x{size[1]}; give the `size` that it was calibrated at"
            )
        return lens

    def _placed(self) -> Pose | None:
        if self.pose or not self.unit:
            return super()._placed()
        if (pose := self._stated().pose) is None:
            raise InputError("it has a `unit`, but no rvec and tvec or P; give them, or a pose")
        return Pose(pose.position * METRES[self.unit], pose.rotation)

    def _stated(self) -> Calibration:
        own = ("size", "K", "D", "distortion_model", "P", "rvec", "tvec")
        given = {key: getattr(self, key) for key in own if key in self.model_fields_set}
        if self.calibration:  # the file gives the whole lens
            given = {key: given[key] for key in ("rvec", "tvec") if key in given}
        files = [file for file in (self.calibration, self.extrinsics) if file]
        if not files:
            return calibration_in(given, self.rectified)
        return read_calibration(files, self.rectified, self.calibration_camera, given)

    def _size_in_files(self) -> tuple[int, int] | None:
        """Boxes do not show their picture's size, but a MOTChallenge sequence states it."""
        file = self.detections and self.detections.file
        info = sequence_info(file) if file else {}
        if info.keys() >= {"imwidth", "imheight"}:
            return int(info["imwidth"]), int(info["imheight"])
        return None
