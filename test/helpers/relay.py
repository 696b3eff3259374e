"""Carries the topics of a bridge.yaml between Gazebo and ROS, in place of ros_gz_bridge, which is in no
registry. Run as a process: relay.py BRIDGE.yaml."""

# ruff: noqa: E402
import ctypes
import os
import signal
import struct
import sys
from pathlib import Path

# Before anything loads the system's older libstdc++.
PREFIX = Path(os.environ["GAZEBO_PREFIX"])
ctypes.CDLL(PREFIX / "lib/libstdc++.so.6", ctypes.RTLD_GLOBAL)
TRANSPORT = ctypes.CDLL(PREFIX / "lib/libgz-transport13.so")
TRANSPORT.gzTransportNodeCreate.restype = ctypes.c_void_p
CALLBACK = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p, ctypes.c_size_t] + [ctypes.c_void_p] * 2)

import numpy as np
import rclpy
import yaml
from google.protobuf import descriptor_pb2, message_factory

from roomtrack_io.messages.definitions import known_types
from roomtrack_io.messages.encoding import Encoder
from roomtrack_ros._planned import READY
from roomtrack_ros._subscription import message_class

DESCRIPTIONS = (PREFIX / "share/gz/protos/gz-msgs10.gz_desc").read_bytes()
TYPES = message_factory.GetMessages(descriptor_pb2.FileDescriptorSet.FromString(DESCRIPTIONS).file)
ENCODINGS = {"RGB_INT8": "rgb8", "R_FLOAT32": "32FC1"}


def fields(message, names="xyz"):
    return {name: getattr(message, name) for name in names}


def stamped(message):
    data = {pair.key: pair.value[0] for pair in message.header.data}
    stamp = {"sec": message.header.stamp.sec, "nanosec": message.header.stamp.nsec}
    header = {"header": {"stamp": stamp, "frame_id": data["frame_id"]}}
    return header | {key: data[key] for key in data.keys() & {"child_frame_id"}}


def clock(message):
    return {"clock": {"sec": message.sim.sec, "nanosec": message.sim.nsec}}


def image(message):
    formats = message.DESCRIPTOR.fields_by_name["pixel_format_type"].enum_type.values_by_number
    return {
        **stamped(message),
        **fields(message, ("width", "height", "step")),
        "encoding": ENCODINGS[formats[message.pixel_format_type].name],
        "data": np.frombuffer(message.data, np.uint8),
    }


def camera_info(message):
    return {
        **stamped(message),
        **fields(message, ("width", "height")),
        "distortion_model": "plumb_bob",
        "d": list(message.distortion.k),
        "k": list(message.intrinsics.k),
        "r": list(message.rectification_matrix),
        "p": list(message.projection.p),
    }


def scan(message):
    limits = fields(message, ("angle_min", "angle_max", "range_min", "range_max"))
    beams = {"angle_increment": message.angle_step, "ranges": list(message.ranges)}
    return {**stamped(message), **limits, **beams}


def cloud(message):
    """Gazebo numbers its datatypes from zero."""
    names = "name", "offset", "count"
    layout = [fields(one, names) | {"datatype": one.datatype + 1} for one in message.field]
    shape = fields(message, ("height", "width", "point_step", "row_step", "is_dense"))
    return {
        **stamped(message),
        **shape,
        "fields": layout,
        "data": np.frombuffer(message.data, np.uint8),
    }


def odometry(message):
    pose, twist = message.pose, message.twist
    placed = {"position": fields(pose.position), "orientation": fields(pose.orientation, "xyzw")}
    moving = {"linear": fields(twist.linear), "angular": fields(twist.angular)}
    return {**stamped(message), "pose": {"pose": placed}, "twist": {"twist": moving}}


def transforms(message):
    def link(pose):
        moved = {"translation": fields(pose.position), "rotation": fields(pose.orientation, "xyzw")}
        return {**stamped(pose), "transform": moved}

    return {"transforms": list(map(link, message.pose))}


def without_zero_bytes(number):
    """A nearly equal number with no zero bytes, since the C interface publishes only C strings."""
    return struct.unpack("d", struct.pack("d", number * (1 - 1e-9) or 1e-30).replace(b"\0", b"\1"))[
        0
    ]


def twist(message):
    def vector(one):
        return {name: without_zero_bytes(value) for name, value in fields(one).items()}

    return {"linear": vector(message.linear), "angular": vector(message.angular)}


CONVERSIONS = {
    ("Clock", "rosgraph_msgs/msg/Clock"): clock,
    ("Image", "sensor_msgs/msg/Image"): image,
    ("CameraInfo", "sensor_msgs/msg/CameraInfo"): camera_info,
    ("LaserScan", "sensor_msgs/msg/LaserScan"): scan,
    ("PointCloudPacked", "sensor_msgs/msg/PointCloud2"): cloud,
    ("Odometry", "nav_msgs/msg/Odometry"): odometry,
    ("Pose_V", "tf2_msgs/msg/TFMessage"): transforms,
    ("Twist", "geometry_msgs/msg/Twist"): twist,
    ("Double", "std_msgs/msg/Float64"): lambda message: {"data": without_zero_bytes(message.data)},
    ("Boolean", "std_msgs/msg/Bool"): lambda message: {"data": message.data},
}


def connect(entry, node, gazebo, encoder):
    """Returns what must be kept alive."""
    ros_type, gz_type = entry["ros_type_name"], entry["gz_type_name"]
    convert, gz_class = CONVERSIONS[gz_type.removeprefix("gz.msgs."), ros_type], TYPES[gz_type]
    topic = entry["gz_topic_name"].encode()
    if entry["direction"] == "ROS_TO_GZ":
        assert TRANSPORT.gzTransportAdvertise(gazebo, topic, gz_type.encode()) == 0

        def send(message):
            data = gz_class(**convert(message)).SerializeToString()
            TRANSPORT.gzTransportPublish(gazebo, topic, data, gz_type.encode())

        return node.create_subscription(message_class(ros_type), entry["ros_topic_name"], send, 10)
    publisher = node.create_publisher(message_class(ros_type), entry["ros_topic_name"], 10)

    @CALLBACK
    def receive(data, size, *_):
        if publisher.get_subscription_count():
            message = gz_class.FromString(ctypes.string_at(data, size))
            publisher.publish(encoder.encode(ros_type, convert(message)))

    assert TRANSPORT.gzTransportSubscribe(gazebo, topic, receive, None) == 0
    return receive


def main():
    rclpy.init()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    node, gazebo = (
        rclpy.create_node("relay"),
        ctypes.c_void_p(TRANSPORT.gzTransportNodeCreate(None)),
    )
    encoder = Encoder(known_types("jazzy"))
    entries = yaml.safe_load(Path(sys.argv[1]).read_text())
    kept = [connect(entry, node, gazebo, encoder) for entry in entries]
    print(READY, len(kept), "topics", flush=True)
    rclpy.spin(node)


if __name__ == "__main__":
    main()
