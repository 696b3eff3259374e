"""A robot on two driven wheels, or the user's own model in its place."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, parse

from roomtrack_core import InputError
from roomtrack_io.formats.text import require_file
from roomtrack_io.sensors import absolute, token
from roomtrack_sim._actors import Vehicle
from roomtrack_sim.devices import LASER_MOUNT, TRACK_WIDTH, odometry_topic, robot_frames
from roomtrack_sim.gazebo import _sdf
from roomtrack_sim.gazebo._media import CLOTH
from roomtrack_sim.gazebo._sensors import SCAN, add_laser, add_lidar, scan_topic
from roomtrack_sim.gazebo._topics import (
    ODOMETRY,
    TF,
    TWIST,
    Entry,
    actor_topic,
    actor_topics,
    to_gazebo,
    to_ros,
)
from roomtrack_sim.gazebo._wings import REPORT_RATE, Wings, model_name
from roomtrack_sim.scenario import Scenario

RADIUS = 0.28
_WHEEL, _CASTER = 0.1, 0.04
"""Radii in metres."""
_DRIVES = ("DiffDrive", "MecanumDrive", "AckermannSteering", "TrackedVehicle")
"""Gazebo's systems that take a Twist, and give odometry and TF under the same keys."""
_log = logging.getLogger("roomtrack")


@dataclass(frozen=True)
class Drive:
    """A robot's topics in Gazebo, and its TF frames, under the keys of Gazebo's drives."""

    topic: str
    odom_topic: str
    tf_topic: str
    frame_id: str
    child_frame_id: str


def drive_of(robot: Vehicle, scenario: Scenario) -> Drive | None:
    """A robot's topics and frames; None for a user's model with none of Gazebo's stock drives."""
    if not robot.spec.model:
        topics = [actor_topic(robot.name, what) for what in ("cmd_vel", "wheel_odometry", "tf")]
        return Drive(*[*topics, *robot_frames(robot.name, scenario.robots.get(robot.name))])
    model, name = _read_model(robot.spec.model), model_name(robot)
    plugin = next((p for p in model.iter("plugin") if p.get("name", "").endswith(_DRIVES)), None)
    if plugin is None:
        return None
    body = model.get("canonical_link") or next(model.iter("link")).get("name")
    base = f"/model/{name}"
    usual = Drive(
        f"{base}/cmd_vel", f"{base}/odometry", f"{base}/tf", f"{name}/odom", f"{name}/{body}"
    )
    return Drive(*((plugin.findtext(key) or value).strip() for key, value in vars(usual).items()))


def lasers_of(robot: str, scenario: Scenario) -> list[str]:
    """The names of the lasers that a robot carries."""
    return [name for name, owner in scenario.simulation.carried_lasers.items() if owner == robot]


def add_robot(world: Element, robot: Vehicle, scenario: Scenario, wings: Wings) -> list[Entry]:
    """A user's model keeps its own systems; its drive and lasers are bridged to the scenario's topics."""
    drive, lasers = drive_of(robot, scenario), lasers_of(robot.name, scenario)
    pose = wings.first_pose(robot)
    lidars = [name for name, own in scenario.simulation.carried_lidars.items() if own == robot.name]
    clouds: list[Entry] = []
    if file := robot.spec.model:
        for name in lidars:
            _log.warning("lidars.%s: bridge the clouds of %s to its topic yourself", name, file)
        content = {"uri": file.resolve(), "name": model_name(robot), "pose": pose}
        model = _sdf.add(world, "include", content)
        scans = _scan_topics(file, lasers)
    else:
        assert drive is not None
        model = _sdf.add(world, "model", {"pose": pose}, name=model_name(robot))
        body = _add_chassis(model, drive)
        for name in lasers:
            add_laser(body, name, scenario.simulation.laser_rate, _sdf.numbers(LASER_MOUNT))
        clouds = [add_lidar(body, name, scenario, _sdf.numbers(LASER_MOUNT)) for name in lidars]
        scans = list(map(scan_topic, lasers))
    bridge = wings.connect(model, robot) + clouds
    bridge += [
        to_ros(scenario.lasers[name].scan.topic, SCAN, topic)
        for name, topic in zip(lasers, scans, strict=False)
    ]
    odometry = odometry_topic(robot.name, scenario.robots.get(robot.name))
    if drive is None:
        _log.warning(
            "%s has none of the systems %s, so it does not follow its route; "
            "drive it yourself, and publish its odometry on %s",
            file, ", ".join(_DRIVES), odometry,
        )  # fmt: skip
        return bridge
    return [
        *bridge,
        to_gazebo(actor_topics(robot.name)[0], TWIST, absolute(drive.topic)),
        to_ros(odometry, ODOMETRY, absolute(drive.odom_topic)),
        to_ros("/tf", TF, absolute(drive.tf_topic)),
    ]


def _read_model(file: Path) -> Element:
    require_file(file)
    try:
        root = parse(file).getroot()
    except ParseError as error:
        raise InputError(f"{file} is not XML ({error}); give an SDF or URDF file") from None
    if any("xacro" in element.tag for element in root.iter()):
        raise InputError(
            f"{file} has xacro macros; expand it first: xacro {file.name} > robot.urdf"
        )
    model = root if root.tag == "robot" else root.find("model")
    if model is None or model.find(".//link") is None:
        raise InputError(f"{file} holds no <model> or <robot> with a <link>; give one robot's file")
    return model


def _scan_topics(file: Path, lasers: list[str]) -> list[str]:
    sensors = _read_model(file).iter("sensor")
    topics = [s.findtext("topic") for s in sensors if s.get("type") in ("gpu_lidar", "gpu_ray")]
    found = [absolute(topic.strip()) for topic in topics if topic]
    for name in lasers[len(found) :]:
        _log.warning("lasers.%s: %s has no gpu_lidar with a <topic> for it", token(name), file)
    return found


def _add_chassis(model: Element, drive: Drive) -> Element:
    mass = {"inertial": {**_sdf.inertial(30, RADIUS), "pose": _sdf.at((0, 0, 0.15))}}
    body = _sdf.add(model, "link", mass, name="base_link")
    slippery = {"friction": {"ode": {"mu": 0, "mu2": 0}}}
    for radius, length, z, colour in (
        (RADIUS, 0.32, 0.21, "#e8b020"),
        (0.17, 0.73, 0.735, "#38404a"),
    ):
        shape = {"cylinder": {"radius": radius, "length": length}}
        _sdf.visual(body, shape, _sdf.at((0, 0, z)), colour, CLOTH)
        _sdf.collision(body, shape, _sdf.at((0, 0, z)), slippery)
    for name, side in (("left", 1), ("right", -1)):
        caster = _sdf.at((0.22 * side, 0, _CASTER + 0.001))
        _sdf.collision(body, {"sphere": {"radius": _CASTER}}, caster, slippery)
        pose = _sdf.at((0, side * TRACK_WIDTH / 2, _WHEEL))
        content = {"pose": pose, "inertial": _sdf.inertial(1, _WHEEL)}
        wheel = _sdf.add(model, "link", content, name=f"{name}_wheel")
        tyre = {"cylinder": {"radius": _WHEEL, "length": 0.05}}
        _sdf.visual(wheel, tyre, (0, 0, 0, math.pi / 2, 0, 0), "#202020")
        # A ball touches the floor at one point, so the track width is the one that odometry assumes.
        _sdf.collision(wheel, {"sphere": {"radius": _WHEEL}}, _sdf.at((0, 0, 0)), {})
        _sdf.joint(model, "base_link", f"{name}_wheel", (0, 1, 0))
    wheels = {
        "left_joint": "left_wheel_joint",
        "right_joint": "right_wheel_joint",
        "wheel_separation": TRACK_WIDTH,
        "wheel_radius": _WHEEL,
        "max_linear_acceleration": 2,
        "min_linear_acceleration": -2,
        "odom_publish_frequency": REPORT_RATE,
    }
    _sdf.plugin(model, "diff-drive", {**wheels, **vars(drive)})
    return body
