"""Which nodes a room needs. Launch files, `roomtrack live` and tests all start from this."""

import atexit
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from roomtrack_core.errors import InputError
from roomtrack_io import RoomFile, load_room_file
from roomtrack_io.sensors import MAIN_HOST, token
from roomtrack_io.trackers import TRACKERS

FRONT_END = "front_end"
READY = "ready; listening to"
"""What a node logs once it has compiled its kernels and subscribed."""


@dataclass(frozen=True)
class PlannedNode:
    """One process of the package `roomtrack`."""

    executable: str
    name: str
    parameters: dict[str, str | int | bool]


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
    placed = [
        (
            settings.host,
            PlannedNode(TRACKERS[name].node, TRACKERS[name].node, {**common, "seed": seed}),
        )
        for name, settings in room_file.tracker_settings.items()
    ]
    for stream in room_file.front_end_streams:
        node = PlannedNode(
            FRONT_END, f"{token(stream.sensor)}_{FRONT_END}", {**common, "sensor": stream.sensor}
        )
        placed.append((getattr(stream.spec, "host", MAIN_HOST), node))
    for name in room_file.remote_head_cameras:
        node = PlannedNode("head_camera", f"{token(name)}_head_camera", {**common, "sensor": name})
        placed.append((room_file.cameras[name].host, node))
    hosts = sorted({place for place, _ in placed})
    if host and host not in hosts:
        raise InputError(
            f"{room} gives no node to the host '{host}'; its hosts are {', '.join(hosts)}"
        )
    return [node for place, node in placed if host in ("", place)]


def plan_for_nav2(
    room: str | Path, map_topic: str, host: str = "", use_sim_time: bool = False, seed: int = 0
) -> list[PlannedNode]:
    """The room's nodes, with fusion's grid following `map_topic`."""
    if "fused" not in load_room_file(room).tracker_settings:
        raise InputError(f"Nav2 is fed by fusion; add `fused: {{}}` to the trackers in {room}")
    plan = plan_nodes(room, host, use_sim_time, seed)
    for node in plan:
        if node.executable == TRACKERS["fused"].node:
            node.parameters["map_topic"] = map_topic
    return plan


def plan_simulation(scenario: str | Path, seed: int = 0, gazebo: bool = False) -> list[PlannedNode]:
    """A scenario's nodes, with the simulator last. Its files are written to a temporary folder."""
    from roomtrack_sim.gazebo import write_gazebo
    from roomtrack_sim.scenario import load_scenario, scenario_path

    loaded = load_scenario(scenario)
    folder = Path(tempfile.mkdtemp(prefix="roomtrack-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if gazebo:
        write_gazebo(loaded, folder)
    else:
        (folder / "room.yaml").write_text(loaded.room_yaml(), encoding="utf-8")
    parameters: dict[str, str | int | bool] = {
        "scenario": str(scenario_path(scenario)),
        "seed": seed,
        "gazebo": gazebo,
        "use_sim_time": gazebo,
    }
    return [
        *plan_nodes(folder / "room.yaml", use_sim_time=True, seed=seed),
        PlannedNode("simulator", "simulator", parameters),
    ]


def require_topics(room_file: RoomFile, *trackers: str) -> None:
    """Raises `InputError` if one of these trackers reads a file."""
    for stream in room_file.streams_for(*trackers):
        if stream.source.file:
            raise InputError(
                f"{stream} is a file, but live nodes read topics; give it one, or use `roomtrack track`"
            )


def play_command(bag: str | Path, rate: float = 1.0, loop: bool = False) -> list[str]:
    """The command that plays a bag with its clock."""
    if not Path(bag).exists():
        raise InputError(f"the bag {bag} does not exist")
    options = ["--clock", "100", "--rate", str(rate), "--delay", "1", *["--loop"] * loop]
    return ["ros2", "bag", "play", str(Path(bag).resolve()), *options]
