"""ROS messages and bags, made with rosbags."""

import cv2
import numpy as np
import scenes
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from roomtrack_core import Floor
from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder, cloud  # noqa: F401
from roomtrack_io.messages.encoding import header as stamped
from roomtrack_sim import FootfallSimulator, MoverFilm

ROS2 = known_types()


def make(name, store=ROS2, **fields):
    package, kind = name.split("/")
    return store.types[f"{package}/msg/{kind}"](**fields)


def header(t, frame="", store=ROS2):
    stamp = make("builtin_interfaces/Time", store, sec=int(t), nanosec=round(t % 1 * 1e9))
    return make(
        "std_msgs/Header",
        store,
        stamp=stamp,
        frame_id=frame,
        **({} if store is ROS2 else {"seq": 0}),
    )


def laser_scan(t, ranges, beams=scenes.BEAMS, store=ROS2, frame="laser"):
    return make(
        "sensor_msgs/LaserScan",
        store,
        header=header(t, frame, store),
        angle_min=beams[0],
        angle_max=beams[-1],
        angle_increment=beams[1] - beams[0],
        time_increment=0.0,
        scan_time=0.1,
        range_min=0.0,
        range_max=10.0,
        ranges=np.ascontiguousarray(ranges, np.float32),
        intensities=np.zeros(0, np.float32),
    )


def walk_past(seconds=4.0, start=100.0, store=ROS2):
    """Scans of one person who enters after half a second and walks along x = 3."""
    for step in range(round(seconds * 10)):
        person = [(3.0, -2.5 + step / 10, 0.2)] * (step >= 5)
        yield (
            "/scan",
            start + step / 10,
            laser_scan(start + step / 10, scenes.ranges_to(person), store=store),
        )


def image(t, pixels, encoding, padding=0, big=False, frame="optical"):
    rows = (
        pixels.astype(pixels.dtype.newbyteorder(">" if big else "<"))
        .reshape(len(pixels), -1)
        .view(np.uint8)
    )
    rows = np.pad(rows, ((0, 0), (0, padding)))
    return make(
        "sensor_msgs/Image",
        header=header(t, frame),
        height=pixels.shape[0],
        width=pixels.shape[1],
        encoding=encoding,
        is_bigendian=big,
        step=rows.shape[1],
        data=rows.ravel(),
    )


def camera_info(t, lens, frame="optical"):
    roi = make(
        "sensor_msgs/RegionOfInterest", x_offset=0, y_offset=0, height=0, width=0, do_rectify=False
    )
    return make(
        "sensor_msgs/CameraInfo",
        header=header(t, frame),
        width=lens.size[0],
        height=lens.size[1],
        distortion_model="plumb_bob",
        d=lens.distortion,
        k=lens.matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.hstack([lens.matrix, np.zeros((3, 1))]).ravel(),
        binning_x=0,
        binning_y=0,
        roi=roi,
    )


def tf(t, parent, child, position, orientation=(0.0, 0.0, 0.0, 1.0)):
    transform = make(
        "geometry_msgs/Transform",
        translation=make("geometry_msgs/Vector3", **dict(zip("xyz", position, strict=True))),
        rotation=make("geometry_msgs/Quaternion", **dict(zip("xyzw", orientation, strict=True))),
    )
    link = make(
        "geometry_msgs/TransformStamped",
        header=header(t, parent),
        child_frame_id=child,
        transform=transform,
    )
    return make("tf2_msgs/TFMessage", transforms=[link])


def detection_array(t, boxes, label="person"):
    point = make("geometry_msgs/Point", x=0.0, y=0.0, z=0.0)
    pose = make(
        "geometry_msgs/Pose",
        position=point,
        orientation=make("geometry_msgs/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0),
    )
    pose = make("geometry_msgs/PoseWithCovariance", pose=pose, covariance=np.zeros(36))
    found = []
    for left, top, width, height, score in boxes:
        centre = make(
            "vision_msgs/Pose2D",
            position=make("vision_msgs/Point2D", x=left + width / 2, y=top + height / 2),
            theta=0.0,
        )
        result = make(
            "vision_msgs/ObjectHypothesisWithPose",
            hypothesis=make("vision_msgs/ObjectHypothesis", class_id=label, score=score),
            pose=pose,
        )
        box = make("vision_msgs/BoundingBox2D", center=centre, size_x=width, size_y=height)
        found.append(
            make("vision_msgs/Detection2D", header=header(t), results=[result], bbox=box, id="")
        )
    return make("vision_msgs/Detection2DArray", header=header(t, "optical"), detections=found)


def ros1_store():
    return get_typestore(Stores.ROS1_NOETIC)


def write_bag(path, messages, storage="MCAP", store=ROS2):
    """`messages` are (topic, time of receipt, message)."""
    if storage == "ROS1":
        writer = rosbag1.Writer(path)
        serialize = store.serialize_ros1
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        serialize = store.serialize_cdr
    connections = {}
    with writer:
        for topic, received, message in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, message.__msgtype__, typestore=store
                )
            writer.write(
                connections[topic], round(received * 1e9), serialize(message, message.__msgtype__)
            )
    return path


def compressed(t, pixels):
    data = cv2.imencode(".png", pixels)[1].ravel()
    return make("sensor_msgs/CompressedImage", header=header(t, "optical"), format="png", data=data)


def floor_walk(as_image=False):
    """Frames of an analogue floor of 44 by 33 tiles, which one person crosses."""
    simulator = FootfallSimulator("hall", Floor((0, 0), 0.18, (44, 33)))
    for step in range(90):
        t = 100 + step / 10
        values = np.full((33, 44), 10, np.float32)
        columns, rows = simulator.sense(t, {0: (-3 + 0.12 * step, 3, 1.2, 0)}).pressed.T
        values[rows, columns] = 90
        frame = make(
            "roomtrack/FloorPressure",
            header=header(t),
            width=44,
            height=33,
            pressure=values.ravel(),
        )
        yield "/floor", t, image(t, values.astype(np.uint16), "mono16") if as_image else frame


FLOOR_ROOM = """
floors: {hall: {tile: 0.18, tiles: [44, 33], threshold: 20, pressed: {topic: /floor}}}
trackers: {floor: }
"""
ROBOT_ROOM = """
cameras: {top: {image: {topic: /top/image}}}
robots: {porter: {mode: {topic: /porter/motion}}}
trackers: {robot_mode: }
"""


def built(name, **fields):
    """A message of which only some fields are given."""
    name = name.replace("/", "/msg/")
    return ROS2.deserialize_cdr(Encoder(ROS2).encode(name, fields), name)


def robot_film(stream, seconds=14):
    """Five movers, of which the first tells its mode or its odometry; and where that one ends."""
    rows = []
    for t, pixels, places, modes in MoverFilm(5, 101).frames(seconds):  # noqa: B007
        t = t + 100
        mode = modes[0].value
        twist = {
            "linear": {"x": 0.5 * (mode != "stop")},
            "angular": {"z": {"curve_left": 0.8, "curve_right": -0.8}.get(mode, 0)},
        }
        odometry = built("nav_msgs/Odometry", header=stamped(t, "odom"), twist={"twist": twist})
        said = make("std_msgs/String", data=mode) if stream == "mode" else odometry
        rows += [("/porter/motion", t, said), ("/top/image", t, image(t, pixels, "bgr8"))]
    return rows, places[0]
