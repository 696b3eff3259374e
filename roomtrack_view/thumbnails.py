"""Small copies of camera frames, with the tracks drawn in."""

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from roomtrack_core import Camera, Image, Observation, Track, VisualAngles
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_io.messages.markers import colour_of
from roomtrack_sensing.colour.background import small_colour
from roomtrack_view import veil

WIDTH = 320
_EVERY = 0.25


@dataclass(frozen=True)
class Thumbnail:
    """A frame in BGR, `scale` times its size."""

    sensor: str
    camera: Camera | None
    scale: float
    pixels: Pixels

    @staticmethod
    def of(image: Image, width: int = WIDTH) -> "Thumbnail":
        """A copy of `image` that is `width` pixels wide."""
        scale = width / image.pixels.shape[1]
        size = width, max(round(len(image.pixels) * scale), 1)
        return Thumbnail(image.sensor, image.camera, scale, small_colour(image.pixels, size))

    def blurred(self, tracks: Sequence[Track], seen: VisualAngles | None) -> "Thumbnail":
        """A copy with people blurred. `seen` is this camera's latest visual angles."""
        return replace(self, pixels=veil.blurred(self.pixels, self.camera, tracks, seen))

    def showing(self, tracks: Sequence[Track]) -> Pixels:
        """Each track is a line from its feet to its top, or a ring where only its pixel is known."""
        picture, font = self.pixels.copy(), cv2.FONT_HERSHEY_SIMPLEX
        for track in tracks:
            ends = self._ends(track)
            if not (np.abs(ends) < 1e4).all():
                continue
            foot, head = (ends * self.scale).round().astype(int).tolist()
            colour = [255 * colour_of(track.id)[channel] for channel in "bgr"]
            cv2.line(picture, foot, head, colour, 2 if track.observed else 1, cv2.LINE_AA)
            cv2.circle(picture, foot, 8 if foot == head else 3, colour, 2, cv2.LINE_AA)
            corner = head[0] - 4, head[1] - 5
            for ink, thickness in (((20, 20, 20), 3), ((255, 255, 255), 1)):
                cv2.putText(picture, str(track.id), corner, font, 0.42, ink, thickness, cv2.LINE_AA)
        return picture

    def _ends(self, track: Track) -> Floats:
        if track.camera == self.sensor:
            return np.array([track.pixel, track.pixel])
        if track.camera or self.camera is None:
            return np.full((2, 2), np.nan)
        top = veil.top_of(track)
        return self.camera.project(np.array([[track.x, track.y, 0], [track.x, track.y, top]]))


class Thumbnails:
    """Takes a few a second from each camera."""

    def __init__(self) -> None:
        self._taken: dict[str, float] = {}

    def take(self, observations: Sequence[Observation]) -> list[Thumbnail]:
        """A thumbnail of each image that is due."""
        images = (one for one in observations if isinstance(one, Image))
        due = [
            one for one in images if abs(one.t - self._taken.get(one.sensor, -math.inf)) >= _EVERY
        ]
        self._taken.update((image.sensor, image.t) for image in due)
        return [Thumbnail.of(image) for image in due]


def jpeg(pixels: Pixels, quality: int) -> bytes:
    """The image as the bytes of a JPEG file."""
    return bytes(cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes())


def encoded(pixels: Pixels, quality: int) -> str:
    """The image as a JPEG in base64."""
    return base64.b64encode(jpeg(pixels, quality)).decode()
