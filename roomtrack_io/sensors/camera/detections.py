"""A detector's boxes from its messages: those of vision_msgs, yolo_ros and ultralytics_ros."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from roomtrack_core import InputError, Observation
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import MOST_ANGLES
from roomtrack_io.sensors.camera._boxes import (
    Fitting,
    ReportedBoxes,
    are_fractions,
    mend_scores,
    to_picture,
)
from roomtrack_io.streams.placement import Placement
from roomtrack_io.streams.stream import Stream

DETECTION_TYPES = (
    "vision_msgs/msg/Detection2DArray",
    "yolo_msgs/msg/DetectionArray",
    "yolov8_msgs/msg/DetectionArray",
    "ultralytics_ros/msg/YoloResult",
)
PEOPLE = ("person", "people", "pedestrian", "human", "0", "")
"""The class ids that mean a person, unless the room file says otherwise."""


def boxes_in(message: Any) -> tuple[Floats, list[str | None]]:
    """Rows of left, top, width, height and score (NaN for none), and each one's class id."""
    rows, labels = [], []
    for detection in getattr(message.detections, "detections", message.detections):
        results = getattr(detection, "results", [detection])
        hypotheses = (getattr(result, "hypothesis", result) for result in results)
        best = max(hypotheses, key=lambda result: result.score, default=None)
        number = getattr(best, "class_id", getattr(best, "id", ""))
        labels.append(best and (getattr(best, "class_name", "") or str(number)))
        box = detection.bbox
        centre = getattr(box.center, "position", box.center)
        width, height = (
            (box.size.x, box.size.y) if hasattr(box, "size") else (box.size_x, box.size_y)
        )
        score = (best and best.score) or np.nan
        rows.append([centre.x - width / 2, centre.y - height / 2, width, height, score])
    return np.array(rows, float).reshape(-1, 5), labels


def decode_detections(message: Any, t: float, stream: Stream, placement: Placement) -> Observation:
    """From any of `DETECTION_TYPES`."""
    return reported(t, stream, placement, message.header.frame_id, *boxes_in(message))


def reported(
    t: float,
    stream: Stream,
    placement: Placement,
    frame: str,
    boxes: Floats,
    labels: Sequence[str | None],
) -> Observation:
    """The boxes of people, in pixels of the calibrated picture. A box with no label is a person's."""
    spec: Any = stream.spec
    camera = placement.camera(t, frame, None)
    fitting: Fitting = "letterbox" if spec.letterbox else "crop" if spec.crop else ""
    people = {None, *(name.lower() for name in spec.classes)}
    is_person = [(label and label.lower()) in people for label in labels]
    mended: tuple[str, ...] = ()
    if are_fractions(boxes):
        boxes[:, :4] *= np.tile(spec.box_size or camera.lens.size, 2)
        if spec.box_size is None:
            mended = ("its boxes were taken for fractions of the image; set `box_size: [1, 1]`",)
    if spec.box_size:
        boxes = to_picture(boxes, spec.box_size, fitting, camera.lens.size)
    others = tuple(
        (str(labels[row]), boxes[row, :4].tolist()) for row, own in enumerate(is_person) if not own
    )
    boxes = boxes.compress(is_person, axis=0)
    scores = boxes[:, 4]
    unscored = np.isnan(scores)
    scores[unscored] = 0.0
    mended += mend_scores(scores, placement.units)
    scores[unscored] = 1.0
    middles = boxes[:, :2] + boxes[:, 2:4] / 2
    boxes = boxes[(scores >= (spec.min_score or 0)) & ~camera.ignores(middles)]
    if len(boxes) > MOST_ANGLES:
        raise InputError(
            f"a frame has {len(boxes)} boxes, and the limit is {MOST_ANGLES}; "
            "switch on the detector's non-maximum suppression, or set `min_score`"
        )
    return ReportedBoxes(t, stream.sensor, camera, boxes, others, mended)
