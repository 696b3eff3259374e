"""The topics of a world's actors, and the entries of the bridge's configuration."""

from roomtrack_io.messages.clouds import CLOUD_TYPE
from roomtrack_io.sensors import absolute, token

Entry = dict[str, str]
TWIST, ODOMETRY = "geometry_msgs/msg/Twist", "nav_msgs/msg/Odometry"
ANGLE, FLAG = "std_msgs/msg/Float64", "std_msgs/msg/Bool"
TF = "tf2_msgs/msg/TFMessage"
_GAZEBO_TYPES = {ANGLE: "Double", FLAG: "Boolean", TF: "Pose_V", CLOUD_TYPE: "PointCloudPacked"}
"""Gazebo's message types whose names differ from those in ROS."""


def actor_topics(name: str) -> tuple[str, str]:
    """An actor's topics for velocity commands and for its true odometry."""
    return actor_topic(name, "cmd_vel"), actor_topic(name, "odometry")


def actor_topic(name: str, what: str) -> str:
    """One of an actor's topics, which has the same name in ROS and in Gazebo."""
    return f"/model/{token(name)}/{what}"


def to_ros(ros: str, type_name: str, gazebo: str = "") -> Entry:
    """A topic that Gazebo publishes."""
    return {
        "ros_topic_name": absolute(ros),
        "gz_topic_name": gazebo or ros,
        "ros_type_name": type_name,
        "gz_type_name": f"gz.msgs.{_GAZEBO_TYPES.get(type_name, type_name.rpartition('/')[2])}",
        "direction": "GZ_TO_ROS",
    }


def to_gazebo(ros: str, type_name: str, gazebo: str = "") -> Entry:
    """A topic that Gazebo reads."""
    return to_ros(ros, type_name, gazebo) | {"direction": "ROS_TO_GZ"}


CLOCK = to_ros("/clock", "rosgraph_msgs/msg/Clock")
