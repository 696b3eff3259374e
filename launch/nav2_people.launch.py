"""Starts a room's nodes for Nav2, with the people's grid following Nav2's map topic."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._launching import actions, common_arguments, flag, is_set
from roomtrack_ros.plan import plan_for_nav2


def _nodes(context):
    given = context.launch_configurations
    return actions(
        context,
        plan_for_nav2(
            given["room"],
            given["map_topic"],
            given["host"],
            is_set(context, "use_sim_time"),
            int(given["seed"]),
        ),
    )


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("room", description="Path of the room file."),
            DeclareLaunchArgument("map_topic", default_value="/map", description="Nav2's map."),
            DeclareLaunchArgument(
                "host", default_value="", description="Start only this computer's nodes."
            ),
            flag("use_sim_time", "Whether to follow /clock."),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
