"""Starts Gazebo, every tracker, and Nav2 for one robot: ros2 launch roomtrack gazebo_nav2.launch.py."""

from pathlib import Path

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)

from roomtrack_ros._ask_planner import scratch_folder
from roomtrack_ros._launching_gazebo import gazebo_arguments, with_gazebo


def _nodes(context):
    given = context.launch_configurations
    folder, bringup = Path(scratch_folder()), get_package_share_path("nav2_bringup")
    files = (
        given["params_file"] or str(bringup / "params/nav2_params.yaml"),
        str(get_package_share_path("roomtrack") / "config/nav2_people.yaml"),
    )
    arguments = {
        "namespace": "",  # otherwise Nav2 inherits this launch's namespace
        "map": str(folder / "map.yaml"),
        "params_file": str(folder / "nav2.yaml"),
        "use_sim_time": "true",
    }
    nav2 = IncludeLaunchDescription(
        str(bringup / "launch/bringup_launch.py"), launch_arguments=arguments.items()
    )
    return with_gazebo(context, folder, [GroupAction([nav2])], nav2=files)


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    text = "Nav2's parameter file, if not its default. The robot's names and people's layers are added."
    own = DeclareLaunchArgument("params_file", default_value="", description=text)
    return LaunchDescription([*gazebo_arguments(), own, OpaqueFunction(function=_nodes)])
