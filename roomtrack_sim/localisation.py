"""A simulated robot's pose estimate, published as AMCL and a base driver would."""

import math
from collections.abc import Iterator

import numpy as np

from roomtrack_core import Pose
from roomtrack_io.messages.encoding import header, pose
from roomtrack_io.sensors import absolute, token
from roomtrack_sim._actors import Vehicle
from roomtrack_sim.devices import Message, robot_frames, transform
from roomtrack_sim.scenario import Scenario

RATE = 20.0
POSE_TYPE = "geometry_msgs/msg/PoseWithCovarianceStamped"
_STEP, _TURN = 0.25, 0.2
"""Metres and radians of driving after which AMCL, with stock parameters, sends a new estimate."""
_DRIFT_LENGTH = 3.0
"""Metres of driving over which its error changes."""


class Localiser:
    """Its error drifts as the robot drives, and is in the transform from the room to odometry."""

    def __init__(
        self, vehicle: Vehicle, scenario: Scenario, generator: np.random.Generator
    ) -> None:
        spec = scenario.robots.get(vehicle.name)
        self._vehicle, self._generator, self._room = vehicle, generator, scenario.frame
        self._sigma = scenario.simulation.localisation_error
        self._odom, self._body = robot_frames(vehicle.name, spec)
        given = spec.pose.topic if spec and spec.pose else f"{token(vehicle.name)}/amcl_pose"
        self._topic = absolute(given)
        self._error = self._noise()
        self._estimated: tuple[complex, float] | None = None

    def read(self, t: float) -> Iterator[Message]:
        """TF every time, with exact odometry, and a pose whenever the robot has moved enough."""
        yield from self._estimate(t)
        start = complex(*self._vehicle.spec.start)
        driven = _level(self._vehicle.place - start, self._vehicle.yaw)
        links = [
            transform(t, self._room, self._odom, _level(start + self._error, 0.0)),
            transform(t, self._odom, self._body, driven),
        ]
        yield "/tf", "tf2_msgs/msg/TFMessage", {"transforms": links}

    def correct(self, t: float, frame: str, odometry: Pose) -> Iterator[Message]:
        """As `read`, for a robot that publishes its own `odometry` in `frame`."""
        yield from self._estimate(t)
        believed = _level(self._vehicle.place + self._error, self._vehicle.yaw)
        link = transform(t, self._room, frame, believed @ odometry.inverse())
        yield "/tf", "tf2_msgs/msg/TFMessage", {"transforms": [link]}

    def _estimate(self, t: float) -> Iterator[Message]:
        place, yaw = self._vehicle.place, self._vehicle.yaw
        last, last_yaw = self._estimated or (place, yaw)
        if not self._estimated or abs(place - last) > _STEP or abs(yaw - last_yaw) > _TURN:
            kept = math.exp(-abs(place - last) / _DRIFT_LENGTH)
            self._error = kept * self._error + math.sqrt(1 - kept**2) * self._noise()
            self._estimated = place, yaw
            believed = place + self._error
            estimate = {
                "pose": pose(believed.real, believed.imag, 0, yaw),
                "covariance": np.diag([self._sigma**2] * 2 + [0] * 4).ravel(),
            }
            yield self._topic, POSE_TYPE, {"header": header(t, self._room), "pose": estimate}

    def _noise(self) -> complex:
        return complex(*self._generator.normal(0, self._sigma, 2))


def _level(place: complex, yaw: float) -> Pose:
    return Pose.from_yaw((place.real, place.imag, 0.0), yaw)
