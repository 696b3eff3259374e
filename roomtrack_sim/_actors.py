"""People and robots following their routes. Places and directions are complex numbers."""

import cmath
import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial.transform import Rotation

from roomtrack_core.arrays import Floats
from roomtrack_sim.scenario import Action, ActorSpec, PersonSpec

_SITTING_DOWN, _LYING_DOWN, _FALLING, _GETTING_UP = 1.0, 2.0, 0.7, 1.5
"""Seconds that each movement takes."""
_CHEST = 0.13
"""Metres above the floor of the middle of someone who lies on it."""


def head_size(height: float) -> float:
    """The average head size at this body height in metres, as a fraction of an adult's."""
    return (height / 1.72) ** 0.3


class Actor:
    """What people and robots share."""

    command: tuple[float, float] | None = None
    """A speed and a turn rate that replace a robot's route."""

    def __init__(self, name: str, spec: ActorSpec) -> None:
        self.name = name
        self.spec = spec
        self.route = deque(spec.route)
        self.place = complex(*spec.start)
        self.velocity = 0j
        self.turn_rate = 0.0
        first = next((action.go for action in spec.route if action.go), spec.start)
        self.yaw = cmath.phase(complex(*first) - self.place)
        self.last_place = [spec.start, *(action.go for action in spec.route if action.go)][-1]
        self._waited = 0.0

    def _goal(self, seconds: float) -> complex | None:
        """Where it is going, or None while it stays."""
        if not self.route:
            return None
        action = self.route[0]
        self._waited += seconds
        if action.go is None:
            done = self._waited >= action.seconds
        else:
            onward = len(self.route) > 1 and self.route[1].go is not None
            done = abs(complex(*action.go) - self.place) < (0.5 if onward else 0.25)
        if done:
            self.route.popleft()
            self._waited = 0.0
        return complex(*action.go) if action.go else None


class Person(Actor):
    """Steers for the next place, and away from others and from furniture."""

    spec: PersonSpec

    def __init__(self, name: str, spec: PersonSpec, generator: np.random.Generator) -> None:
        super().__init__(name, spec)
        self.tag = spec.tag
        self._generator = generator
        self._speed = spec.speed * generator.uniform(0.92, 1.08)
        self.stride = generator.uniform(0, 6)
        self.is_waiting = spec.starts_within is not None
        """Whether they stand at the start until a robot comes near."""
        self.seated = 0.0
        self.tilt = 0.0
        """Radians by which the whole body leans ahead; `place` stays below its middle."""
        self.glance = 0.0
        self._looking_at = 0.0
        self.head_scale = head_size(spec.height) * generator.uniform(0.96, 1.04)

    @property
    def head(self) -> tuple[float, float, float, float]:
        """The x, y, z and yaw of the head's centre."""
        *centre, yaw = self.upright_head
        x, y, z = self.tilted(np.array(centre)).tolist() if self.tilt else centre
        return x, y, z, yaw

    @property
    def leaning(self) -> Floats:
        """The rotation by `tilt`."""
        left = np.array([-math.sin(self.yaw), math.cos(self.yaw), 0.0])
        return Rotation.from_rotvec(self.tilt * left).as_matrix()

    def tilted(self, points: Floats) -> Floats:
        """Where points of the upright body are."""
        half = self.spec.height / 2
        middle = np.array([self.place.real, self.place.imag, half])
        sunk = half * (1 - math.cos(self.tilt)) - _CHEST * math.sin(self.tilt)
        return (points - middle) @ self.leaning.T + middle - (0.0, 0.0, sunk)

    @property
    def upright_head(self) -> tuple[float, float, float, float]:
        """`head` as it would be without `tilt`."""
        place = self.place + 0.02 * cmath.exp(1j * self.yaw)
        z = self.spec.height * (1 - 0.26 * self.seated) - 0.115 * self.head_scale + self.bob
        return place.real, place.imag, z, self.yaw + self.glance

    @property
    def bob(self) -> float:
        """Metres by which the gait lifts the head."""
        return 0.015 * min(abs(self.velocity), 1) * math.cos(2 * self.stride)

    @property
    def swing(self) -> float:
        """Radians by which the left leg is ahead."""
        return 0.38 * min(abs(self.velocity), 1.2) * math.sin(self.stride)

    def step(self, seconds: float, others: Sequence[Actor], solid: shapely.Geometry) -> None:
        """Advances by `seconds`."""
        goal = None if self.is_waiting else self._goal(seconds)
        if self.spec.ignores_robots:
            others = [other for other in others if isinstance(other, Person)]
        wanted = 0j
        sitting = bool(self._action and self._action.sit)
        self.seated = min(max(self.seated + (1 if sitting else -1) * seconds / _SITTING_DOWN, 0), 1)
        self._tip(seconds)
        if goal is not None and not self.seated and not self.tilt:
            wanted = self._speed * cmath.exp(1j * cmath.phase(goal - self.place))
            for other in others:  # pass on the right, sooner the faster they come
                away = self.place - other.place + 0.4 * (self.velocity - other.velocity)
                for apart in (away, self.place - other.place):
                    wanted += (
                        1.1
                        * math.exp((0.55 - abs(apart)) / 0.25)
                        * cmath.exp(1j * (cmath.phase(apart) + 0.5))
                    )
            if not solid.is_empty:
                nearest = shapely.shortest_line(
                    solid, shapely.Point(self.place.real, self.place.imag)
                ).coords[0]
                apart = self.place - complex(*nearest)
                wanted += (
                    1.5 * math.exp((0.3 - abs(apart)) / 0.1) * cmath.exp(1j * cmath.phase(apart))
                )
            wanted *= min(1.2 * self._speed / (abs(wanted) + 1e-9), 1)
        self.velocity += (wanted - self.velocity) * min(seconds / 0.35, 1)
        self.place += self.velocity * seconds
        speed = abs(self.velocity)
        self.turn_rate = (
            5 * math.remainder(cmath.phase(self.velocity) - self.yaw, math.tau) * min(speed, 1)
        )
        self.yaw += self.turn_rate * seconds
        self.stride += math.pi / 0.55 * seconds
        if self._generator.random() < seconds / 1.5:
            self._looking_at = self._generator.uniform(-1.1, 1.1) / (1 + 2 * speed)
        self.glance += (self._looking_at - self.glance) * min(seconds / 0.4, 1)

    @property
    def _action(self) -> Action | None:
        return self.route[0] if self.route and not self.is_waiting else None

    def notice(self, robots: Sequence[Actor]) -> None:
        """Starts the route if a robot is within `starts_within`."""
        within = self.spec.starts_within or 0.0
        self.is_waiting &= all(abs(robot.place - self.place) > within for robot in robots)

    def _tip(self, seconds: float) -> None:
        """Advances `tilt` while lying down, falling or getting up, pivoting about the feet."""
        action = self._action
        lasts = -_GETTING_UP
        if action and (action.fall or action.lie):
            lasts = _FALLING if action.fall else _LYING_DOWN
        tilt = min(max(self.tilt + math.pi / 2 * seconds / lasts, 0.0), math.pi / 2)
        ahead = self.spec.height / 2 * (math.sin(tilt) - math.sin(self.tilt))
        self.place += ahead * cmath.exp(1j * self.yaw)
        self.tilt = tilt


class Vehicle(Actor):
    """Drives straight or along an arc, and waits for whoever is just ahead."""

    order = 0.0, 0.0
    """The last commanded speed in m/s and turn rate in rad/s."""

    def step(self, seconds: float, others: Sequence[Actor], solid: shapely.Geometry) -> None:
        """Advances by `seconds`."""
        ahead = cmath.exp(1j * self.yaw)
        goal = self._goal(seconds)
        speed = 0.0
        self.turn_rate = 0.0
        if self.command is not None:
            speed, self.turn_rate = self.command
        elif goal is not None and all(
            abs(self.place + 0.4 * ahead - other.place) > 0.4 for other in others
        ):
            off = cmath.phase((goal - self.place) / ahead)
            speed = self.spec.speed
            self.turn_rate = math.copysign(1.0, off) * (abs(off) > 0.1) + off * (abs(off) <= 0.1)
        self.order = speed, self.turn_rate
        forward = (self.velocity / ahead).real
        self.velocity = (forward + min(max(speed - forward, -2 * seconds), 2 * seconds)) * ahead
        front = self.place + 0.3 * self.velocity / (abs(self.velocity) + 1e-9)
        if shapely.intersects_xy(solid, front.real, front.imag):
            self.velocity = 0j
        self.place += self.velocity * seconds
        self.yaw += self.turn_rate * seconds

    @property
    def mode(self) -> str:
        """The motion mode that it announces."""
        if abs(self.velocity) < 0.05:
            return "stop"
        return (
            "straight"
            if abs(self.turn_rate) < 0.2
            else "curve_left"
            if self.turn_rate > 0
            else "curve_right"
        )
