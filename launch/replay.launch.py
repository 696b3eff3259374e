"""Plays a bag through a room's nodes: ros2 launch roomtrack replay.launch.py room:=... bag:=..."""

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)

from roomtrack_ros._launching import actions, common_arguments, flag, is_set, once_ready
from roomtrack_ros.plan import plan_nodes, play_command


def _replay(context):
    given = context.launch_configurations
    plan = plan_nodes(given["room"], use_sim_time=True, seed=int(given["seed"]))
    command = play_command(given["bag"], float(given["rate"]), is_set(context, "loop"))
    ending = (
        []
        if is_set(context, "rviz")
        else [TimerAction(period=1.0, actions=[Shutdown(reason="the bag has ended")])]
    )
    player = ExecuteProcess(cmd=command, output="screen", on_exit=ending)
    return [once_ready(len(plan), [player]), *actions(context, plan)]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("room", description="Path of the room file."),
            DeclareLaunchArgument("bag", description="Path of the bag."),
            DeclareLaunchArgument("rate", default_value="1.0", description="Speed of playing."),
            flag("loop", "Whether to play it again and again."),
            *common_arguments(),
            OpaqueFunction(function=_replay),
        ]
    )
