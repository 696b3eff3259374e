"""Simulated 3D lidars, radars and locators. Like the other devices, they give what their drivers would."""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from roomtrack_core import Pose
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import RADAR_FIELD
from roomtrack_io.messages.clouds import CLOUD_TYPE
from roomtrack_io.messages.encoding import cloud, header, point, pose
from roomtrack_io.sensors import LocatorSpec, RadarSpec, absolute, token
from roomtrack_sim import _rays
from roomtrack_sim._actors import Person, Vehicle
from roomtrack_sim._render import CEILING
from roomtrack_sim.devices import LASER_MOUNT, RANGE_NOISE, Device, Message
from roomtrack_sim.world import World

RINGS, STEPS, LIDAR_RANGE = np.radians(np.linspace(-15, 15, 16)), 900, 50.0
"""A spinning lidar's elevations in radians, points per ring, and range in metres."""
_SCATTERED, _ELEVATIONS = 20_000, np.radians([-7, 52])
"""A non-repeating lidar's points per cloud, and its elevation limits in radians."""
_RADAR_RANGE, _DOPPLER_STEP = 12.0, 0.12
"""A radar's range in metres, and its Doppler resolution in m/s."""
_POINTS_AT_A_METRE, _ECHO_CHANCE, _ECHO_SHARE = 70, 0.4, 0.25
"""A walker's radar points times range in metres; the chance of a wall echo, and its share of them."""
_DRIFT, _DRIFT_LASTS, _JITTER = 0.39, 5.0, 0.1
"""Tag error per axis, about 0.5 m in all: drift in metres, its time constant in seconds, jitter in metres."""
_BURSTS, _BURST_LASTS, _BURST_SIZE = 0.05, (0.3, 1.5), (1.5, 4.0)
"""Outlier bursts: their rate per second, and their ranges of duration in seconds and size in metres."""
_DETECTOR_NOISE, _DETECTED = 0.15, 0.9
"""A locator with no tags: its standard deviation in metres, and its detection probability."""


def devices_of(world: World, seed: int, optical: bool) -> list[Device]:
    """The scenario's radars, locators and, if `optical`, lidars. Each has its own generator."""
    scenario, carried = world.scenario, world.scenario.simulation.carried_lidars
    generators = (
        np.random.default_rng([seed, 4, number]) for number in range(len(scenario.sensors))
    )
    devices = [_radar(world, *one, next(generators)) for one in scenario.radars.items()]
    devices += [_locator(world, *one, next(generators)) for one in scenario.locators.items()]
    for name, spec in scenario.lidars.items() if optical else ():
        mount = _mounting(spec._placed(), world.vehicles.get(carried.get(name, "")))
        devices.append(_lidar(world, name, spec.cloud.topic, mount, next(generators)))
    return devices


def _mounting(fixed: Pose | None, robot: Vehicle | None) -> Callable[[], Pose]:
    def carried() -> Pose:
        assert robot is not None
        return Pose.from_yaw((robot.place.real, robot.place.imag, 0.0), robot.yaw) @ LASER_MOUNT

    return lambda: fixed or carried()


def _directions(bearings: Floats, elevations: Floats) -> Floats:
    level = np.cos(elevations) * np.exp(1j * bearings)
    return np.stack([level.real, level.imag, np.sin(elevations) + 0 * bearings], -1).reshape(-1, 3)


def _lidar(
    world: World, name: str, topic: str, mount: Callable[[], Pose], generator: np.random.Generator
) -> Device:
    rings = _directions(np.linspace(-math.pi, math.pi, STEPS, endpoint=False), RINGS[:, None])

    def read(t: float) -> Iterator[Message]:
        own, placed = rings, mount()
        if name in world.scenario.simulation.scattering_lidars:
            sines = generator.uniform(
                math.sin(_ELEVATIONS[0]), math.sin(_ELEVATIONS[1]), _SCATTERED
            )
            own = _directions(generator.uniform(-math.pi, math.pi, _SCATTERED), np.arcsin(sines))
        rays = own @ placed.rotation.T
        ranges = _rays.cast_room(placed.position, rays, world.walls)[0]
        _rays.cast_parts(placed.position, rays, world.parts(), ranges)
        ranges += generator.normal(0, RANGE_NOISE, len(ranges))
        ranges[(ranges > LIDAR_RANGE) | (generator.random(len(ranges)) < 0.01)] = np.nan
        fields = cloud(header(t, token(name)), ("x", "y", "z"), own * ranges[:, None])
        yield absolute(topic), CLOUD_TYPE, fields | {"is_dense": False}

    return Device(world.scenario.simulation.laser_rate, read)


def _radar(world: World, name: str, spec: RadarSpec, generator: np.random.Generator) -> Device:
    """A radar that sees only what moves, with multipath mirror images in each tall wall."""
    placed = spec._placed()
    assert placed is not None
    here, tall = complex(*placed.position[:2]), world.walls[world.walls[:, 4] >= CEILING]
    walls = [(complex(*row[:2]), complex(*row[2:4])) for row in tall]

    def is_open(place: complex) -> bool:
        ray = np.array([[(place - here).real, (place - here).imag, 1e-9]])
        return bool(_rays.cast_room(placed.position, ray, tall)[0][0] > 0.99)

    def images(place: complex, velocity: complex) -> Iterator[tuple[complex, complex, float]]:
        yield place, velocity, 1.0
        for start, end in walls:
            own, seen = (here - start) / (end - start), (place - start) / (end - start)
            if own.imag * seen.imag > 0 and generator.random() < _ECHO_CHANCE:
                along = own.real + (seen.real - own.real) * own.imag / (own.imag + seen.imag)
                if 0 < along < 1 and is_open(start + along * (end - start)):
                    turned = (velocity / (end - start)).conjugate() * (end - start)
                    yield start + seen.conjugate() * (end - start), turned, _ECHO_SHARE

    def points(place: complex, velocity: complex, share: float) -> Floats:
        away, bearing = cmath.polar(place - here)
        count = generator.poisson(share * _POINTS_AT_A_METRE / max(away, 2.0))
        ranges = generator.normal(away, 0.12, count)
        level = ranges * np.exp(1j * generator.normal(bearing, 0.03 + 0.15 / max(away, 0.3), count))
        heights = generator.normal(1.0, 0.4, count) - placed.position[2]
        speeds = generator.normal(
            (velocity * cmath.exp(-1j * bearing)).real, 0.35 * abs(velocity), count
        )
        own = np.column_stack([level.real, level.imag, heights]) @ placed.rotation
        return np.column_stack([own, _DOPPLER_STEP * np.round(speeds / _DOPPLER_STEP)])

    def read(t: float) -> Iterator[Message]:
        bodies = [(one.place, one.velocity) for one in world.present if is_open(one.place)]
        clutter = generator.uniform([0, -6, -1, -0.5], [8, 6, 1, 0.5], (generator.poisson(1), 4))
        rows = np.vstack([clutter, *(points(*image) for one in bodies for image in images(*one))])
        inside = np.abs(np.arctan2(rows[:, 1], rows[:, 0])) < RADAR_FIELD / 2
        rows = rows[inside & (rows[:, 0] < _RADAR_RANGE) & (rows[:, 3] != 0)]
        fields = cloud(header(t, token(name)), ("x", "y", "z", "velocity"), rows)
        yield absolute(spec.cloud.topic), CLOUD_TYPE, fields

    return Device(world.scenario.simulation.laser_rate, read)


@dataclass
class _TagError:
    generator: np.random.Generator
    drift: complex
    burst: tuple[float, complex] = (-math.inf, 0j)
    """The current outlier's end time in seconds, and its offset in metres."""

    def at(self, t: float, seconds: float) -> complex:
        generator, kept = self.generator, math.exp(-seconds / _DRIFT_LASTS)
        self.drift = kept * self.drift + math.sqrt(1 - kept**2) * _noise(generator, _DRIFT)
        if t > self.burst[0] and generator.random() < _BURSTS * seconds:
            off = cmath.rect(generator.uniform(*_BURST_SIZE), generator.uniform(0, math.tau))
            self.burst = t + generator.uniform(*_BURST_LASTS), off
        return self.drift + _noise(generator, _JITTER) + self.burst[1] * (t < self.burst[0])


def _noise(generator: np.random.Generator, sigma: float) -> complex:
    return complex(*generator.normal(0, sigma, 2))


def _locator(world: World, name: str, spec: LocatorSpec, generator: np.random.Generator) -> Device:
    """A locator named after a tag reports that tag; others report the rest, or without `tags` everyone."""
    topic, rate = absolute(spec.positions.topic or ""), world.scenario.simulation.laser_rate
    inverse = (spec._placed() or Pose.from_yaw((0, 0, 0))).inverse()
    people = [one for one in world.actors if isinstance(one, Person)]
    errors = {one: _TagError(generator, _noise(generator, _DRIFT)) for one in people}

    def own(place: complex) -> list[float]:
        return list(inverse.apply(np.array([place.real, place.imag, 0.0])))

    def read(t: float) -> Iterator[Message]:
        stamped = header(t, token(name) if spec.pose else world.scenario.frame)
        present = [one for one in world.present if isinstance(one, Person)]
        if not spec.tags:
            found = (one for one in present if generator.random() < _DETECTED)
            places = [own(one.place + _noise(generator, _DETECTOR_NOISE)) for one in found]
            poses = [pose(x, y, z, 0.0) for x, y, z in places]
            yield topic, "geometry_msgs/msg/PoseArray", {"header": stamped, "poses": poses}
            return
        tags = {one.tag: own(one.place + errors[one].at(t, 1 / rate)) for one in present if one.tag}
        if name in tags:
            fields = {"header": stamped, "point": point(*tags[name])}
            yield topic, "geometry_msgs/msg/PointStamped", fields
        elif all(one.tag != name for one in people):
            rows = [
                {"header": stamped, "id": tag, "bbox": {"center": {"position": point(*place)}}}
                for tag, place in tags.items()
                if tag not in world.scenario.locators
            ]
            yield topic, "vision_msgs/msg/Detection3DArray", {"header": stamped, "detections": rows}

    return Device(rate, read)
