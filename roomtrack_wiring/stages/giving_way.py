"""The live stage that tells each robot's collision monitor how far the robot may drive."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from roomtrack_core import Grid, InputError, RobotPose
from roomtrack_io.messages.encoding import Fields, cloud, header
from roomtrack_products.paths import Paths
from roomtrack_products.right_of_way import fence, run_before_unwatched, run_before_walkers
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
"""Metres of floor on each side of a robot that are looked at, and of a cell."""


class GivingWay(Stage):
    """For a robot that cannot be placed it sends nothing, on which the collision monitor stops it."""

    def __init__(self, fusion: TrackerStage, site: Site) -> None:
        placed = {name: spec for name, spec in site.file.robots.items() if spec.is_localised}
        takes = [Port(Paths, fusion.name), *(Port(RobotPose, name) for name in placed)]
        super().__init__("giving way", takes, (), fusion.home)
        self.beside = self._fusion = fusion
        self._site, self._robots = site, placed
        self._places: dict[str, Localisation] = {}
        self._routes = {name: Route() for name in placed}

    def start(self) -> None:
        """A namespace is served if just one robot is in it."""
        self._walls = Walls(self._site.room)
        self._served: dict[str, str] = {}
        """By topic, its robot."""
        spaces = {name: spec.nav2_prefix for name, spec in self._robots.items()}
        for space in {"/", *(spec.nav2_prefix for spec in self._site.file.robots.values())}:
            self.topics[space + GIVE_WAY] = _CLOUD_TYPE
        for name, space in spaces.items():
            if list(spaces.values()).count(space) == 1:
                self._served[space + GIVE_WAY] = name
                self.listens[space + PLAN] = "nav_msgs/msg/Path", partial(self._hear_plan, name)

    def update(self, items: list[Any], t: float) -> Iterator[Offer]:
        """A fence for each robot with each set of paths, even an empty one."""
        for item in items:
            if isinstance(item, RobotPose):
                self._place(item)
            else:
                for topic, name in self._served.items():
                    if name in self._places:
                        yield Offer(topic, _CLOUD_TYPE, partial(self._fence, name, item))

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """The collision monitors that wait in vain."""
        return [
            f"Nav2 waits for {topic}, so its robot does not move; list just one robot with that "
            "`namespace` in the room file, and give it a `frame` or a `pose`"
            for topic in sorted(self.topics.keys() - self._served.keys())
            if is_heard(topic)
        ]

    def _place(self, pose: RobotPose) -> None:
        if not math.isfinite(pose.x + pose.y):
            self._places.pop(pose.sensor, None)
        elif pose.sensor in self._places:
            self._places[pose.sensor].update(pose)
        else:
            self._places[pose.sensor] = Localisation(pose)

    def _hear_plan(self, name: str, message: Any) -> None:
        places = (one.pose.position for one in message.poses)
        plan = np.array([complex(one.x, one.y) for one in places], complex)
        frame = message.header.frame_id.lstrip("/")
        is_usable = frame == self._site.room.frame and np.isfinite(plan).all()
        self._routes[name].plan = plan if is_usable else plan[:0]
        if len(plan) and not is_usable:
            raise InputError(
                f"ignored a plan of '{name}' that has NaN, or is in '{frame}' instead of the room's "
                "frame; the robot is taken to drive straight on"
            )

    def _fence(self, name: str, paths: Paths) -> Fields:
        robot, route, fusion = self._robots[name], self._routes[name], self._fusion.tracker
        place = self._places[name].place(paths.t)
        route.follow(place, self._places[name].velocity(paths.t))
        # In whole metres, so that the accounts of the floor are drawn on few grids.
        corner = round(place.real) - _AROUND, round(place.imag) - _AROUND, 0.0
        around = Grid(corner, _CELL, (round(2 * _AROUND / _CELL),) * 2)
        reach = robot.radius + self._site.settings[self._fusion.name].person_radius
        run = min(
            run_before_walkers(route, robot.speed, paths, reach),
            run_before_unwatched(route, fusion._floor.cells(around), around, self._walls),  # type: ignore[attr-defined]
        )
        stamped = header(paths.t, self._site.room.frame)
        return cloud(stamped, ("x", "y", "z"), fence(place, robot.radius, run))
