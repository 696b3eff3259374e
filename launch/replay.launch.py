"""Plays a bag through a room's nodes: ros2 launch roomtrack replay.launch.py room:=... bag:=..."""

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessIO

from roomtrack_ros._launching import actions, common_arguments, flag, is_set
from roomtrack_ros.plan import READY, plan_nodes, play_command


def _replay(context):
    given = context.launch_configurations
    plan = plan_nodes(given["room"], use_sim_time=True, seed=int(given["seed"]))
    command = play_command(given["bag"], float(given["rate"]), is_set(context, "loop"))
    ending = (
        []
        if is_set(context, "rviz")
        else [TimerAction(period=1.0, actions=[Shutdown(reason="the bag has ended")])]
    )
    ready = set()

    def play_once_all_are_ready(event):
        if READY.encode() in event.text and event.action not in ready:
            ready.add(event.action)
            if len(ready) == len(plan):
                return ExecuteProcess(cmd=command, output="screen", on_exit=ending)
        return None

    watch = OnProcessIO(on_stdout=play_once_all_are_ready, on_stderr=play_once_all_are_ready)
    return [RegisterEventHandler(watch), *actions(context, plan)]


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
