"""The message definitions with which messages are written, and bags that embed none are read."""

import functools
from pathlib import Path

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

VISION_MSGS = {
    "Point2D": "float64 x\nfloat64 y",
    "Pose2D": "vision_msgs/Point2D position\nfloat64 theta",
    "BoundingBox2D": "vision_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "ObjectHypothesis": "string class_id\nfloat64 score",
    "ObjectHypothesisWithPose": "vision_msgs/ObjectHypothesis hypothesis\n"
    "geometry_msgs/PoseWithCovariance pose",
    "Detection2D": "std_msgs/Header header\nvision_msgs/ObjectHypothesisWithPose[] results\n"
    "vision_msgs/BoundingBox2D bbox\nstring id",
    "Detection2DArray": "std_msgs/Header header\nvision_msgs/Detection2D[] detections",
    "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    "Detection3D": "std_msgs/Header header\nvision_msgs/ObjectHypothesisWithPose[] results\n"
    "vision_msgs/BoundingBox3D bbox\nstring id",
    "Detection3DArray": "std_msgs/Header header\nvision_msgs/Detection3D[] detections",
}
"""The fields of vision_msgs 4, which Humble and Jazzy share."""
DETECTOR_MSGS = {
    "ultralytics_ros/msg/YoloResult": "std_msgs/Header header\n"
    "vision_msgs/Detection2DArray detections\nsensor_msgs/Image[] masks",
    "yolo_msgs/msg/Point2D": "float64 x\nfloat64 y",
    "yolo_msgs/msg/Vector2": "float64 x\nfloat64 y",
    "yolo_msgs/msg/Pose2D": "Point2D position\nfloat64 theta",
    "yolo_msgs/msg/BoundingBox2D": "Pose2D center\nVector2 size",
    "yolo_msgs/msg/BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size\n"
    "string frame_id",
    "yolo_msgs/msg/Mask": "int32 height\nint32 width\nPoint2D[] data",
    "yolo_msgs/msg/KeyPoint2D": "int32 id\nPoint2D point\nfloat64 score",
    "yolo_msgs/msg/KeyPoint2DArray": "KeyPoint2D[] data",
    "yolo_msgs/msg/KeyPoint3D": "int32 id\ngeometry_msgs/Point point\nfloat64 score",
    "yolo_msgs/msg/KeyPoint3DArray": "KeyPoint3D[] data\nstring frame_id",
    "yolo_msgs/msg/Detection": "int32 class_id\nstring class_name\nfloat64 score\nstring id\n"
    "BoundingBox2D bbox\nBoundingBox3D bbox3d\nMask mask\nKeyPoint2DArray keypoints\n"
    "KeyPoint3DArray keypoints3d",
    "yolo_msgs/msg/DetectionArray": "std_msgs/Header header\nDetection[] detections",
}
"""The fields that yolo_ros and ultralytics_ros send."""
PEOPLE_MSGS = {
    "Person": "string name\ngeometry_msgs/Point position\ngeometry_msgs/Point velocity\n"
    "float64 reliability\nstring[] tagnames\nstring[] tags",
    "People": "std_msgs/Header header\npeople_msgs/Person[] people",
}
"""The fields of people_msgs."""


@functools.cache
def known_types(distribution: str = "jazzy") -> Typestore:
    """A ROS 2 distribution's standard messages, those of detectors, and roomtrack's own."""
    store = get_typestore(Stores.__members__.get(f"ROS2_{distribution.upper()}", Stores.LATEST))
    definitions = {f"vision_msgs/msg/{name}": fields for name, fields in VISION_MSGS.items()}
    definitions |= DETECTOR_MSGS
    definitions |= {f"people_msgs/msg/{name}": fields for name, fields in PEOPLE_MSGS.items()}
    installed = Path(__file__).parents[1] / "msg"
    source = Path(__file__).resolve().parents[2] / "msg"
    for path in (installed if installed.is_dir() else source).glob("*.msg"):
        definitions[f"roomtrack/msg/{path.stem}"] = path.read_text(encoding="utf-8")
    store.register(
        {
            k: v
            for name, text in definitions.items()
            for k, v in get_types_from_msg(text, name).items()
        }
    )
    return store
