"""What a plan is made of. Launch files import this, so it uses the standard library alone."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

NAMESPACE = "/roomtrack"
GROUP = "node_group"
"""The executable that runs several nodes."""
WEB_VIEW = "web_view"
READY = "ready; listening to"
"""What a node logs once it has compiled its kernels and subscribed."""


@dataclass(frozen=True)
class PlannedNode:
    """One node of the package `roomtrack`."""

    executable: str
    name: str
    parameters: dict[str, str | int | bool]
    group: str = ""
    """Nodes of one group share a process in a grouped launch. A node with no group has its own."""


def web_node(nodes: Sequence[PlannedNode], port: int, address: str, pictures: str) -> PlannedNode:
    """The node that serves the live page of these nodes' room."""
    room = {name: nodes[0].parameters[name] for name in ("room", "use_sim_time")}
    page: dict[str, str | int] = {"port": port, "address": address, "pictures": pictures}
    return PlannedNode(WEB_VIEW, WEB_VIEW, {**room, **page})


def in_groups(nodes: Sequence[PlannedNode]) -> list[list[PlannedNode]]:
    """The nodes of each process of a grouped launch."""
    groups: dict[tuple[str, ...], list[PlannedNode]] = {}
    for node in nodes:
        groups.setdefault((node.group,) if node.group else ("", node.name), []).append(node)
    return list(groups.values())


def group_argument(nodes: Sequence[PlannedNode]) -> str:
    """The argument with which the executable `GROUP` runs these nodes."""
    return json.dumps([asdict(node) for node in nodes])


@dataclass(frozen=True)
class LaunchPlan:
    """All that a launch file needs to know of a room."""

    frame: str
    nodes: list[PlannedNode]
    player: list[str] = field(default_factory=list)
    """For a replay, the command that plays the bag."""

    def rviz_arguments(self, layout: Path) -> list[str]:
        """RViz's arguments. They replace the layout's fixed frame, `map`, with the room's."""
        return ["-d", str(layout), "-f", self.frame.lstrip("/")]
