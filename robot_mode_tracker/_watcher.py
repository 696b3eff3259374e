"""All robots as one camera sees them: starting, following, losing and finding them."""

from collections.abc import Mapping

import numpy as np

from robot_mode_tracker._evidence import likeness
from robot_mode_tracker._filter import RobotFilter
from robot_mode_tracker._frames import Frames
from robot_mode_tracker._ground import Fix, locate
from robot_mode_tracker._movers import Mover, Movers
from robot_mode_tracker.settings import RobotModeSettings
from roomtrack_core._segmentation.colour import SegmentedImage
from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Camera
from roomtrack_core.observations import Image, Mode
from roomtrack_core.room import Robot

LOST = 0.25
"""The confidence below which a robot is looked for among the movers."""


class Watcher:
    """One camera."""

    def __init__(
        self, settings: RobotModeSettings, generator: np.random.Generator, first: SegmentedImage
    ) -> None:
        self._settings = settings
        self._generator = generator
        self._movers = Movers()
        self.frames = Frames(first)
        self.camera: Camera | None = None
        self.filters: dict[str, RobotFilter] = {}
        self.fixes: dict[str, Fix] = {}
        """The robots that it can place on the floor."""

    def update(
        self,
        image: Image,
        seen: SegmentedImage,
        robots: Mapping[str, Robot],
        modes: Mapping[str, tuple[Mode, float]],
    ) -> None:
        """`modes` has each robot's mode, and the seconds for which it has held."""
        frames, self.camera = self.frames, image.camera
        frames.add(image.t, seen)
        self._movers.update(image.t, frames.seconds, frames.regions, modes)
        self.fixes.clear()
        for name, robot in robots.items():
            known = self.filters.get(name)
            if known is None and (start := self._start_of(robot, image)) is not None:
                if image.t >= robot.start_time - 1e-3:
                    self._start(name, start, image.sensor in robot.start_pixels)
            elif known is None or known.confidence < LOST:
                self._search(name, known)
            if name in self.filters:
                self.filters[name].update(frames, modes[name][0] if name in modes else None)
                if self.camera and (fix := locate(self.filters[name], self.camera, frames.scale)):
                    self.fixes[name] = fix

    def _start_of(self, robot: Robot, image: Image) -> Floats | None:
        if image.sensor in robot.start_pixels:
            return (np.array(robot.start_pixels[image.sensor], float) + 0.5) / self.frames.scale
        if robot.start_position is None or image.camera is None:
            return None
        pixel = (
            image.camera.project(np.array([[*robot.start_position, 0.3]]))[0] / self.frames.scale
        )
        return pixel if ((pixel >= 0) & (pixel < self.frames.size)).all() else None

    def _start(self, name: str, place: Floats, is_middle: bool) -> None:
        """Takes its size from the region there, or waits for one: a parked robot is background."""
        regions = self.frames.regions
        outside = (np.abs(regions[:, :2] - place) / (regions[:, 2:] / 2)).max(axis=1)
        if (outside < 1.5).any():
            region = regions[outside.argmin()]
            # A region whose middle is well away from the given place holds others too.
            shared = (np.abs(region[:2] - place) > 0.12 * region[2:]) & is_middle
            size = np.where(
                shared,
                np.maximum(region[2:] - 2 * np.abs(region[:2] - place), region[2:] / 3),
                region[2:],
            )
            self.filters[name] = RobotFilter(
                self._settings, self._generator, np.where(shared, place, region[:2]), size
            )

    def _search(self, name: str, lost: RobotFilter | None) -> None:
        bonus = {mover: self._bonus(name, mover, lost) for mover in self._movers.all}
        mover = self._movers.best(name, bonus)
        if mover is not None and mover.seen == self.frames.t:
            self.filters[name] = RobotFilter(
                self._settings, self._generator, mover.place, mover.size, mover.velocity
            )

    def _bonus(self, name: str, mover: Mover, lost: RobotFilter | None) -> float:
        """Against a mover that is another robot; for one that looks like the lost one."""
        others = [
            other for key, other in self.filters.items() if key != name and other.confidence > 0.6
        ]
        if any((np.abs(other.place - mover.place) < other.size / 2).all() for other in others):
            return -20.0
        if lost is None or lost.template is None or not self._settings.use_appearance:
            return 0.0
        patch = self.frames.patch(mover.place - lost.size, mover.place + lost.size)
        return 10 * (likeness(lost.look(patch, mover.place)[0], lost.template, True) - 0.5)
