"""A scenario as a Gazebo Harmonic world, with the configuration of its bridge to ROS.

Actors are plain shapes that the simulator node steers by velocity: Gazebo's own actors press no
contact sensor, publish no pose, and need a download.
"""

import logging
import math
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np
import shapely
import yaml
from scipy.spatial.transform import Rotation

from roomtrack_core import Pose
from roomtrack_io.sensors import CameraSpec, absolute, token
from roomtrack_io.streams.placement import info_beside
from roomtrack_sim._actors import Person, Vehicle
from roomtrack_sim._devices import BEAMS, LASER_MOUNT, MAX_RANGE
from roomtrack_sim._render import CEILING, walls_of
from roomtrack_sim._shapes import bgr
from roomtrack_sim.scenario import Scenario
from roomtrack_sim.world import World

_OPTICAL = Pose(
    np.zeros(3), Rotation.from_euler("xyz", [-math.pi / 2, 0, -math.pi / 2]).as_matrix()
)
"""The optical frame in a Gazebo camera's own, whose x looks ahead."""
_CLOCK_RATE = 50.0
"""Hertz. Gazebo sends /clock at every step, and each Python node pays for each; nothing here
collides, so long steps do no harm."""
_log = logging.getLogger("roomtrack")
_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "sensors": "Sensors",
}


def actor_topics(name: str) -> tuple[str, str]:
    """On which an actor is steered, and on which it says where it is."""
    return f"/model/{token(name)}/cmd_vel", f"/model/{token(name)}/odometry"


def write_gazebo(scenario: Scenario, folder: Path) -> None:
    """Writes `world.sdf`, `bridge.yaml` and the `room.yaml` whose topics they serve."""
    scenario = _as_gazebo_renders(scenario)
    root = Element("sdf", version="1.9")
    world = _add(root, "world", name="roomtrack")
    simulated = World(scenario, np.random.default_rng(0))
    bridge = [_entry("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    rate = max(_CLOCK_RATE, scenario.simulation.camera_rate, scenario.simulation.laser_rate)
    physics: dict[str, object] = {"max_step_size": 1 / rate, "real_time_factor": 1}
    _fill(_add(world, "physics", name="default", type="ignored"), physics)
    for file, name in _SYSTEMS.items():
        _plugin(world, file, name, {"render_engine": "ogre2"} if file == "sensors" else {})
    _fill(
        _add(world, "light", name="sun", type="directional"),
        {"direction": (-0.3, 0.1, -0.9), "diffuse": (0.9, 0.9, 0.9, 1)},
    )
    _fill(world, {"scene": {"ambient": (0.6, 0.6, 0.6, 1)}})
    room = _link(world, "room", None)
    _shape(room, {"plane": {"normal": (0, 0, 1), "size": (200, 200)}}, (0, 0, 0), "#9e9280")
    for x, y, end_x, end_y, height, _ in walls_of(simulated.room):
        side = complex(end_x - x, end_y - y)
        middle = ((x + end_x) / 2, (y + end_y) / 2, height / 2)
        _shape(
            room,
            {"box": {"size": (abs(side), 0.01, height)}},
            middle,
            "#d2dade",
            float(np.angle(side)),
        )
    for obstacle in (one for one in simulated.room.obstacles if one.height < CEILING):
        top = _shape(
            room, {"polyline": {"height": 0.01}}, (0, 0, obstacle.height - 0.01), "#a06e46"
        )
        for corner in shapely.get_coordinates(obstacle.footprint.exterior):
            _fill(top[0], {"point": corner})
    for prop in scenario.simulation.props:
        _shape(room, {"sphere": {"radius": prop.radius}}, prop.position, prop.colour)
    for name, camera in scenario.cameras.items():
        bridge += _camera(world, name, camera, scenario.simulation.camera_rate)
    for name, laser in scenario.lasers.items():
        if laser.pose:
            bridge.append(
                _laser(_link(world, f"laser_{token(name)}", laser.pose.to_pose()), name, scenario)
            )
    for actor in simulated.actors:
        bridge += _actor(world, actor)
        for name, robot in scenario.simulation.carried_lasers.items():
            if actor is simulated.vehicles[robot]:
                bridge.append(_laser(world[-1].findall("link")[0], name, scenario))
    indent(root)
    ElementTree(root).write(folder / "world.sdf", encoding="utf-8", xml_declaration=True)
    (folder / "bridge.yaml").write_text(yaml.safe_dump(bridge, sort_keys=False), encoding="utf-8")
    (folder / "room.yaml").write_text(scenario.room_yaml(), encoding="utf-8")


def _as_gazebo_renders(scenario: Scenario) -> Scenario:
    """The bridge gives raw images, ogre2 distorts no lens, and Gazebo's clock starts at zero."""
    content = scenario.model_dump(mode="json", exclude_defaults=True)
    for name, camera in content.get("cameras", {}).items():
        lens = scenario.cameras[name].lens()
        assert lens is not None
        if lens.distortion.any() or lens.fisheye:
            _log.warning(
                "cameras.%s: Gazebo renders no distortion, so its lens has none there", name
            )
        for key in ("calibration", "D", "distortion_model", "rectified"):
            camera.pop(key, None)
        camera |= {"size": lens.size, "K": lens.matrix.ravel().tolist()}
        if "image" in camera:
            camera["image"]["topic"] = camera["image"]["topic"].removesuffix("/compressed")
    for name in scenario.simulation.carried_lasers:  # Gazebo names a scan's frame after its model
        content["lasers"][name]["frame"] = token(name)
    for robot in content.get("robots", {}).values():
        robot.pop("start", None)
    return Scenario.model_validate(content)


def _laser(link: Element, name: str, scenario: Scenario) -> dict[str, str]:
    sensor, topic = _add(link, "sensor", name="laser", type="gpu_lidar"), f"/{token(name)}/scan"
    if name in scenario.simulation.carried_lasers:
        _fill(sensor, {"pose": (*LASER_MOUNT.position, 0, 0, 0)})
    sweep = {"samples": len(BEAMS), "resolution": 1, "min_angle": BEAMS[0], "max_angle": BEAMS[-1]}
    lidar = {"scan": {"horizontal": sweep}, "range": {"min": 0.05, "max": MAX_RANGE}}
    _sensor(sensor, topic, scenario.simulation.laser_rate, {"lidar": lidar})
    return _entry(scenario.lasers[name].scan.topic, topic, "sensor_msgs/msg/LaserScan", "LaserScan")


def _camera(world: Element, name: str, spec: CameraSpec, rate: float) -> list[dict[str, str]]:
    lens = spec.lens()
    base = f"/{token(name)}"
    assert lens is not None
    assert spec.pose is not None
    link = _link(world, f"camera_{token(name)}", spec.pose.to_pose() @ _OPTICAL.inverse())
    (fx, _, cx), (_, fy, cy), _ = lens.matrix
    settings = {
        "horizontal_fov": 2 * math.atan(lens.size[0] / 2 / fx),
        "image": {"width": lens.size[0], "height": lens.size[1]},
        "clip": {"near": 0.1, "far": 60},
        "lens": {"intrinsics": {"fx": fx, "fy": fy, "cx": cx, "cy": cy, "s": 0}},
    }
    sensor = _add(link, "sensor", name="camera", type="rgbd_camera" if spec.depth else "camera")
    _sensor(sensor, base if spec.depth else f"{base}/image", rate, {"camera": settings})
    topics = {
        gz: source.topic
        for gz, source in (("image", spec.image), ("depth_image", spec.depth))
        if source and source.topic
    }
    info = _entry(
        info_beside(next(iter(topics.values()))) or "",
        f"{base}/camera_info",
        "sensor_msgs/msg/CameraInfo",
        "CameraInfo",
    )
    return [
        info,
        *(
            _entry(topic, f"{base}/{gz}", "sensor_msgs/msg/Image", "Image")
            for gz, topic in topics.items()
        ),
    ]


def _actor(world: Element, actor: Person | Vehicle) -> list[dict[str, str]]:
    model = _add(world, "model", name=f"actor_{token(actor.name)}")
    _fill(model, {"pose": (actor.place.real, actor.place.imag, 0, 0, 0, actor.yaw)})
    link = _add(model, "link", name="body")
    _fill(link, {"gravity": "false"})
    if isinstance(actor, Person):
        spec, height = actor.spec, actor.spec.height
        for side in (0.09, -0.09):
            _shape(
                link,
                {"cylinder": {"radius": 0.07, "length": 0.52 * height}},
                (0, side, 0.26 * height),
                spec.trousers,
            )
        _shape(
            link,
            {"ellipsoid": {"radii": (0.125, 0.22, 0.21 * height)}},
            (0, 0, 0.66 * height),
            spec.shirt,
        )
        _shape(
            link,
            {"ellipsoid": {"radii": (0.098, 0.078, 0.115)}},
            (0.02, 0, height - 0.12),
            spec.skin,
        )
        _shape(
            link,
            {"ellipsoid": {"radii": (0.095, 0.081, 0.105)}},
            (0.005, 0, height - 0.105),
            spec.hair,
        )
    else:
        _shape(link, {"cylinder": {"radius": 0.28, "length": 0.35}}, (0, 0, 0.2), "#e8b020")
        _shape(link, {"cylinder": {"radius": 0.17, "length": 0.75}}, (0, 0, 0.72), "#38404a")
    steer, told = actor_topics(actor.name)
    _plugin(model, "velocity-control", "VelocityControl", {"topic": steer})
    _plugin(model, "odometry-publisher", "OdometryPublisher", {"odom_topic": told})
    return [
        _entry(steer, steer, "geometry_msgs/msg/Twist", "Twist", "ROS_TO_GZ"),
        _entry(told, told, "nav_msgs/msg/Odometry", "Odometry"),
    ]


def _entry(
    ros: str, gazebo: str, ros_type: str, gazebo_type: str, direction: str = "GZ_TO_ROS"
) -> dict[str, str]:
    names = {"ros_topic_name": absolute(ros), "gz_topic_name": gazebo}
    return {
        **names,
        "ros_type_name": ros_type,
        "gz_type_name": f"gz.msgs.{gazebo_type}",
        "direction": direction,
    }


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return SubElement(parent, tag, attributes)


def _fill(parent: Element, content: dict[str, object]) -> None:
    for tag, value in content.items():
        child = _add(parent, tag)
        if isinstance(value, dict):
            _fill(child, value)
        else:
            child.text = (
                " ".join(f"{item:.8g}" for item in value)
                if isinstance(value, tuple | np.ndarray)
                else str(value)
            )


def _plugin(parent: Element, file: str, name: str, content: dict[str, object]) -> None:
    _fill(
        _add(parent, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}"),
        content,
    )


def _sensor(sensor: Element, topic: str, rate: float, content: dict[str, object]) -> None:
    _fill(sensor, {"topic": topic, "always_on": "true", "update_rate": rate, **content})


def _link(world: Element, name: str, pose: Pose | None) -> Element:
    model = _add(world, "model", name=name)
    placed = (
        (0,) * 6
        if pose is None
        else (*pose.position, *Rotation.from_matrix(pose.rotation).as_euler("xyz"))
    )
    _fill(model, {"static": "true", "pose": placed})
    return _add(model, "link", name="link")


def _shape(
    link: Element,
    geometry: dict[str, object],
    place: Iterable[float],
    colour: str,
    yaw: float = 0.0,
) -> Element:
    """Adds a visual, and returns its geometry element."""
    visual = _add(link, "visual", name=f"shape{len(link)}")
    shade = (*(value / 255 for value in bgr(colour)[::-1]), 1)
    _fill(
        visual,
        {
            "geometry": geometry,
            "pose": (*place, 0, 0, yaw),
            "material": {"ambient": shade, "diffuse": shade},
        },
    )
    return visual[0]
