"""Tracks people with a robot's own laser and TF, and feeds its Nav2. It needs no room file."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._ask_planner import ask_planner, scratch_folder
from roomtrack_ros._launching import common_arguments, flag, is_set, nodes, tf_argument, viewers


def _nodes(context):
    given = context.launch_configurations
    plan = ask_planner(
        "robot",
        scan=given["scan"],
        frame=given["frame"],
        map_topic=given["map_topic"],
        base_frame=given["base_frame"],
        nav2_namespace=given["nav2_namespace"],
        folder=scratch_folder(),
        use_sim_time=is_set(context, "use_sim_time"),
        seed=int(given["seed"]),
    )
    return [*nodes(context, plan.nodes), *viewers(context, plan)]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("scan", default_value="/scan", description="The laser's topic."),
            DeclareLaunchArgument(
                "frame", default_value="map", description="The TF frame of the tracks."
            ),
            DeclareLaunchArgument(
                "map_topic", default_value="/map", description="Nav2's map topic."
            ),
            DeclareLaunchArgument(
                "base_frame", default_value="base_link", description="The robot's base frame."
            ),
            DeclareLaunchArgument(
                "nav2_namespace", default_value="", description="The namespace of Nav2's nodes."
            ),
            flag("use_sim_time", "Whether to follow /clock."),
            tf_argument(),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
