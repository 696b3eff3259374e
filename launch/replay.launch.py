"""Plays a bag through a room's nodes: ros2 launch roomtrack replay.launch.py room:=... bag:=..."""

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)

from roomtrack_ros._ask_planner import ask_planner
from roomtrack_ros._launching import common_arguments, flag, is_set, nodes, once_ready, viewers


def _replay(context):
    given = context.launch_configurations
    plan = ask_planner(
        "replay",
        room=given["room"],
        bag=given["bag"],
        rate=float(given["rate"]),
        loop=is_set(context, "loop"),
        seed=int(given["seed"]),
    )
    ending = (
        []
        if is_set(context, "rviz")
        else [TimerAction(period=1.0, actions=[Shutdown(reason="the bag has ended")])]
    )
    player = ExecuteProcess(cmd=plan.player, output="screen", on_exit=ending)
    return [
        once_ready(len(plan.nodes), [player]),
        *nodes(context, plan.nodes),
        *viewers(context, plan),
    ]


def generate_launch_description():
    """The entry point that `ros2 launch` calls."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("room", description="Path of the room file."),
            DeclareLaunchArgument("bag", description="Path of the bag."),
            DeclareLaunchArgument("rate", default_value="1.0", description="Playback speed."),
            flag("loop", "Whether to play the bag in a loop."),
            *common_arguments(),
            OpaqueFunction(function=_replay),
        ]
    )
