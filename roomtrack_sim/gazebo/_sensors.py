"""Cameras, lasers and lidars as Gazebo's sensors, and a room file as those sensors serve it."""

import logging
import math
from typing import Any, TypeVar
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import InputError, Lens, Pose
from roomtrack_io.formats.schema import PoseSpec
from roomtrack_io.messages.clouds import CLOUD_TYPE
from roomtrack_io.sensors import CameraSpec, token
from roomtrack_io.streams.placement import info_beside
from roomtrack_sim._ranging import LIDAR_RANGE, RINGS, STEPS
from roomtrack_sim.devices import BEAMS, MAX_RANGE, RANGE_NOISE, optical_frame
from roomtrack_sim.gazebo import _sdf
from roomtrack_sim.gazebo._topics import Entry, to_ros
from roomtrack_sim.scenario import Scenario
from roomtrack_wiring.room.room_file import RoomFile

FARTHEST = 60.0
"""Metres to which a camera sees."""
SCAN = "sensor_msgs/msg/LaserScan"
_OPTICAL = Pose(
    np.zeros(3), Rotation.from_euler("xyz", [-math.pi / 2, 0, -math.pi / 2]).as_matrix()
)
"""The optical frame in a Gazebo camera's own, whose x looks ahead."""
_CAMERAS = {"image": ("camera", "image", 0.08), "depth": ("depth_camera", "depth/image", 0.008)}
"""By stream: the sensor type, its topic and its noise. Depth noise is in metres. Gazebo raises colour
noise to the power 2.1, which leaves about two grey levels. An RGB-D sensor could not set them apart."""
_KEPT = ("detector", "classes", "ignore", "host")
"""A camera's keys that do not describe the real device or its driver."""
_log = logging.getLogger("roomtrack")
File = TypeVar("File", bound=RoomFile)


def as_rendered(room_file: File) -> File:
    """The room file as Gazebo serves it: raw images, no distortion, no delay, and time from zero."""
    content = room_file.model_dump(mode="json", exclude_defaults=True)
    for name, given in content.get("cameras", {}).items():
        content["cameras"][name] = _camera_keys(name, room_file.cameras[name], given)
    for name, laser in content.get("lasers", {}).items():
        if room_file.lasers[name].pose:
            content["lasers"][name] = {k: laser[k] for k in ("pose", "scan", "host") if k in laser}
    for lidar in content.get("lidars", {}).values():
        for key in ("frame", "time_offset", "tf_namespace"):
            lidar.pop(key, None)
    for robot in content.get("robots", {}).values():
        robot.pop("start", None)
    return type(room_file).model_validate(content)


def _camera_keys(name: str, spec: CameraSpec, given: dict[str, Any]) -> dict[str, Any]:
    lens, pose = spec.lens(), spec._placed()
    if lens is None or pose is None:
        raise InputError(
            f"cameras.{name}: Gazebo needs its size, lens and pose in the room file; "
            "`roomtrack calibrate` or `autocalibrate` can find them"
        )
    if lens.distortion.any() or lens.fisheye:
        _log.warning("cameras.%s: Gazebo renders no distortion, so its lens has none there", name)
    keys = {
        "size": lens.size,
        "K": lens.matrix.ravel().tolist(),
        "pose": spec.pose or PoseSpec._of(pose),
    }
    if spec.mask or spec.detections:
        _log.warning("cameras.%s: in Gazebo it gives images, in place of masks or boxes", name)
    if spec.image or spec.mask or spec.detections:
        topic = (spec.image and spec.image.topic) or f"/{token(name)}/image"
        keys["image"] = {"topic": topic.removesuffix("/compressed")}
    if spec.depth:
        topic = spec.depth.topic or f"/{token(name)}/depth"
        keys["depth"] = {"topic": topic.removesuffix("/compressedDepth")}
    kept = (*_KEPT, "min_score") if spec.detector else _KEPT
    return keys | {key: given[key] for key in kept if key in given}


def add_fixed_sensors(parent: Element, scenario: Scenario) -> list[Entry]:
    """Adds a static model for each fixed sensor. The scenario must come from `as_rendered`."""
    bridge = []
    for name, camera in scenario.cameras.items():
        bridge += _add_camera(parent, name, camera, scenario.simulation.camera_rate)
    for name, laser in scenario.lasers.items():
        if laser.pose:
            link = _mount(parent, f"laser_{token(name)}", laser.pose.to_pose())
            add_laser(link, name, scenario.simulation.laser_rate, _sdf.at((0, 0, 0)))
            bridge.append(to_ros(laser.scan.topic, SCAN, scan_topic(name)))
    for name, lidar in scenario.lidars.items():
        if lidar.pose:
            link = _mount(parent, f"lidar_{token(name)}", lidar.pose.to_pose())
            bridge.append(add_lidar(link, name, scenario, _sdf.at((0, 0, 0))))
    return bridge


def add_lidar(link: Element, name: str, scenario: Scenario, pose: tuple[float, ...]) -> Entry:
    """Adds a spinning lidar, whose clouds are in the TF frame of its name."""
    if name in scenario.simulation.scattering_lidars:
        _log.warning("lidars.%s: Gazebo has no pattern that does not repeat, so it spins", name)
    half = math.pi * (1 - 1 / STEPS)
    around = {"samples": STEPS, "min_angle": -half, "max_angle": half}
    rings = {"samples": len(RINGS), "min_angle": RINGS[0], "max_angle": RINGS[-1]}
    lidar = {
        "scan": {"horizontal": around, "vertical": rings},
        "range": {"min": 0.3, "max": LIDAR_RANGE},
        "noise": _noise(RANGE_NOISE),
    }
    content = {"pose": pose, "gz_frame_id": token(name), "lidar": lidar}
    _add_sensor(
        link, token(name), "gpu_lidar", scan_topic(name), scenario.simulation.laser_rate, content
    )
    return to_ros(scenario.lidars[name].cloud.topic, CLOUD_TYPE, f"{scan_topic(name)}/points")


def scan_topic(laser: str) -> str:
    """A laser's topic in Gazebo."""
    return f"/{token(laser)}/scan"


def add_laser(link: Element, name: str, rate: float, pose: tuple[float, ...]) -> None:
    """Adds a laser, whose scans are in the TF frame of its name."""
    # A beam at exactly 45 degrees falls between two faces of a cube map, and reads a few centimetres.
    sweep = {
        "samples": len(BEAMS) - 1,
        "resolution": 1,
        "min_angle": BEAMS[0],
        "max_angle": BEAMS[-1],
    }
    lidar = {
        "scan": {"horizontal": sweep},
        "range": {"min": 0.05, "max": MAX_RANGE},
        "noise": _noise(RANGE_NOISE),
    }
    content = {"pose": pose, "gz_frame_id": token(name), "lidar": lidar}
    _add_sensor(link, token(name), "gpu_lidar", scan_topic(name), rate, content)


def _add_camera(parent: Element, name: str, spec: CameraSpec, rate: float) -> list[Entry]:
    """Adds a camera, and a twin that only publishes its CameraInfo.

    Gazebo's pixel coordinates are half a pixel off OpenCV's, and it publishes the intrinsics that it
    renders with. So the camera renders with shifted ones, and the twin has the true ones.
    """
    lens, base = spec.lens(), f"/{token(name)}"
    assert lens is not None
    assert spec.pose is not None
    link = _mount(parent, f"camera_{token(name)}", spec.pose.to_pose() @ _OPTICAL.inverse())
    twin = {"camera": _optics(name, lens, 0.0, info := f"{base}/camera_info")}
    _add_sensor(link, "camera_info", "camera", f"{base}/twin/image", rate, twin)
    bridge = []
    for stream, (kind, topic, sigma) in _CAMERAS.items():
        if source := getattr(spec, stream):
            optics = _optics(name, lens, 0.5, f"{base}/{topic}/rendered_info")
            content = {"camera": {**optics, "noise": _noise(sigma)}}
            _add_sensor(link, stream, kind, f"{base}/{topic}", rate, content)
            beside = to_ros(info_beside(source.topic) or "", "sensor_msgs/msg/CameraInfo", info)
            bridge += [beside] * (beside not in bridge)
            bridge.append(to_ros(source.topic, "sensor_msgs/msg/Image", f"{base}/{topic}"))
    return bridge


def _optics(name: str, lens: Lens, shift: float, info_topic: str) -> _sdf.Content:
    (fx, _, cx), (_, fy, cy), _ = lens.matrix
    pinhole = {"fx": fx, "fy": fy, "cx": cx + shift, "cy": cy + shift}
    projection = {f"p_{key}": value for key, value in pinhole.items()}
    return {
        "camera_info_topic": info_topic,
        "optical_frame_id": optical_frame(name),
        "horizontal_fov": 2 * math.atan(lens.size[0] / 2 / fx),
        "image": {"width": lens.size[0], "height": lens.size[1], "anti_aliasing": 0},
        "clip": {"near": 0.1, "far": FARTHEST},
        "lens": {"intrinsics": {**pinhole, "s": 0}, "projection": {**projection, "tx": 0, "ty": 0}},
    }


def _noise(sigma: float) -> _sdf.Content:
    return {"type": "gaussian", "mean": 0, "stddev": sigma}


def _mount(parent: Element, name: str, pose: Pose) -> Element:
    model = _sdf.add(parent, "model", {"static": True, "pose": _sdf.numbers(pose)}, name=name)
    return _sdf.add(model, "link", name="link")


def _add_sensor(
    link: Element, name: str, kind: str, topic: str, rate: float, content: _sdf.Content
) -> None:
    common = {"topic": topic, "always_on": True, "update_rate": rate}
    _sdf.add(link, "sensor", {**common, **content}, name=name, type=kind)
