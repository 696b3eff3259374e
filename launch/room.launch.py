"""Starts a room's front ends and trackers: ros2 launch roomtrack room.launch.py room:=lab.yaml."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._launching import actions, common_arguments, flag, is_set
from roomtrack_ros.plan import plan_nodes


def _nodes(context):
    given = context.launch_configurations
    return actions(
        context,
        plan_nodes(
            given["room"], given["host"], is_set(context, "use_sim_time"), int(given["seed"])
        ),
    )


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("room", description="Path of the room file."),
            DeclareLaunchArgument(
                "host", default_value="", description="Start only this computer's nodes."
            ),
            flag("use_sim_time", "Whether to follow /clock."),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
