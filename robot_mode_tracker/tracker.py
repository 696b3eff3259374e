"""Picks a robot out of a crowd from the mode it announces.

After Shimeno et al. Whether something drives straight, curves or stands still looks the same from
every camera. So a particle filter whose motion model follows the announced mode, weighted by optical
flow, can hold on to a robot with no template and no calibration.
"""

import math
from collections.abc import Sequence

import numpy as np

from robot_mode_tracker._ground import combine, locate
from robot_mode_tracker._watcher import LOST, Watcher
from robot_mode_tracker.modes import ModeDetector
from robot_mode_tracker.settings import RobotModeSettings
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Announcement, Image, Mode, Odometry
from roomtrack_core.room import Robot, Room
from roomtrack_core.tracks import Track

_STALE = 0.5
_UNKNOWN = np.full(2, np.nan), np.full((2, 2), np.nan), np.full(2, np.nan)


class RobotModeTracker:
    """Turns images and modes into tracks of the room's robots: one for each robot and camera."""

    def __init__(
        self, settings: RobotModeSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings = settings or RobotModeSettings()
        self._room = room or Room()
        self._robots = {robot.name: robot for robot in self._room.robots}
        self._generator = np.random.default_rng(seed)
        self.reset()

    def reset(self) -> None:
        """Forgets where the robots are, and their modes. A robot's id is its place in the room."""
        self._watchers: dict[str, Watcher] = {}
        self._modes: dict[str, tuple[Mode, float]] = {}
        self._detectors: dict[str, ModeDetector] = {}
        self._headings: dict[str, float] = {}

    @property
    def warnings(self) -> dict[str, str]:
        """By robot, that no camera has it."""
        found = {
            name
            for w in self._watchers.values()
            for name, f in w.filters.items()
            if f.confidence >= LOST
        }
        return {name: "is not found by any camera" for name in self._robots if name not in found}

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        tracker = RobotModeTracker(
            room=Room(robots=(Robot("robot", start_pixels={"camera": (30, 25)}),))
        )
        for step in range(6):
            pixels = np.full((48, 64, 3), 200, np.uint8)
            pixels[10:40, 25:35] = 20 if step else 200
            tracker.update([Image(step / 2, "camera", None, pixels)])

    def update(self, observations: Sequence[Image | Announcement | Odometry]) -> list[Track]:
        """Takes the observations of one moment, and returns the robots in its images."""
        for said in observations:
            if not isinstance(said, Image):
                self._hear(said)
        images = [image for image in observations if isinstance(image, Image)]
        for image in images:
            watcher = self._watchers.get(image.sensor)
            if watcher is None or watcher.frames.shape != image.pixels.shape[:2]:
                watcher = self._watchers[image.sensor] = Watcher(
                    self._settings, self._generator, image
                )
            modes = {name: (mode, image.t - since) for name, (mode, since) in self._modes.items()}
            watcher.update(image, self._robots, modes if self._settings.use_modes else {})
        return [
            track
            for number, name in enumerate(self._robots, 1)
            for track in self._tracks(number, name, images)
        ]

    def _hear(self, said: Announcement | Odometry) -> None:
        if isinstance(said, Odometry):
            detector = self._detectors.setdefault(
                said.sensor, ModeDetector(self._settings.odometry)
            )
            mode = detector.update(said.t, said.speed, said.turn_rate)
        else:
            mode = said.mode
        if self._modes.get(said.sensor, (None,))[0] != mode:
            self._modes[said.sensor] = mode, said.t

    def _tracks(self, number: int, name: str, images: list[Image]) -> list[Track]:
        seen = [
            (image, self._watchers[image.sensor])
            for image in images
            if name in self._watchers[image.sensor].filters
        ]
        if not seen:
            return []
        (place, covariance, velocity), sources = self._on_floor(
            name, max(image.t for image in images)
        )
        speed = math.hypot(*velocity)
        tracks = []
        if speed > 0.1:
            self._headings[name] = math.atan2(velocity[1], velocity[0])
        doubt = min(0.1 + 0.1 / speed, 1.0) if speed > 0.1 else math.pi
        for image, watcher in seen:
            robot = watcher.filters[name]
            known = watcher.camera is not None and bool(sources)
            if known and not self._room.contains(*place):
                continue
            (x, y), spread, (vx, vy) = (place, covariance, velocity) if known else _UNKNOWN
            u, v = (robot.place * watcher.frames.scale - 0.5).tolist()
            tracks.append(
                Track(
                    image.t, number, float(x), float(y), 0.0 if known else math.nan,
                    self._headings.get(name, 0.0) if known else math.nan, float(vx), float(vy), spread,
                    4 * spread, doubt if known else math.nan, robot.match > 0.25, (0.3, 0.3),
                    sources=sources or (image.sensor,),
                    kind="robot", name=name, confidence=robot.confidence,
                    camera=image.sensor, pixel=(u, v),
                )
            )  # fmt: skip
        return tracks

    def _on_floor(
        self, name: str, t: float
    ) -> tuple[tuple[Floats, Floats, Floats], tuple[str, ...]]:
        fixes = {}
        for sensor, watcher in self._watchers.items():
            age = t - (watcher.frames.t or 0.0)
            current = name in watcher.filters and age < _STALE
            if (
                current
                and watcher.camera
                and (fix := locate(watcher.filters[name], watcher.camera, watcher.frames.scale))
            ):
                fixes[sensor] = fix[0] + age * fix[2], fix[1], fix[2]
        return combine(list(fixes.values())) if fixes else _UNKNOWN, tuple(fixes)
