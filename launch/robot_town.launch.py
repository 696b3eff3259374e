"""Starts the simulator with every tracker: ros2 launch roomtrack robot_town.launch.py rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._ask_planner import ask_planner, scratch_folder
from roomtrack_ros._launching import common_arguments, nodes, once_ready, viewers


def _nodes(context):
    given = context.launch_configurations
    plan = ask_planner(
        "simulation", scenario=given["scenario"], seed=int(given["seed"]), folder=scratch_folder()
    )
    *trackers, simulator = nodes(context, plan.nodes)
    return [once_ready(len(plan.nodes) - 1, [simulator]), *trackers, *viewers(context, plan)]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    scenario = DeclareLaunchArgument(
        "scenario", default_value="town", description="A scenario file, or a built-in name."
    )
    return LaunchDescription([scenario, *common_arguments(), OpaqueFunction(function=_nodes)])
