"""The live stage that takes people out of each robot's scan, for Nav2's global costmap.

Otherwise the planner goes round every walker whom the robot's laser sees, and changes its mind each
second. People who stay are in `people/in_the_way`. The local costmap and the monitor keep the whole scan.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from roomtrack_core import Pose
from roomtrack_core.arrays import Floats
from roomtrack_io.messages.encoding import Fields, header
from roomtrack_io.messages.transforms import (
    TF_TYPES,
    NotYetKnownError,
    Transforms,
    stamp_of,
    tf_topics,
)
from roomtrack_io.sensors import absolute
from roomtrack_products.paths import Paths, straight_paths
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Offer, Port, Stage

FILTERED = "people/scan"
"""In a robot's namespace."""
_SCAN_TYPE = "sensor_msgs/msg/LaserScan"
_COPIED = "angle_min angle_max angle_increment time_increment scan_time range_min range_max"
_STRIDE = 0.5
"""Metres from a person's centre within which a laser return is taken to be that person."""
_FRESH = 0.5
"""Seconds by which a scan's stamp may differ from that of the paths that filter it."""


class ScanFilter(Stage):
    """A scan passes unchanged while nobody is tracked, or if TF has no pose for it."""

    def __init__(self, fusion: Stage, site: Site) -> None:
        super().__init__("scan filter", [Port(Paths, fusion.name)], (), fusion.home)
        self.beside, self._frame, self._paths = fusion, site.file.frame, straight_paths([])
        self._sources: dict[str, str] = {}
        """The input scan topic for each output topic."""
        self._waiting: dict[str, tuple[Any, Pose | None]] = {}
        self._heard: set[str] = set()
        trees: dict[tuple[str, ...], Transforms] = defaultdict(Transforms)
        for robot in site.file._nav2_robots.values():
            topic, tree = robot.nav2_prefix + FILTERED, trees[tf_topics(robot.tf_namespace)]
            self._sources[topic] = absolute(robot.nav2_scan or f"{robot.nav2_prefix}scan")
            self.topics[topic] = _SCAN_TYPE
            self.listens[self._sources[topic]] = [_SCAN_TYPE], partial(self._hear, topic, tree)
        for (moving, static), tree in trees.items():
            self.listens[moving] = TF_TYPES, partial(tree.add, static=False)
            self.listens[static] = TF_TYPES, partial(tree.add, static=True)

    def update(self, items: list[Paths], t: float) -> Iterator[Offer]:
        """Stores the latest paths, and offers the waiting scans."""
        self._paths = items[-1]
        return self.idle(t)

    def idle(self, t: float) -> Iterator[Offer]:
        """Offers the waiting scans, with people removed."""
        while self._waiting:
            topic, (scan, pose) = self._waiting.popitem()
            yield Offer(topic, _SCAN_TYPE, partial(_without_people, scan, pose, self._paths))

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Warns of each costmap that subscribes to a filtered scan whose input has not arrived."""
        return [
            f"Nav2's global costmap waits for {topic}, but nothing has come on {source}; if the "
            "robot's laser has another topic, give that as its `nav2_scan`"
            for topic, source in self._sources.items()
            if topic not in self._heard and is_heard(topic)
        ]

    def _hear(self, topic: str, tree: Transforms, scan: Any) -> None:
        pose = None
        if self._paths.people:
            with contextlib.suppress(NotYetKnownError):
                pose = tree.lookup(self._frame, scan.header.frame_id, stamp_of(scan.header))
        self._heard.add(topic)
        self._waiting[topic] = scan, pose


def _without_people(scan: Any, pose: Pose | None, paths: Paths) -> Fields:
    """The scan with NaN for beams that hit people. In a costmap, NaN neither marks nor clears."""
    t, ranges = stamp_of(scan.header), np.array(scan.ranges, np.float32)
    if pose and abs(t - paths.t) < _FRESH:
        people, _ = paths.at(np.array([max(t - paths.t, 0.0)]))
        x, y, _ = pose.apply(_returns(scan, ranges)).T
        ranges[(np.abs(x + 1j * y - people) < _STRIDE).any(axis=0)] = math.nan
    copied = {name: getattr(scan, name) for name in _COPIED.split()}
    return {"header": header(t, scan.header.frame_id), **copied, "ranges": ranges}


def _returns(scan: Any, ranges: Floats) -> Floats:
    """In the laser's frame; NaN where a beam met nothing."""
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    rays = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
    return rays * np.where(np.isfinite(ranges), ranges, np.nan)[:, None]
