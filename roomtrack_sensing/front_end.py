"""One sensor's readings to visual angles, whatever the sensor."""

from collections.abc import Sequence

import numpy as np
import shapely

from roomtrack_core import (
    Camera,
    Cloud,
    Depth,
    Detections,
    FreeSpace,
    Image,
    InputError,
    Mask,
    Room,
    Scan,
    View,
    ViewKind,
    VisualAngles,
)
from roomtrack_core.blind_views import is_incomplete
from roomtrack_sensing._boxes import GARBLED, box_angles
from roomtrack_sensing._confinement import Confinement
from roomtrack_sensing._pictures import Pictures
from roomtrack_sensing._samples import sample_readings
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.camera_view import camera_view, carried_view
from roomtrack_sensing.detector._colours import box_colours
from roomtrack_sensing.detector._detected import DetectedAngles, Detector
from roomtrack_sensing.laser._angles import LaserAngles
from roomtrack_sensing.lidar._angles import LidarAngles
from roomtrack_sensing.settings import DefaultSensing, SensingSettings

Reading = Image | Depth | Mask | Detections | Scan | Cloud | VisualAngles


class FrontEnd:
    """Turns the readings of one sensor into visual angles, learning its background as it goes."""

    def __init__(
        self,
        settings: SensingSettings | None = None,
        room: Room | None = None,
        backgrounds: Backgrounds | None = None,
        detector: Detector | None = None,
        within: shapely.Polygon | None = None,
    ) -> None:
        """Given the `room`, pictures are reduced as far as its size allows.

        With a `detector`, people in images are found by it. It is called with each stamp and picture,
        and returns None, or the stamp of this or an earlier picture and the boxes in that.
        A camera's field of view ends at the border of `within`.
        """
        self._settings = settings = settings or DefaultSensing()
        area = room.area if room else None
        absorb_after = settings.background.absorb_after
        backgrounds = backgrounds or Backgrounds(area, settings.body.height, absorb_after)
        self._laser = LaserAngles(settings, room or Room())
        self._lidar = LidarAngles(area, absorb_after)
        self._boxes: tuple[Camera, View] | None = None
        self._pictures = Pictures(settings.body, area, backgrounds)
        self._detected = DetectedAngles(detector, backgrounds, settings.body) if detector else None
        self._confined = Confinement(within) if within else lambda angles: angles
        self._sensor = self._box_warning = ""

    @property
    def warnings(self) -> dict[str, str]:
        """By sensor, the warning if it is blind at present or has moved."""
        text = (
            self._box_warning
            or self._laser.warning
            or self._lidar.warning
            or (self._detected or self._pictures).warning
        )
        return {self._sensor: text} if text else {}

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        front_end = FrontEnd()
        for reading in sample_readings():
            front_end.update(reading)
        front_end._pictures.free_space("")
        box_colours(np.ones((1, 5)), np.zeros((4, 4, 3), np.uint8), None)

    def update(self, observation: Reading) -> VisualAngles:
        """The angles of one reading. Ready angles pass through; a new `Camera` starts afresh.

        While the sensor is blind there are none, and their view's `farthest` is zero.
        """
        return self._confined(self._angles(observation))

    def _angles(self, observation: Reading) -> VisualAngles:
        self._sensor = observation.sensor
        if isinstance(observation, VisualAngles):
            return observation
        if isinstance(observation, Scan):
            return self._laser.update(observation)
        if isinstance(observation, Cloud):
            return self._lidar.update(observation)
        if isinstance(observation, Depth):
            return self._pictures.of_depth(observation)
        camera = _calibration(observation)
        if isinstance(observation, Detections):
            angles = box_angles(observation, self._box_view(camera), self._settings.body)
            self._box_warning = GARBLED * is_incomplete(angles)
            return angles
        if isinstance(observation, Mask):
            return self._pictures.of_mask(observation)
        if self._detected:
            return self._detected.update(observation, camera, self._box_view(camera))
        self._pictures.see(observation, camera)
        return self._pictures.of_colour(observation.sensor)

    def read(self, readings: Sequence[Reading]) -> list[VisualAngles | FreeSpace]:
        """Like `update`, for the readings of one moment. A camera's colour and depth give one result.

        Depth and clouds also give the floor that they show to be empty.
        """
        if self._detected:
            return [self.update(reading) for reading in readings]
        pictures = self._pictures
        images = [one for one in readings if isinstance(one, Image)]
        for image in images:
            self._sensor = image.sensor
            pictures.see(image, _calibration(image))
        results: list[VisualAngles | FreeSpace] = []
        for reading in (one for one in readings if not isinstance(one, Image)):
            angles = self.update(reading)
            if isinstance(reading, Cloud):
                results += [angles, *self._lidar.free_space(reading.t, reading.sensor)]
            elif not isinstance(reading, Depth):
                results.append(angles)
            elif not pictures.leaves_to_colour(reading.t):
                results += [angles, *pictures.free_space(reading.sensor)]
        if images and not pictures.leaves_to_depth(images[-1].t):
            results.append(self._confined(pictures.of_colour(self._sensor)))
        return results

    def _box_view(self, camera: Camera) -> View:
        view = self._boxes and carried_view(*self._boxes, camera)
        if view is None:
            view = camera_view(camera, ViewKind.BOXES, self._settings.body.height)
            self._boxes = camera, view
        return view


def _calibration(reading: Image | Mask | Detections) -> Camera:
    if reading.camera is None:
        raise InputError(f"the camera '{reading.sensor}' has no calibration")
    return reading.camera
