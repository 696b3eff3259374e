"""Simulated devices: each has a rate, and gives the messages that its driver would."""

import math
import posixpath
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core import Camera, Pose
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_io.messages.encoding import Fields, header, point, pose
from roomtrack_io.sensors import CameraSpec, FloorSpec, RobotSpec, absolute, token
from roomtrack_io.streams.placement import info_beside
from roomtrack_io.streams.stream import SensorSection
from roomtrack_sim._actors import Person, Vehicle
from roomtrack_sim._render import Renderer, scan
from roomtrack_sim.footfalls import FootfallSimulator
from roomtrack_sim.scenario import Scenario
from roomtrack_sim.world import World

BEAMS = np.linspace(-math.pi / 2, math.pi / 2, 541)
MAX_RANGE, RANGE_NOISE = 12.0, 0.012
TRACK_WIDTH = 0.4
"""Metres between a robot's wheels."""
LASER_MOUNT = Pose.from_yaw((0.32, 0.0, 0.3))
"""Where a robot carries its laser."""
_SWEEP = 6.0
"""Seconds in which the tilting scanner covers the room."""

Message = tuple[str, str, Fields]
"""Topic, type and fields."""


@dataclass
class Device:
    """Something that reports at a rate."""

    rate: float
    read: Callable[[float], Iterator[Message]]
    """Gives the messages for a stamp."""


def transform(t: float, parent: str, child: str, placed: Pose) -> Fields:
    """A geometry_msgs/TransformStamped."""
    rotation = dict(
        zip("xyzw", Rotation.from_matrix(placed.rotation).as_quat().tolist(), strict=True)
    )
    return {
        "header": header(t, parent),
        "child_frame_id": child,
        "transform": {"translation": point(*placed.position), "rotation": rotation},
    }


def optical_frame(camera: str) -> str:
    """The TF frame of a camera."""
    return f"{token(camera)}_optical"


def robot_frames(name: str, spec: RobotSpec | None) -> tuple[str, str]:
    """The TF frames of a robot's odometry and of its body, which share a prefix."""
    body = spec.frame.lstrip("/") if spec and spec.frame else f"{token(name)}/base_link"
    return posixpath.join(posixpath.dirname(body), "odom"), body


def odometry_topic(robot: str, spec: RobotSpec | None) -> str:
    """The topic of a robot's wheel odometry."""
    return absolute(spec.odometry.topic) if spec and spec.odometry else f"/{token(robot)}/odom"


def command_topic(robot: str) -> str:
    """The topic of velocity commands that override a robot's route."""
    return f"/{token(robot)}/cmd_vel"


def static_transforms(scenario: Scenario, t: float, carried: Mapping[str, str]) -> Message:
    """The frames of the fixed sensors, and of the lasers and lidars that are `carried`, by these robots."""
    ranging: dict[str, SensorSection] = {**scenario.lasers, **scenario.lidars, **scenario.radars}
    poses = {optical_frame(name): spec._placed() for name, spec in scenario.cameras.items()}
    poses |= {token(name): spec._placed() for name, spec in ranging.items()}
    links = [transform(t, scenario.frame, name, pose) for name, pose in poses.items() if pose]
    for name, robot in carried.items():
        _, body = robot_frames(robot, scenario.robots.get(robot))
        links.append(transform(t, body, token(name), LASER_MOUNT))
    return "/tf_static", "tf2_msgs/msg/TFMessage", {"transforms": links}


def _image(topic: str, stamped: Fields, pixels: Pixels, encoding: str) -> Message:
    if topic.endswith("/compressed"):
        data = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].ravel()
        return (
            absolute(topic),
            "sensor_msgs/msg/CompressedImage",
            {"header": stamped, "format": "bgr8; jpeg compressed bgr8", "data": data},
        )
    shape = {
        "height": pixels.shape[0],
        "width": pixels.shape[1],
        "step": pixels.strides[0],
        "encoding": encoding,
    }
    return (
        absolute(topic),
        "sensor_msgs/msg/Image",
        {"header": stamped, **shape, "data": pixels.ravel().view(np.uint8)},
    )


def camera(world: World, name: str, spec: CameraSpec, generator: np.random.Generator) -> Device:
    """A camera whose true pose differs slightly from the room file's, as after any calibration."""
    lens, placed = spec.lens(), spec._placed()
    assert lens is not None
    assert placed is not None
    error = Pose(
        generator.normal(0, 0.004, 3),
        Rotation.from_rotvec(generator.normal(0, 0.001, 3)).as_matrix(),
    )
    renderer = Renderer(Camera(lens, placed @ error), world.walls, generator)
    info = {
        "width": lens.size[0],
        "height": lens.size[1],
        "k": lens.matrix,
        "d": lens.distortion,
        "r": np.eye(3),
        "p": np.hstack([lens.matrix, np.zeros((3, 1))]),
        "distortion_model": "equidistant" if lens.fisheye else "plumb_bob",
    }

    def read(t: float) -> Iterator[Message]:
        feet = np.reshape(
            [(actor.place.real, actor.place.imag) for actor in world.present], (-1, 2)
        )
        picture, depth = renderer.render(world.parts(), feet, 1 + 0.06 * math.sin(world.t / 3))
        stamped = header(t, optical_frame(name))
        topics = [s.topic for s in (spec.image, spec.depth) if s and s.topic]
        yield (
            absolute(info_beside(topics[0]) or ""),
            "sensor_msgs/msg/CameraInfo",
            {"header": stamped, **info},
        )
        if spec.image:
            yield _image(topics[0], stamped, picture, "bgr8")
        if spec.depth:
            yield _image(topics[-1], stamped, depth, "16UC1")

    return Device(world.scenario.simulation.camera_rate, read)


def _scan(
    world: World, topic: str, stamped: Fields, placed: Pose, generator: np.random.Generator
) -> Message:
    ranges = scan(placed, BEAMS, world.walls, world.parts()) + generator.normal(
        0, RANGE_NOISE, len(BEAMS)
    )
    ranges[ranges > MAX_RANGE] = np.inf
    ranges[generator.random(len(BEAMS)) < 0.01] = np.nan
    fields = {
        "angle_min": BEAMS[0],
        "angle_max": BEAMS[-1],
        "angle_increment": BEAMS[1] - BEAMS[0],
        "range_min": 0.05,
        "range_max": MAX_RANGE,
    }
    return (
        absolute(topic),
        "sensor_msgs/msg/LaserScan",
        {"header": stamped, **fields, "ranges": ranges},
    )


def laser(
    world: World, name: str, topic: str, placed: Pose, generator: np.random.Generator
) -> Device:
    """A fixed scanner."""

    def read(t: float) -> Iterator[Message]:
        yield _scan(world, topic, header(t, token(name)), placed, generator)

    return Device(world.scenario.simulation.laser_rate, read)


def carried_laser(
    world: World, name: str, topic: str, vehicle: Vehicle, generator: np.random.Generator
) -> Device:
    """A scanner at a robot's front."""

    def read(t: float) -> Iterator[Message]:
        body = Pose.from_yaw((vehicle.place.real, vehicle.place.imag, 0.0), vehicle.yaw)
        yield _scan(world, topic, header(t, token(name)), body @ LASER_MOUNT, generator)

    return Device(world.scenario.simulation.laser_rate, read)


def tilting_laser(
    world: World, topic: str, position: Floats, generator: np.random.Generator
) -> Device:
    """A scanner whose vertical fan makes half a turn about the z axis, to cover the room."""

    def read(t: float) -> Iterator[Message]:
        if world.t <= _SWEEP:
            placed = Pose(
                position,
                Rotation.from_euler("ZY", [math.pi * world.t / _SWEEP, math.pi / 2]).as_matrix(),
            )
            yield (
                "/tf",
                "tf2_msgs/msg/TFMessage",
                {"transforms": [transform(t, world.scenario.frame, "tilting_laser", placed)]},
            )
            yield _scan(world, topic, header(t, "tilting_laser"), placed, generator)

    return Device(40.0, read)


def floor(world: World, name: str, spec: FloorSpec, generator: np.random.Generator) -> Device:
    """A pressure floor. Feet and wheels press it; someone who sits or lies does not."""
    feet = FootfallSimulator(name, spec.floor, seed=int(generator.integers(2**32)))

    def read(t: float) -> Iterator[Message]:
        walkers = [
            a for a in world.present if isinstance(a, Person) and a.seated < 0.9 and a.tilt < 1
        ]
        wheels = [
            a.place + side * 0.5j * TRACK_WIDTH * np.exp(1j * a.yaw)
            for a in world.present
            if isinstance(a, Vehicle)
            for side in (1, -1)
        ]
        states: dict[object, tuple[float, ...]] = {
            a: (a.place.real, a.place.imag, a.velocity.real, a.velocity.imag) for a in walkers
        }
        columns, rows = feet.sense(
            world.t, states, [(wheel.real, wheel.imag) for wheel in wheels]
        ).pressed.T
        values = np.full(spec.tiles[::-1], spec.threshold - 1, np.float32)
        values[rows, columns] = spec.threshold + 1
        fields = {
            "header": header(t, ""),
            "width": spec.tiles[0],
            "height": spec.tiles[1],
            "pressure": values,
        }
        yield absolute(spec.pressed.topic or ""), "roomtrack/msg/FloorPressure", fields

    return Device(world.scenario.simulation.floor_rate, read)


def mode(vehicle: Vehicle, spec: RobotSpec | None) -> Device:
    """A device that publishes a robot's motion mode."""
    given = spec and spec.mode and spec.mode.topic
    topic = absolute(given or f"{token(vehicle.name)}/mode")

    def read(t: float) -> Iterator[Message]:
        yield topic, "roomtrack/msg/RobotMode", {"header": header(t, ""), "mode": vehicle.mode}

    return Device(10.0, read)


def robot(vehicle: Vehicle, spec: RobotSpec | None, generator: np.random.Generator) -> Device:
    """A device that publishes a robot's odometry and motion mode."""
    odom, body = robot_frames(vehicle.name, spec)
    odometry, announcer = odometry_topic(vehicle.name, spec), mode(vehicle, spec)

    def read(t: float) -> Iterator[Message]:
        speed, turn = generator.normal(
            [(vehicle.velocity * np.exp(-1j * vehicle.yaw)).real, vehicle.turn_rate], 0.01
        )
        driven = vehicle.place - complex(*vehicle.spec.start)
        fields = {
            "pose": {"pose": pose(driven.real, driven.imag, 0, vehicle.yaw)},
            "twist": {"twist": {"linear": {"x": speed}, "angular": {"z": turn}}},
        }
        yield (
            odometry,
            "nav_msgs/msg/Odometry",
            {
                "header": header(t, odom),
                "child_frame_id": body,
                **fields,
            },
        )
        yield from announcer.read(t)

    return Device(announcer.rate, read)
