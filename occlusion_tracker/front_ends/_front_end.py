"""One sensor's readings to visual angles, whatever the sensor."""

import cv2
import numpy as np

from occlusion_tracker._samples import sample_readings
from occlusion_tracker.front_ends._boxes import box_angles
from occlusion_tracker.front_ends._camera_view import camera_view
from occlusion_tracker.front_ends._laser import LaserAngles
from occlusion_tracker.front_ends._silhouettes import Silhouettes
from occlusion_tracker.settings import OcclusionSettings
from roomtrack_core.arrays import Pixels
from roomtrack_core.background import Background
from roomtrack_core.camera import Camera
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Detections, Image, Mask, Scan, View, ViewKind, VisualAngles

_WORKING_WIDTH = 800
"""Wider pictures are reduced by a whole factor: a person's outline gains nothing from more."""


class FrontEnd:
    """Turns the readings of one sensor into visual angles, learning its background as it goes."""

    def __init__(self, settings: OcclusionSettings | None = None) -> None:
        self._settings = settings or OcclusionSettings()
        self._laser = LaserAngles(self._settings)
        self._boxes: tuple[Camera, View] | None = None
        self._pictures: tuple[Camera, tuple[int, ...], Silhouettes, Background] | None = None

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        front_end = FrontEnd()
        for reading in sample_readings():
            front_end.update(reading)

    def update(self, observation: Image | Mask | Detections | Scan | VisualAngles) -> VisualAngles:
        """The angles of one reading. Ready angles pass through; a new `Camera` starts afresh."""
        if isinstance(observation, VisualAngles):
            return observation
        if isinstance(observation, Scan):
            return self._laser.update(observation)
        camera, body = observation.camera, self._settings.body
        if camera is None:
            raise InputError(f"the camera '{observation.sensor}' has no calibration")
        if isinstance(observation, Detections):
            if self._boxes is None or self._boxes[0] is not camera:
                self._boxes = camera, camera_view(camera, ViewKind.BOXES, body.height)
            return box_angles(observation, self._boxes[1])
        is_image = isinstance(observation, Image)
        pixels = _reduced(
            observation.pixels if is_image else (observation.pixels != 0) * np.uint8(255)
        )
        if self._pictures is None or self._pictures[:2] != (camera, pixels.shape):
            small = Camera(camera.lens.resized((pixels.shape[1], pixels.shape[0])), camera.pose)
            background = Background(self._settings.background.absorb_after)
            self._pictures = camera, pixels.shape, Silhouettes(small, body), background
        silhouettes, background = self._pictures[2:]
        if not is_image:
            mask = (pixels if pixels.ndim == 2 else pixels.max(axis=2)) > 127
            return silhouettes.angles(observation.t, observation.sensor, mask.view(np.uint8), None)
        colour = (
            cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
            if pixels.ndim == 2
            else np.require(pixels, np.uint8, ["C", "W"])
        )
        return silhouettes.angles(
            observation.t, observation.sensor, background.update(observation.t, colour), colour
        )


def _reduced(pixels: Pixels) -> Pixels:
    factor = -(-pixels.shape[1] // _WORKING_WIDTH)
    size = pixels.shape[1] // factor, max(pixels.shape[0] // factor, 1)
    return pixels if factor == 1 else cv2.resize(pixels, size, interpolation=cv2.INTER_AREA)
