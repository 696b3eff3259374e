"""Turns a plan into launch actions; the launch files share this. It needs only ROS's own libraries."""

from typing import Any

from ament_index_python.packages import get_package_share_path
from launch.actions import DeclareLaunchArgument, RegisterEventHandler
from launch.event_handlers import OnProcessIO
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from roomtrack_ros._ask_planner import LaunchError
from roomtrack_ros._planned import (
    GROUP,
    NAMESPACE,
    READY,
    LaunchPlan,
    PlannedNode,
    group_argument,
    in_groups,
    web_node,
)

_RESPAWN_DELAY = 1.0
"""Seconds before a node is restarted, so that one that cannot start does not occupy a core."""


def common_arguments() -> list[Any]:
    """The arguments that every launch file takes."""
    return [
        DeclareLaunchArgument(
            "namespace", default_value=NAMESPACE, description="The namespace of all nodes."
        ),
        DeclareLaunchArgument("seed", default_value="0", description="The trackers' random seed."),
        flag("grouped", "Whether to run the nodes in a few processes, which saves memory."),
        flag("rviz", "Whether to start RViz."),
        DeclareLaunchArgument(
            "web", default_value="", description="Serve the live page on this port."
        ),
        DeclareLaunchArgument(
            "web_address",
            default_value="127.0.0.1",
            description="The live page's address. Any but loopback needs a token in ROOMTRACK_WEB_TOKEN.",
        ),
        DeclareLaunchArgument(
            "pictures",
            default_value="blurred",
            choices=["blurred", "clear", "none"],
            description="How the live page shows the cameras' pictures.",
        ),
    ]


def tf_argument() -> Any:
    """For launch files that may run beside a Nav2 whose TF is in a namespace."""
    text = (
        "The namespace of /tf and /tf_static, both for reading and for publishing people's frames."
    )
    return DeclareLaunchArgument("tf_namespace", default_value="", description=text)


def _tf_remappings(context: Any) -> list[tuple[str, str]]:
    namespace = context.launch_configurations.get("tf_namespace", "").strip("/")
    return [(topic, f"/{namespace}{topic}") for topic in ("/tf", "/tf_static") if namespace]


def flag(name: str, description: str) -> Any:
    """An argument that is false unless set."""
    return DeclareLaunchArgument(
        name,
        default_value="false",
        choices=["true", "false", "True", "False"],
        description=description,
    )


def is_set(context: Any, name: str) -> bool:
    """The value of a `flag`."""
    return bool(context.launch_configurations[name].lower() == "true")


def once_ready(count: int, then: list[Any]) -> Any:
    """An action that starts others once `count` nodes have said that they are ready."""
    waiting = count

    def watch(event: Any) -> list[Any] | None:
        nonlocal waiting
        before, waiting = waiting, waiting - event.text.count(READY.encode())
        return then if waiting <= 0 < before else None

    return RegisterEventHandler(OnProcessIO(on_stdout=watch, on_stderr=watch))


def nodes(context: Any, planned: list[PlannedNode]) -> list[Any]:
    """A process for each node, or for each group if the launch is `grouped`. Each is kept alive."""
    groups = in_groups(planned) if is_set(context, "grouped") else [[node] for node in planned]
    namespace = context.launch_configurations["namespace"]
    return [
        Node(
            package="roomtrack",
            namespace=namespace,
            output="screen",
            remappings=_tf_remappings(context),
            respawn=True,
            respawn_delay=_RESPAWN_DELAY,
            **_options(group),
        )
        for group in groups
    ]


def _options(group: list[PlannedNode]) -> dict[str, Any]:
    if len(group) > 1:
        return {"executable": GROUP, "arguments": [group_argument(group)]}
    (node,) = group
    values = {
        name: ParameterValue(value, value_type=type(value))
        for name, value in node.parameters.items()
    }
    return {"executable": node.executable, "name": node.name, "parameters": [values]}


def viewers(context: Any, plan: LaunchPlan) -> list[Any]:
    """The actions that start the live page and RViz, if they are asked for."""
    given = context.launch_configurations
    if not given["web"]:
        return _rviz(context, plan)
    if not (given["web"].isdecimal() and int(given["web"]) < 2**16):
        raise LaunchError(f"web is '{given['web']}', but must be a port, as in web:=8080")
    page = web_node(plan.nodes, int(given["web"]), given["web_address"], given["pictures"])
    return [*nodes(context, [page]), *_rviz(context, plan)]


def _rviz(context: Any, plan: LaunchPlan) -> list[Any]:
    if not is_set(context, "rviz"):
        return []
    layout = get_package_share_path("roomtrack") / "config/roomtrack.rviz"
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=context.launch_configurations["namespace"],
            remappings=_tf_remappings(context),
            arguments=plan.rviz_arguments(layout),
            parameters=[{"use_sim_time": plan.nodes[0].parameters["use_sim_time"]}],
        )
    ]
