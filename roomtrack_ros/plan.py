"""Which nodes a room needs. Launch files, `roomtrack live` and tests all start from this."""

import re
from collections.abc import Collection
from contextlib import closing
from pathlib import Path

import yaml

from roomtrack_core import Depth, VisualAngles
from roomtrack_core.errors import InputError
from roomtrack_io.messages.transforms import TF_TOPICS
from roomtrack_io.recordings.bags import Bag
from roomtrack_io.recordings.inputs import Inputs
from roomtrack_io.sensors import STREAMS, absolute, token
from roomtrack_ros._ask_planner import scratch_folder
from roomtrack_ros._planned import NAMESPACE
from roomtrack_ros._planned import READY as READY
from roomtrack_ros._planned import PlannedNode as PlannedNode
from roomtrack_ros._planned import web_node as web_node
from roomtrack_wiring.graph import EXECUTABLES, Graph
from roomtrack_wiring.graph import FRONT_END as FRONT_END
from roomtrack_wiring.room.room_file import RoomFile, load_room_file
from roomtrack_wiring.room.trackers import kind_of
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Home

_PICTURES = {kind.observation for kind in STREAMS.values() if kind.has_pixels}
_PIXELS, _LIGHT = "pixels", "light"
"""The groups of the nodes that segment images, and of those whose every step is short."""
RECORDED_TF = f"{NAMESPACE}/recorded_tf"
"""The topic on which a replay's `/tf` is played, so that an earlier run's people can be removed."""


def plan_nodes(
    room: str | Path, host: str = "", use_sim_time: bool = False, seed: int = 0
) -> list[PlannedNode]:
    """The room's nodes; with `host`, only those that the room file gives to that computer."""
    room_file = load_room_file(room)
    require_topics(room_file, *room_file.tracker_settings)
    common: dict[str, str | int | bool] = {
        "room": str(Path(room).resolve()),
        "use_sim_time": use_sim_time,
    }
    graph = Graph(Site(room_file, is_live=True))
    homes = dict.fromkeys(one.home for one in (*graph.trackers.values(), *graph.stages))
    placed = [
        (home.host, _node_of(home, graph, common, seed)) for home in homes if home and home.host
    ]
    hosts = sorted({place for place, _ in placed})
    if host and host not in hosts:
        raise InputError(
            f"{room} gives no node to the host '{host}'; its hosts are {', '.join(hosts)}"
        )
    return [node for place, node in placed if host in ("", place)]


def _node_of(
    home: Home, graph: Graph, common: dict[str, str | int | bool], seed: int
) -> PlannedNode:
    executable, part, _ = home
    parameter, group = EXECUTABLES[executable].part, _group_of(home, graph)
    if parameter == "sensor":
        return PlannedNode(
            executable, f"{token(part)}_{executable}", common | {"sensor": part}, group
        )
    instance = {parameter: part} if part else {}
    name = "_".join(filter(None, [executable, part]))
    return PlannedNode(executable, name, {**common, "seed": seed, **instance}, group)


def _group_of(home: Home, graph: Graph) -> str:
    """The process that a node shares in a grouped launch.

    Nodes that read depth or serve a camera share one, and so share its frames. A tracker that can
    be busy for long is kept apart from them, and from fusion and the other light nodes.
    """
    taken = {port.type for stage in graph.stages if stage.home == home for port in stage.takes}
    reads_pixels = not taken.isdisjoint(_PICTURES)
    if Depth in taken or EXECUTABLES[home.executable].part == "sensor":
        return _PIXELS if reads_pixels else _LIGHT
    return home.executable if reads_pixels or VisualAngles in taken else _LIGHT


def plan_for_nav2(
    room: str | Path, map_topic: str, host: str = "", use_sim_time: bool = False, seed: int = 0
) -> list[PlannedNode]:
    """The room's nodes, with fusion's grid following `map_topic`."""
    if not (feeding := _feeding_nav2(load_room_file(room))):
        raise InputError(f"Nav2 is fed by fusion; add `fused: {{}}` to the trackers in {room}")
    plan = plan_nodes(room, host, use_sim_time, seed)
    for node in plan:
        if node.executable == kind_of(feeding).node:
            node.parameters["map_topic"] = map_topic
    return plan


def plan_for_robot(
    scan: str,
    frame: str,
    map_topic: str,
    folder: str | Path,
    use_sim_time: bool = False,
    seed: int = 0,
    base_frame: str = "base_link",
    nav2_namespace: str = "",
) -> list[PlannedNode]:
    """The nodes for a robot's own laser, which TF places. Their room file is written into `folder`."""
    if not (scan.strip("/") and frame.strip("/")):
        raise InputError(
            "give the laser's topic as `scan`, and the frame for the tracks as `frame`"
        )
    room = {
        "frame": frame.lstrip("/"),
        "lasers": {"laser": {"scan": {"topic": scan}, "moving": True}},
        "robots": {
            "robot": {
                "frame": base_frame,
                "namespace": nav2_namespace,
                "nav2_scan": scan,
                "visible": False,
            }
        },
        "trackers": {"occlusion": {}, "fused": {}},
    }
    path = Path(folder, "room.yaml")
    path.write_text(yaml.safe_dump(room), encoding="utf-8")
    return plan_for_nav2(path, map_topic, use_sim_time=use_sim_time, seed=seed)


def plan_simulation(
    scenario: str | Path, seed: int = 0, gazebo: bool = False, folder: str | Path | None = None
) -> list[PlannedNode]:
    """A scenario's nodes, with the simulator last. Its files go to `folder`, or a temporary one."""
    from roomtrack_sim.gazebo import write_gazebo
    from roomtrack_sim.scenario import load_scenario, scenario_path

    loaded = load_scenario(scenario)
    folder = Path(folder or scratch_folder())
    if gazebo:
        write_gazebo(loaded, folder)
    else:
        (folder / "room.yaml").write_text(loaded.room_yaml(), encoding="utf-8")
    return [
        *plan_nodes(folder / "room.yaml", use_sim_time=True, seed=seed),
        _simulator(scenario_path(scenario), seed, gazebo),
    ]


def _simulator(scenario: Path, seed: int, gazebo: bool, **more: str | bool) -> PlannedNode:
    mode = {"gazebo": gazebo, "use_sim_time": gazebo, **more}
    return PlannedNode("simulator", "simulator", {"scenario": str(scenario), "seed": seed, **mode})


def plan_replay(
    room: str | Path, bag: str | Path, rate: float = 1.0, loop: bool = False, seed: int = 0
) -> tuple[list[PlannedNode], list[str]]:
    """The room's nodes, and the command that plays them their inputs and nothing else of the bag."""
    nodes = plan_nodes(room, use_sim_time=True, seed=seed)
    room_file = load_room_file(room)
    trackers = room_file.tracker_settings
    inputs = Inputs(
        room_file.streams_for(*trackers), room_file.frame, room_file.may_lack_calibration(*trackers)
    )
    wanted = {*inputs.types, *TF_TOPICS}
    if (feeding := _feeding_nav2(room_file)) and trackers[feeding].map_topic:
        wanted.add(absolute(trackers[feeding].map_topic))
    with closing(Bag(Path(bag))) as opened:
        inputs.require_topics(opened)
        topics = opened.stored_names(wanted)
    command = play_command(bag, rate, loop, topics)
    if "/tf" in map(absolute, topics) and feeding:
        nodes.append(PlannedNode("recorded_tf", "recorded_tf", {}))
        command += ["--remap", f"/tf:={RECORDED_TF}"]
    return nodes, command


def _feeding_nav2(room_file: RoomFile) -> str:
    return next((name for name in room_file.tracker_settings if kind_of(name).feeds_nav2), "")


def require_topics(room_file: RoomFile, *trackers: str) -> None:
    """Raises `InputError` if one of these trackers reads a file."""
    for stream in room_file.streams_for(*trackers):
        if stream.source.file:
            raise InputError(
                f"{stream} is a file, but live nodes read topics; give it one, or use `roomtrack track`"
            )


def play_command(
    bag: str | Path, rate: float = 1.0, loop: bool = False, topics: Collection[str] = ()
) -> list[str]:
    """The command that plays a bag with its clock: these topics, or else all."""
    if not Path(bag).exists():
        raise InputError(f"the bag {bag} does not exist")
    options = ["--clock", "100", "--rate", str(rate), "--delay", "1", *["--loop"] * loop]
    # rosbag2 makes each of `--topics` absolute, and then misses a name that is stored as relative.
    relative = sorted(name for name in topics if not name.startswith("/"))
    options += ["--regex", f"^({'|'.join(map(re.escape, relative))})$"] if relative else []
    options += ["--topics", *sorted(map(absolute, topics))] if topics else []
    return ["ros2", "bag", "play", str(Path(bag).resolve()), *options]
