"""Starts a room's front ends and trackers: ros2 launch roomtrack room.launch.py room:=lab.yaml."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._ask_planner import ask_planner
from roomtrack_ros._launching import common_arguments, flag, is_set, nodes, tf_argument, viewers


def _nodes(context):
    given = context.launch_configurations
    plan = ask_planner(
        "room",
        room=given["room"],
        host=given["host"],
        use_sim_time=is_set(context, "use_sim_time"),
        seed=int(given["seed"]),
    )
    return [*nodes(context, plan.nodes), *viewers(context, plan)]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("room", description="Path of the room file."),
            DeclareLaunchArgument(
                "host", default_value="", description="Start only the nodes with this `host`."
            ),
            flag("use_sim_time", "Whether to follow /clock."),
            tf_argument(),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
