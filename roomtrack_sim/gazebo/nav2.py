"""Setting up a scenario's robot, and Nav2's parameters, so that Nav2 drives it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from roomtrack_core import InputError
from roomtrack_io.formats.yaml import parse_mapping, read_limited
from roomtrack_io.sensors import absolute, token
from roomtrack_sim._actors import Vehicle
from roomtrack_sim.devices import command_topic, odometry_topic
from roomtrack_sim.gazebo._robots import RADIUS, Drive, drive_of, lasers_of
from roomtrack_sim.scenario import Scenario

_BODY_KEYS = ("robot_base_frame", "base_frame_id", "base_frame")
_FRAME_KEYS = (
    "global_frame", "global_frame_id", "local_frame", "fixed_frame", "odom_frame_id", "route_frame",
)  # fmt: skip
_PATIENCE = 1000
"""Milliseconds for a server to accept a goal. With the stock 20, goals fail while Gazebo renders."""


def given_to_nav2(scenario: Scenario, name: str) -> Scenario:
    """A copy in which that robot has no route, is localised by TF, and has the root namespace."""
    drive = _drive(scenario, name)
    if not (lasers := lasers_of(name, scenario)):
        raise InputError(f"Nav2 needs a laser on '{name}'; list one in simulation.carried_lasers")
    content = scenario.model_dump(mode="json", exclude_defaults=True)
    content["simulation"]["robots"][name] |= {"route": [], "enter": 0}
    for other, robot in content.setdefault("robots", {}).items():
        robot["namespace"] = token(other)
    robot = content["robots"].setdefault(name, {})
    robot.pop("pose", None)
    scan = absolute(scenario.lasers[lasers[0]].scan.topic)
    robot |= {"frame": drive.child_frame_id, "namespace": "", "nav2_scan": scan}
    return Scenario.model_validate(content)


def nav2_parameters(scenario: Scenario, name: str, given: Path, people: Path) -> dict[str, Any]:
    """The parameters in `given`, with that robot's frames, topics and start, and with `people` merged in.

    The scenario must be `given_to_nav2`.
    """
    drive, spec = _drive(scenario, name), scenario.robots[name]
    robot = Vehicle(name, scenario.simulation.robots[name])
    by_key: dict[str, object] = {
        **dict.fromkeys(_BODY_KEYS, drive.child_frame_id),
        "odom_topic": odometry_topic(name, spec),
        "scan_topic": spec.nav2_scan,
        "cmd_vel_out_topic": command_topic(name),
    }
    if not robot.spec.model:
        by_key["robot_radius"] = RADIUS

    def adapted(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {inner: adapted(inner, one) for inner, one in value.items()}
        if key in _FRAME_KEYS:
            return drive.frame_id if "odom" in str(value) else scenario.frame
        if key == "topic" and value in ("scan", "/scan"):
            return spec.nav2_scan
        return by_key.get(key, value)

    start = {"x": robot.place.real, "y": robot.place.imag, "z": 0.0, "yaw": robot.yaw}
    added = {
        "amcl": {"set_initial_pose": True, "initial_pose": start},
        "bt_navigator": {"default_server_timeout": _PATIENCE},
        "controller_server": {"odom_topic": by_key["odom_topic"]},
        "map_server": {"frame_id": scenario.frame},
    }
    own = {node: {"ros__parameters": values} for node, values in added.items()}
    return merged(merged(adapted("", _read(given)), own), _read(people))


def merged(given: Any, changes: Any) -> Any:
    """Mappings are merged key by key; anything else is replaced."""
    if not (isinstance(given, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**given, **{key: merged(given.get(key), value) for key, value in changes.items()}}


def _read(path: Path) -> dict[str, Any]:
    return parse_mapping(path, read_limited(path))[1]


def _drive(scenario: Scenario, name: str) -> Drive:
    spec = scenario.simulation.robots[name]
    if drive := drive_of(Vehicle(name, spec), scenario):
        return drive
    raise InputError(
        f"{spec.model} has none of Gazebo's stock drives, so its frames and topics are not known; "
        "use gazebo.launch.py, and start Nav2 yourself"
    )
