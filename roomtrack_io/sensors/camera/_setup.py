"""What `init`, the checks and the coverage picture know of cameras."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from roomtrack_core import Camera, InputError, Pose
from roomtrack_core.arrays import Floats
from roomtrack_io.messages._calibration import lens_from_info
from roomtrack_io.messages.images import raw_pixels
from roomtrack_io.sensors._kind import FieldOfView, SensorKind
from roomtrack_io.sensors.camera._box_faults import box_contents, box_faults
from roomtrack_io.sensors.camera._box_guesses import as_keys, in_words, likely_class, likely_sizes
from roomtrack_io.sensors.camera._boxes import ReportedBoxes, are_fractions
from roomtrack_io.sensors.camera._depth import ScaledDepth
from roomtrack_io.sensors.camera._faults import depth_faults, pose_faults
from roomtrack_io.sensors.camera._spec import CameraSpec
from roomtrack_io.sensors.camera.detections import PEOPLE, boxes_in
from roomtrack_io.sensors.camera.streams import CAMERA_MOVES, PICTURE_TYPES, STREAMS
from roomtrack_io.streams.placement import info_beside
from roomtrack_io.streams.sample import Fault, Sample
from roomtrack_io.streams.survey import FoundSensor, Survey, topic_line

_INFO = "sensor_msgs/msg/CameraInfo"
_TYPES = (*PICTURE_TYPES, *STREAMS["detections"].types)
_DEPTH_ENCODINGS = ("16UC1", "32FC1")
_DEPTH_WORDS = {"depth", "range", "distance"}
_PICTURE_WORDS = {"ir", "infra", "infrared", "amplitude", "intensity", "thermal", "mono", "color"}
_HOLES, _NEAREST = 0.005, 200
"""A depth image has at least this fraction of zeros, and no other value under this many millimetres."""
_USUAL_SIZE = 640, 480
_WAIST = 1.0
"""Height in metres of the point of a person that must be in the image."""


def _find(survey: Survey) -> Iterator[FoundSensor]:
    """Streams that share a frame are one camera; raw pictures go before compressed ones."""
    streams: dict[str, dict[str, str]] = {}
    for topic, message in survey.messages(*_TYPES):
        frame = message.header.frame_id or topic.removesuffix("/compressed")
        streams.setdefault(frame, {}).setdefault(_kind_of(topic, message), topic)
    for frame, own in streams.items():
        is_carried = survey.transforms.is_on_a_robot(survey.frame, frame)
        if is_carried and "detections" in own:
            own.pop("depth", None)
        if "detections" in own and "depth" not in own:
            own.pop("image", None)
        elif "image" in own:
            own.pop("detections", None)
        topic = own.get("image") or next(iter(own.values()))
        sensor = FoundSensor(topic, own)
        infos = [name for name, info in survey.messages(_INFO) if info.header.frame_id == frame]
        if info_beside(topic) in survey.first:
            sensor.lines.append("# Its lens comes from the camera_info beside that topic.")
        elif infos:
            sensor.lines.append(topic_line("info", infos[0]))
        else:
            sensor.lacks.append(
                "give it `calibration:` or `fov_degrees:`, or let `autocalibrate` find its lens"
            )
        if "rect" in topic.removesuffix("/compressed").rpartition("/")[2].split("_"):
            sensor.lines.append("rectified: true")
        if frame != survey.frame and (pose := survey.pose(frame)):
            sensor.lines.append(f"# TF puts it at {pose.position.round(2).tolist()}.")
        else:
            sensor.lacks.append(
                "give it a pose, which `roomtrack autocalibrate` or `calibrate` finds"
            )
        if is_carried and "detections" not in own:
            sensor.lacks.append("give it a `detector` and no `depth`, as it is on a robot")
        if "detections" in own:
            info = survey.first.get(info_beside(topic) or "") or survey.first.get(
                next(iter(infos), "")
            )
            _add_box_keys(sensor, survey.later[own["detections"]], info, survey.pose(frame))
        yield sensor


def _add_box_keys(sensor: FoundSensor, messages: list[Any], info: Any, pose: Pose | None) -> None:
    """What a detector's messages show of its class ids, and of the picture that its boxes are in."""
    frames = [boxes_in(message) for message in messages]
    boxes = np.concatenate([np.empty((0, 5)), *(rows for rows, _ in frames)])
    labels = [(label or "").lower() for _, own in frames for label in own]
    sound = np.isfinite(boxes[:, :4]).all(axis=1) & (boxes[:, 2:4] > 0).all(axis=1)
    is_fractions = are_fractions(boxes[sound])
    try:
        lens = lens_from_info(info, False) if info else None
    except InputError:
        lens = None
    boxes[:, :4] *= np.tile(lens.size if lens else _USUAL_SIZE, 2) if is_fractions else 1
    people = np.isin(labels, PEOPLE)
    others = ((labels[at], boxes[at, :4].tolist()) for at in np.flatnonzero(sound))
    if not people.any() and (found := likely_class(others)):
        sensor.lines.append(f"classes: [{json.dumps(found)}]   # its boxes are upright and move")
        people = np.equal(labels, found)
    if is_fractions:
        sensor.lines.append("box_size: [1, 1]")
    elif lens:
        camera = Camera(lens, pose) if pose and pose.position[2] > 0 else None
        sizes = likely_sizes(boxes[people & sound], lens.size, camera)
        if len(sizes) > 1:
            sensor.lacks.append(f"give it the size of the detector's image: {in_words(sizes)}")
        elif sizes:
            sensor.lines += as_keys(sizes[0])


def _kind_of(topic: str, message: Any) -> str:
    form = getattr(message, "encoding", getattr(message, "format", None))
    if form is None:
        return "detections"
    if form.startswith(_DEPTH_ENCODINGS) or "compressedDepth" in form:
        return "depth"
    return "depth" if form.startswith("mono16") and _is_depth(topic, message) else "image"


def _is_depth(topic: str, message: Any) -> bool:
    """Whether a mono16 image is depth: by the last telling word in its topic, or else by its zeros."""
    for word in reversed(re.findall("[a-z]+", topic.lower())):
        if word in _DEPTH_WORDS | _PICTURE_WORDS:
            return word in _DEPTH_WORDS
    try:
        values = raw_pixels(message)
    except InputError:
        return False
    measured = values[values > 0]
    if not 0 < measured.size < (1 - _HOLES) * values.size:
        return False
    return bool(measured.min() > max(_NEAREST, np.median(measured) / 10))


def _faults(sample: Sample) -> Iterator[Fault]:
    spec = sample.stream.spec
    assert isinstance(spec, CameraSpec)
    if pose := sample.pose:
        yield from pose_faults(pose, sample.camera)
    if sample.is_carried and sample.stream.kind in ("depth", "" if spec.detector else "image"):
        yield Fault(CAMERA_MOVES)
    if depths := [seen for seen in sample.kept if isinstance(seen, ScaledDepth)]:
        yield from depth_faults(depths)
    if boxes := [seen for seen in sample.kept if isinstance(seen, ReportedBoxes)]:
        yield from box_faults(boxes, spec.classes, spec.box_size is not None)


def _contents(sample: Sample) -> str:
    if isinstance(sample.observation, ReportedBoxes):
        return box_contents([seen for seen in sample.kept if isinstance(seen, ReportedBoxes)])
    if isinstance(seen := sample.observation, ScaledDepth):
        known = seen.metres[np.isfinite(seen.metres)]
        usual = f", usually {np.median(known):.1f} m" if known.size else ""
        return f"{known.size / seen.metres.size:.0%} of the last frame had depth{usual}"
    return ""


def _field(sample: Sample, points: Floats) -> FieldOfView | None:
    if (camera := sample.camera) is None or sample.is_carried:
        return None
    pixels = camera.project(np.column_stack([points, np.full(len(points), _WAIST)]))
    return FieldOfView(camera.lens.contains(pixels))


CAMERAS = SensorKind(
    CameraSpec, STREAMS, (*_TYPES, _INFO), _find, _faults, _field, contents=_contents
)
