"""Starts a scenario in Gazebo Harmonic with every tracker: ros2 launch roomtrack gazebo.launch.py."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from roomtrack_ros._launching import actions, common_arguments, once_ready
from roomtrack_ros.plan import plan_simulation


def _nodes(context):
    given = context.launch_configurations
    plan = plan_simulation(given["scenario"], int(given["seed"]), gazebo=True)
    folder = Path(plan[0].parameters["room"]).parent
    gazebo = ExecuteProcess(cmd=["gz", "sim", "-r", str(folder / "world.sdf")], on_exit=Shutdown())
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(folder / "bridge.yaml")}],
    )
    return [once_ready(len(plan), [gazebo, bridge]), *actions(context, plan)]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    scenario = DeclareLaunchArgument(
        "scenario", default_value="town", description="A file or a built-in name."
    )
    return LaunchDescription([scenario, *common_arguments(), OpaqueFunction(function=_nodes)])
