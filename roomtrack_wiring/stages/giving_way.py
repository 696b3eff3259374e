"""The live stage that tells each robot's collision monitor how far the robot may drive."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from roomtrack_core import Grid, InputError, RobotPose
from roomtrack_io.messages.encoding import Fields, cloud, header
from roomtrack_io.sensors import RobotSpec
from roomtrack_products.paths import Paths
from roomtrack_products.right_of_way import (
    fence,
    oncoming,
    run_before_unwatched,
    run_before_walkers,
)
from roomtrack_products.route import Route
from roomtrack_products.walls import Walls
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Offer, Port, Stage
from roomtrack_wiring.stages.tracking import TrackerStage
from track_fusion.localisation import Localisation

GIVE_WAY, PLAN = "people/give_way", "plan"
"""In a robot's namespace."""
_CLOUD_TYPE = "sensor_msgs/msg/PointCloud2"
_AROUND, _CELL = 4, 0.1
"""Metres: the distance around a robot that is checked for unwatched floor, and the cell size."""
_RECOVERY = 2.0
"""Metres of driving over which a robot forgets that it was held up."""


class _Driver:
    """What is known of one robot."""

    def __init__(self, spec: RobotSpec) -> None:
        self.spec, self.route, self.held_up = spec, Route(), 0.0
        self.localisation: Localisation | None = None
        self._t = math.inf

    def hear(self, pose: RobotPose) -> None:
        if not math.isfinite(pose.x + pose.y):
            self.localisation = None
        elif self.localisation:
            self.localisation.update(pose)
        else:
            self.localisation = Localisation(pose)

    def run(self, paths: Paths, reach: float, velocity: complex) -> float:
        """Metres that the robot may drive before it must wait for walkers.

        It also updates `held_up`, which grows while the robot has a plan and must slow down for
        them.
        """
        speed, seconds, self._t = self.spec.speed, min(max(paths.t - self._t, 0), 1), paths.t
        run = run_before_walkers(self.route, speed, paths, reach, self.held_up)
        self.held_up += seconds * (run < speed)
        self.held_up *= math.exp(-abs(velocity) * seconds / _RECOVERY) * self.route.is_planned
        return run


class GivingWay(Stage):
    """For a robot with no known pose nothing is sent, so its collision monitor stops it."""

    def __init__(self, fusion: TrackerStage, site: Site) -> None:
        placed = site.file._nav2_robots
        takes = [Port(Paths, fusion.name), *(Port(RobotPose, name) for name in placed)]
        super().__init__("giving way", takes, (), fusion.home)
        self.beside = self._fusion = fusion
        self.oncoming: set[int] = set()
        """The ids of those who walk towards some robot along its route."""
        self._site, self._drivers = site, {name: _Driver(spec) for name, spec in placed.items()}

    def start(self) -> None:
        """Opens every topic that Nav2 may subscribe to, so that `doubts` can find unserved ones."""
        self._walls = Walls(self._site.room)
        for space in {"/", *(spec.nav2_prefix for spec in self._site.file.robots.values())}:
            self.topics[space + GIVE_WAY] = _CLOUD_TYPE
        for name, driver in self._drivers.items():
            hear = partial(self._hear_plan, name)
            self.listens[driver.spec.nav2_prefix + PLAN] = ["nav_msgs/msg/Path"], hear

    def update(self, items: list[Any], t: float) -> Iterator[Offer]:
        """A fence for each robot with each set of paths, even an empty one."""
        for item in items:
            if isinstance(item, Paths):
                self.oncoming.clear()
                for driver in self._drivers.values():
                    yield from self._guide(driver, item)
            else:
                self._drivers[item.sensor].hear(item)

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Warns of each collision monitor that subscribes to a topic on which nothing is sent."""
        served = {driver.spec.nav2_prefix + GIVE_WAY for driver in self._drivers.values()}
        return [
            f"Nav2 waits for {topic}, so its robot does not move; list just one robot with that "
            "`namespace` in the room file, and give it a `frame` or a `pose`"
            for topic in sorted(self.topics.keys() - served)
            if is_heard(topic)
        ]

    def _hear_plan(self, name: str, message: Any) -> None:
        places = (one.pose.position for one in message.poses)
        plan = np.array([complex(one.x, one.y) for one in places], complex)
        frame = message.header.frame_id.lstrip("/")
        is_usable = frame == self._site.room.frame and np.isfinite(plan).all()
        self._drivers[name].route.plan = plan if is_usable else plan[:0]
        if len(plan) and not is_usable:
            raise InputError(
                f"ignored a plan of '{name}' that has NaN, or is in '{frame}' instead of the room's "
                "frame; the robot is taken to drive straight on"
            )

    def _guide(self, driver: _Driver, paths: Paths) -> Iterator[Offer]:
        if driver.localisation is None:
            return
        robot, route = driver.spec, driver.route
        place, velocity = driver.localisation.place(paths.t), driver.localisation.velocity(paths.t)
        route.follow(place, velocity)
        reach = robot.radius + self._site.settings[self._fusion.name].person_radius
        if route.is_planned:
            meeting = paths.of(oncoming(route, robot.speed, paths, reach))
            self.oncoming.update(one.id for one in meeting.people)

        def message() -> Fields:
            run = min(driver.run(paths, reach, velocity), self._run_before_unwatched(driver, place))
            stamped = header(paths.t, self._site.room.frame)
            return cloud(stamped, ("x", "y", "z"), fence(place, robot.radius, run))

        yield Offer(robot.nav2_prefix + GIVE_WAY, _CLOUD_TYPE, message)

    def _run_before_unwatched(self, driver: _Driver, place: complex) -> float:
        # Rounded to whole metres, so that the watched floor is rasterised on few distinct grids.
        corner = round(place.real) - _AROUND, round(place.imag) - _AROUND, 0.0
        side, fusion = round(2 * _AROUND / _CELL), self._fusion.tracker
        around = Grid(corner, _CELL, (side, side))
        cells = fusion._floor.cells(around)  # type: ignore[attr-defined]
        return run_before_unwatched(driver.route, driver.spec.radius, cells, around, self._walls)
