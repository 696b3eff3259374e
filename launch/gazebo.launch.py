"""Starts a scenario in Gazebo Harmonic with every tracker: ros2 launch roomtrack gazebo.launch.py."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._ask_planner import scratch_folder
from roomtrack_ros._launching_gazebo import gazebo_arguments, with_gazebo


def _nodes(context):
    world = context.launch_configurations["world"]
    return with_gazebo(context, Path(scratch_folder()), [], world=world)


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    text = "A world of your own, which includes model://roomtrack_sensors."
    world = DeclareLaunchArgument("world", default_value="", description=text)
    return LaunchDescription([*gazebo_arguments(), world, OpaqueFunction(function=_nodes)])
