"""Picks a robot out of a crowd from the mode it announces.

After Shimeno et al. Whether something drives straight, curves or stands still looks the same from
every camera. So a particle filter whose motion model follows the announced mode, weighted by optical
flow, can hold on to a robot with no template and no calibration.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from robot_mode_tracker._announced import Announced, Motion
from robot_mode_tracker._filter import RobotFilter
from robot_mode_tracker._ground import UNKNOWN, Fix, combine, grounds
from robot_mode_tracker._watcher import LOST, SURE, Watcher
from robot_mode_tracker.settings import RobotModeSettings
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import Announcement, Image, Mode, Odometry
from roomtrack_core.room import Robot, Room
from roomtrack_core.tracks import Track
from roomtrack_sensing.backgrounds import Backgrounds

_STALE = 0.5
"""Seconds after which a camera's fix of a robot is no longer used."""
_OVERDUE = 0.12
"""Seconds for which a robot's best camera may be silent before the others take over."""
_RESTING = 0.19, 0.39
"""Seconds between the frames that the other cameras process: normally, and under overload."""
_MOVING = 0.1
"""Metres a second above which a robot's heading follows its velocity."""
_YAW_ERROR, _SIDEWAYS = 0.1, 0.1
"""Radians by which a heading is always off, and metres a second of error across a velocity."""
_OBSERVED = 0.25
"""The likeness to its template from which a robot counts as seen."""


@dataclass(frozen=True, eq=False)
class RobotParticles:
    """Where one robot may be in one camera's picture. All particles have the same weight."""

    robot: str
    camera: str
    confidence: float
    pixels: Floats
    """By particle, the robot's middle."""
    places: Floats
    """By particle, x and y on the floor; NaN if the camera is not calibrated."""


class RobotModeTracker:
    """Turns images and modes into tracks of the room's robots: one for each robot and camera."""

    def __init__(
        self,
        settings: RobotModeSettings | None = None,
        room: Room | None = None,
        seed: int = 0,
        backgrounds: Backgrounds | None = None,
    ) -> None:
        self._settings = settings or RobotModeSettings()
        self._room = room or Room()
        self._robots = {robot.name: robot for robot in self._room.robots if robot.announces_mode}
        self._backgrounds = backgrounds or Backgrounds(self._room.area)
        self._generator = np.random.default_rng(seed)
        self._is_shedding = False
        self.reset()

    def reset(self) -> None:
        """Forgets where the robots are, and their modes. Ids follow the order of the room's robots."""
        self._watchers: dict[str, Watcher] = {}
        self._said = {name: Announced(self._settings.odometry) for name in self._robots}
        self._headings: dict[str, float] = {}

    @property
    def warnings(self) -> dict[str, str]:
        """By robot, a warning if no camera has found it."""
        watchers = self._watchers.values()
        lost = (name for name in self._robots if all(w.confidence(name) < LOST for w in watchers))
        return dict.fromkeys(lost, "is not found by any camera")

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        tracker = RobotModeTracker(
            room=Room(robots=(Robot("robot", 0.5, start_pixels={"camera": (30, 25)}),))
        )
        for step in range(6):
            pixels = np.full((48, 64, 3), 200, np.uint8)
            pixels[10:40, 25:35] = 20 if step else 200
            tracker.update([Image(step / 2, "camera", None, pixels)])

    def update(self, observations: Sequence[Image | Announcement | Odometry]) -> list[Track]:
        """Takes the observations of one moment, and returns the robots in its images."""
        for said in observations:
            if not isinstance(said, Image) and said.sensor in self._said:
                self._said[said.sensor].hear(said)
        images = [image for image in observations if isinstance(image, Image)]
        motions = self._motions(images[0].t) if images else {}
        for image in itertools.filterfalse(self._may_rest, images):
            watcher, seen = self._watchers.get(image.sensor), self._backgrounds.of_image(image)
            if watcher is None or watcher.frames.shape != seen.picture.shape:
                watcher = self._watchers[image.sensor] = Watcher(
                    self._settings, self._generator, seen
                )
            elsewhere = {
                name: combine(fixes)
                for name in self._robots
                if watcher.confidence(name) < SURE and (fixes := self._sure_fixes(name, image))
            }
            watcher.update(image, seen, self._robots, motions, elsewhere)
        return [
            track
            for number, name in enumerate(self._robots, 1)
            for track in self._tracks(number, name, images)
        ]

    def particles(self) -> list[RobotParticles]:
        """The particles of each robot in each camera. A robot still at its start has a single one."""
        sets = []
        for sensor, watcher in self._watchers.items():
            camera, scale = watcher.camera, watcher.frames.scale
            for name, robot in watcher.filters.items():
                middles = robot.places if isinstance(robot, RobotFilter) else robot.place[None]
                boxes = np.column_stack([middles, np.broadcast_to(robot.size, middles.shape)])
                places = grounds(boxes, camera, scale) if camera else middles * math.nan
                confidence = watcher.confidence(name)
                sets.append(RobotParticles(name, sensor, confidence, middles * scale - 0.5, places))
        return sets

    def _may_rest(self, image: Image) -> bool:
        """Whether other cameras place every robot better, and this one has looked lately."""
        own = self._watchers.get(image.sensor)
        rest = _RESTING[self._is_shedding]
        if own is None or own.camera is None or not 0 < image.t - (own.frames.t or 0.0) < rest:
            return False
        live = [
            k for k, one in self._watchers.items() if image.t - (one.frames.t or 0.0) < _OVERDUE
        ]
        best = {self._best_camera(name, [*live, image.sensor]) for name in self._robots}
        return best.isdisjoint({None, image.sensor})

    def _best_camera(self, name: str, among: Iterable[str]) -> str | None:
        """The camera that places a robot most precisely, of those that are sure of it."""
        spreads = {
            camera: fix.place.xx + fix.place.yy
            for camera in among
            if (fix := self._watchers[camera].fixes.get(name))
            and self._watchers[camera].confidence(name) > SURE
        }
        return min(spreads, key=spreads.__getitem__, default=None)

    def _motions(self, t: float) -> dict[str, tuple[Mode, Motion]]:
        return {
            name: (said.mode, motion)
            for name, said in self._said.items()
            if self._settings.use_modes and said.mode and (motion := said.lately(t))
        }

    def _sure_fixes(self, name: str, image: Image) -> list[Fix]:
        fixes = self._fixes(name, image.t).items()
        return [fix for sensor, fix in fixes if self._watchers[sensor].confidence(name) > SURE]

    def _tracks(self, number: int, name: str, images: list[Image]) -> Iterator[Track]:
        """One robot in each image that has it, with the place that all cameras give together.

        If none has it, the most precise other camera is used, so that the robot is still reported.
        """
        if not images:
            return
        fixes = self._fixes(name, t := max(image.t for image in images))
        seen = [(one.t, one.sensor) for one in images if name in self._watchers[one.sensor].filters]
        if not seen and (best := self._best_camera(name, fixes)):
            seen = [(t, best)]
        joint = combine(list(fixes.values()))
        speed = math.hypot(joint.vx, joint.vy)
        if speed > _MOVING:
            self._headings[name] = math.atan2(joint.vy, joint.vx)
        yaw_sigma = min(_YAW_ERROR + _SIDEWAYS / speed, 1.0) if speed > _MOVING else math.pi
        for t, camera in seen:
            watcher = self._watchers[camera]
            robot = watcher.filters[name]
            placed = watcher.camera is not None and bool(fixes)
            place, vx, vy = joint if placed else UNKNOWN
            if placed and not self._room.contains(place.x, place.y):
                continue
            if watcher.camera is not None and not (fixes or robot.size.all()):
                continue  # its start is nowhere on the floor
            middle = robot.place + (t - (watcher.frames.t or t)) * robot.velocity
            u, v = (middle * watcher.frames.scale - 0.5).tolist()
            yield Track(
                t=t,
                id=number,
                x=place.x,
                y=place.y,
                z=0.0 if placed else math.nan,
                yaw=self._headings.get(name, 0.0) if placed else math.nan,
                vx=vx,
                vy=vy,
                position_covariance=place.covariance,
                velocity_covariance=4 * place.covariance,
                yaw_sigma=yaw_sigma if placed else math.nan,
                observed=robot.match > _OBSERVED,
                semi_axes=(self._robots[name].radius, self._robots[name].radius),
                sources=tuple(fixes) or (camera,),
                kind="robot",
                name=name,
                confidence=watcher.confidence(name),
                camera=camera,
                pixel=(u, v),
            )

    def _fixes(self, name: str, t: float) -> dict[str, Fix]:
        """By camera, where it has had the robot lately."""
        return {
            sensor: watcher.fixes[name].later(age)
            for sensor, watcher in self._watchers.items()
            if name in watcher.fixes and (age := t - (watcher.frames.t or 0.0)) < _STALE
        }
