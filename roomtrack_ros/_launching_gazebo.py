"""What the launch files that start Gazebo share. It needs only ROS's own libraries."""

import os
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch_ros.actions import Node

from roomtrack_ros._ask_planner import ask_planner
from roomtrack_ros._launching import common_arguments, flag, is_set, nodes, once_ready, viewers

_PASSED_ON = {
    "driven": "The robot that obeys cmd_vel, if not the first.",
    "robot": "An SDF or URDF model that replaces the driven robot.",
    "skin": "A skinned mesh with a walk animation, to use for the people.",
    "truth": "A CSV file to write the truth to.",
}


def gazebo_arguments() -> list[Any]:
    """The arguments that both Gazebo launch files take."""
    text = "A scenario file, or a built-in name."
    return [
        DeclareLaunchArgument("scenario", default_value="town", description=text),
        *(DeclareLaunchArgument(k, default_value="", description=v) for k, v in _PASSED_ON.items()),
        flag("headless", "Whether to run without Gazebo's window, as it does with no display."),
        *common_arguments(),
    ]


def with_gazebo(context: Any, folder: Path, then: list[Any], **more: Any) -> list[Any]:
    """The nodes; and once they are ready, Gazebo, its bridge and `then`. `more` is for `plan_gazebo`."""
    given = context.launch_configurations
    passed = {name: given[name] for name in ("scenario", *_PASSED_ON)}
    plan = ask_planner("gazebo", folder=str(folder), seed=int(given["seed"]), **passed, **more)
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    options = ["-s"] * (is_set(context, "headless") or not has_display)
    options += ["--headless-rendering"] * (not has_display)
    resources = filter(None, [str(folder), os.environ.get("GZ_SIM_RESOURCE_PATH")])
    gazebo = ExecuteProcess(
        cmd=["gz", "sim", "-r", *options, more.get("world") or str(folder / "world.sdf")],
        additional_env={"GZ_SIM_RESOURCE_PATH": os.pathsep.join(resources)},
        output="screen",
        on_exit=Shutdown(),
    )
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(folder / "bridge.yaml")}],
    )
    return [
        once_ready(len(plan.nodes), [gazebo, bridge, *then]),
        *nodes(context, plan.nodes),
        *viewers(context, plan),
    ]
