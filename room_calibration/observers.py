"""Observers: one for each kind of sensor, to gather its sightings and return its calibration."""

# ruff: noqa: D102 (`Observer` describes the methods)

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from room_calibration import sensor as model
from room_calibration.lenses import lens_of
from room_calibration.sensor import Sensor
from room_calibration.sightings.boxes import Picture, box_frames, silhouette_boxes, tightened
from room_calibration.sightings.depth import below_heads, body_tops, level_lidar, level_pose
from room_calibration.sightings.lines import inside_bars, straight_edges
from room_calibration.sightings.points import (
    floor_frames,
    laser_frame,
    lidar_frame,
    point_frame,
    sees_legs,
)
from room_calibration.sightings.sightings import Frame, Sightings, link
from roomtrack_core import Camera, Depth, Detections, Image, Lens, Mask, Pose, Track
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.front_end import FrontEnd

_BOX_NOISE, _DEPTH_NOISE = (0.06, 0.04, 0.07), (0.05, 0.05, 0.04)
_LASER_NOISE, _FLOOR_NOISE, _ROBOT_NOISE = 0.08, 0.15, 0.12
"""Metres, until each sensor's own is learnt."""
_TRACK_NOISE = 0.2
"""The same for a radar's or a locator's tracks."""
_STRIDE = 0.5
"""Seconds on each side of a sighting of legs or feet over which it is smoothed."""
LEG_HEIGHT, CHEST_HEIGHT = 0.3, 1.2
"""The heights in metres that are guessed for a laser that sees legs, and for one that sees chests."""
_FLOOR_TRIES = 1.0
"""Seconds between searches for a depth camera's or a lidar's floor, until it is found."""
_PICTURE_EVERY = 10.0
"""Seconds between the pictures that are kept."""


@dataclass(eq=False)
class Observer:
    """The base class, which also serves for a robot's own poses."""

    name: str
    section: str
    pose: Pose | None
    """None if it is to be found."""
    has_clock: bool = False
    """Whether its time offset is given."""
    is_robot: bool = False
    problem: str = ""
    """Why it has no sightings, if that is known."""
    shift: float = 0.0
    """Seconds that were added to its stamps while they were read, as its clock is far off."""
    frames: list[Any] = field(default_factory=list)

    def take(self, seen: Any) -> None:
        """Notes one observation."""
        self.frames.append(point_frame(seen.t, np.array([[seen.x, seen.y]])))

    def sensor(self) -> Sensor:
        """The `Sensor` to calibrate, with all the sightings so far."""
        return self._of_points(link(self.frames), _ROBOT_NOISE)

    def found_pose(self, sensor: Sensor) -> Pose:
        """The pose, from the calibrated `sensor` unless it was given."""
        x, y, yaw = sensor.parameters[model.PLACE].tolist()
        return self.pose or Pose.from_yaw([x, y, 0.0], yaw)

    def _of_points(self, sightings: Sightings, noise: Any) -> Sensor:
        sensor = Sensor(self.name, sightings, False, noise * np.ones(3), is_robot=self.is_robot)
        sensor.free[model.PLACE], sensor.free[model.OFFSET] = self.pose is None, not self.has_clock
        return sensor


class FloorObserver(Observer):
    """Of a pressure floor."""

    def take(self, seen: Any) -> None:
        self.frames.append(seen)

    def sensor(self) -> Sensor:
        return self._of_points(link(floor_frames(self.frames), _STRIDE, smooth=True), _FLOOR_NOISE)


@dataclass(eq=False)
class LaserObserver(Observer):
    """Of a laser, fixed or on a robot."""

    _front_end: FrontEnd = field(default_factory=FrontEnd)

    def take(self, seen: Any) -> None:
        angles = self._front_end.update(seen)
        self.frames.append(dataclasses.replace(angles, clear=None))

    def sensor(self) -> Sensor:
        sightings = link([laser_frame(angles) for angles in self.frames], _STRIDE / 2, smooth=True)
        sensor = self._of_points(sightings, _LASER_NOISE)
        sensor.may_be_upside_down = self.pose is None and not self.is_robot
        return sensor

    def found_pose(self, sensor: Sensor) -> Pose:
        """A scan does not show its height, so that is only a guess."""
        z = LEG_HEIGHT if sees_legs(self.frames) else CHEST_HEIGHT
        side = math.copysign(1, math.cos(sensor.parameters[model.ROLL]))
        mounted = Pose(np.array([0, 0, z]), np.diag([1, side, side]))
        return self.pose or super().found_pose(sensor) @ mounted


@dataclass(eq=False)
class LidarObserver(Observer):
    """Of a 3D lidar. One with no pose gets its height and its tilt from the floor."""

    _front_end: FrontEnd = field(default_factory=FrontEnd)
    _levelled: Pose | None = None
    _tried: float = -math.inf

    def take(self, seen: Any) -> None:
        if not (self.pose or self.is_robot):
            if self._levelled is None and seen.t > self._tried + _FLOOR_TRIES:
                self._tried, self._levelled = seen.t, level_lidar(seen)
                self.problem = (
                    "" if self._levelled else "it shows no floor; keep it upright, and tilt it down"
                )
            if self._levelled is None:
                return
            seen = dataclasses.replace(seen, pose=self._levelled)
        if len((angles := self._front_end.update(seen)).edges):
            self.frames.append(lidar_frame(angles))

    def sensor(self) -> Sensor:
        return self._of_points(link(self.frames, _STRIDE / 2, smooth=True), _LASER_NOISE)

    def found_pose(self, sensor: Sensor) -> Pose:
        found = super().found_pose(sensor)
        return found @ self._levelled if self._levelled else found


@dataclass(eq=False)
class TrackObserver(Observer):
    """Of a radar or a locator, whose readings mean little until they are tracked."""

    track: Callable[[Sequence[Any]], list[Track]] = lambda observations: []
    height: float = 0.0

    def take(self, seen: Any) -> None:
        places = [(one.x, one.y) for one in self.track([seen]) if one.observed]
        self.frames.append(point_frame(seen.t, np.reshape(places, (-1, 2))))

    def sensor(self) -> Sensor:
        return self._of_points(link(self.frames), _TRACK_NOISE)

    def found_pose(self, sensor: Sensor) -> Pose:
        """It is taken to be level, and its height is only a guess."""
        return self.pose or super().found_pose(sensor) @ Pose.from_yaw([0, 0, self.height])


@dataclass(eq=False)
class BoxObserver(Observer):
    """Of a camera with boxes, masks or pictures."""

    lens: Lens | None = None
    """None if it is to be found."""
    size: tuple[int, int] = (0, 0)
    is_rectified: bool = False
    detector: Any = None
    picture: Pixels | None = None
    _pictured: float = -math.inf
    _backgrounds: Backgrounds = field(default_factory=Backgrounds)
    _shown: Floats = field(default_factory=lambda: np.array([[0.0, 0.0], [1.0, 1.0]]))
    _edges: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    _sees_silhouettes: bool = False

    @property
    def units(self) -> Picture:
        """The conversion from pixels to the unit of its sightings."""
        return Picture(self.size, self.lens, self._shown)

    def take_empty_room(self, pixels: Pixels) -> None:
        """Takes a picture of the empty room. Call it before `take`."""
        self._backgrounds = Backgrounds(empty_rooms={self.name: pixels})
        self._shown, self.picture = inside_bars(pixels), pixels
        self._edges = straight_edges(pixels, self._shown)

    def take(self, seen: Any) -> None:
        self.size, self.lens = seen.camera.lens.size, self.lens and seen.camera.lens
        boxes = self._boxes(seen)
        if boxes is not None:
            boxes = boxes[~seen.camera.ignores(boxes[:, :2] + boxes[:, 2:4] / 2)]
            self.frames.append((seen.t, boxes))
            if len(boxes) and hasattr(seen, "pixels") and seen.t > self._pictured + _PICTURE_EVERY:
                self.picture, self._pictured = seen.pixels, seen.t

    def _boxes(self, seen: Detections | Mask | Image) -> Any:
        self._sees_silhouettes = not (isinstance(seen, Detections) or self.detector)
        if isinstance(seen, Detections):
            return tightened(seen.boxes)
        if isinstance(seen, Mask):
            return silhouette_boxes(seen.pixels, self.size)
        if self.detector:
            return (answer := self.detector(seen.t, seen.pixels)) and tightened(answer[1])
        mask = self._backgrounds.of_image(seen).mask
        return None if mask is None else silhouette_boxes(mask, self.size)

    def sensor(self) -> Sensor:
        picture = self.units
        sensor = Sensor(
            self.name, link(box_frames(self.frames, picture)), True, np.array(_BOX_NOISE)
        )
        sensor.edges = picture.flat(self._edges * self.size) if self.frames else sensor.edges
        sensor.free[:] = self.pose is None
        sensor.free[model.LENS], sensor.free[model.OFFSET] = self.lens is None, not self.has_clock
        sensor.free[model.BEND] &= not self.is_rectified
        sensor.lens_family = () if self.lens else self.size
        sensor.sees_silhouettes = self._sees_silhouettes
        if self.pose:
            sensor.parameters = model.parameters_of(self.pose)
        return sensor

    def found_pose(self, sensor: Sensor) -> Pose:
        return self.pose or Pose(sensor.parameters[:3].copy(), model.rotation_of(sensor.parameters))

    def found_lens(self, sensor: Sensor) -> Lens:
        """The lens, from the calibrated `sensor` unless it was given."""
        focal, bend = math.exp(sensor.parameters[model.FOCAL]), sensor.parameters[model.BEND]
        return self.lens or lens_of(self.units, focal, bend)


@dataclass(eq=False)
class DepthObserver(BoxObserver):
    """Of a camera with depth, whose lens must be known."""

    _levelled: Camera | None = None
    _tried: float = -math.inf

    def take(self, seen: Any) -> None:
        self.size, self.lens = seen.camera.lens.size, seen.camera.lens
        if self._levelled is None and seen.t > self._tried + _FLOOR_TRIES:
            self._tried, pose = seen.t, self.pose or level_pose(seen)
            self._levelled = Camera(seen.camera.lens, pose) if pose else None
            self.problem = (
                "" if pose else "its depth shows no floor; tilt it down, and keep it upright"
            )
        if self._levelled:
            depth = self._backgrounds.of_depth(
                Depth(seen.t, self.name, self._levelled, seen.metres)
            )
            frame: Frame = body_tops(seen.t, depth)
            self.frames.append(frame)
            if len(frame.values) and seen.t > self._pictured + _PICTURE_EVERY:
                self.picture, self._pictured = seen.metres, seen.t

    def sensor(self) -> Sensor:
        return self._of_points(below_heads(link(self.frames)), _DEPTH_NOISE)

    def found_pose(self, sensor: Sensor) -> Pose:
        assert self._levelled is not None
        return self.pose or Observer.found_pose(self, sensor) @ self._levelled.pose
