"""Starts the simulator with every tracker: ros2 launch roomtrack robot_town.launch.py rviz:=true."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from roomtrack_ros._launching import actions, common_arguments, once_ready
from roomtrack_ros.plan import plan_simulation


def _nodes(context):
    given = context.launch_configurations
    *trackers, simulator = plan_simulation(given["scenario"], int(given["seed"]))
    return [
        once_ready(len(trackers), actions(context, [simulator], rviz=False)),
        *actions(context, trackers),
    ]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    scenario = DeclareLaunchArgument(
        "scenario", default_value="town", description="A file or a built-in name."
    )
    return LaunchDescription([scenario, *common_arguments(), OpaqueFunction(function=_nodes)])
