"""A small copy of a camera frame with the tracks drawn in."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from roomtrack_core import Image, Track
from roomtrack_core.arrays import Pixels
from roomtrack_io.markers import colour_of

WIDTH = 320


def thumbnail(image: Image, tracks: Sequence[Track]) -> Pixels:
    """Each track is a line from its feet to its top, or a ring where only its pixel is known."""
    scale = WIDTH / image.pixels.shape[1]
    picture = cv2.resize(
        image.pixels,
        (WIDTH, max(round(len(image.pixels) * scale), 1)),
        interpolation=cv2.INTER_AREA,
    )
    picture = cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR) if picture.ndim == 2 else picture
    for track in tracks:
        ends = (
            np.array([track.pixel, track.pixel])
            if track.camera == image.sensor
            else np.full((2, 2), np.nan)
        )
        if image.camera is not None and not track.camera:
            top = (
                track.height
                if math.isfinite(track.height)
                else 1.1
                if track.kind == "robot"
                else 1.7
            )
            ends = image.camera.project(np.array([[track.x, track.y, 0], [track.x, track.y, top]]))
        if (np.abs(ends) < 1e4).all():
            foot, head = (ends * scale).round().astype(int).tolist()
            colour = [255 * colour_of(track.id)[channel] for channel in "bgr"]
            cv2.line(picture, foot, head, colour, 2 if track.observed else 1, cv2.LINE_AA)
            cv2.circle(picture, foot, 8 if foot == head else 3, colour, 2, cv2.LINE_AA)
            for ink, thickness in (((20, 20, 20), 3), ((255, 255, 255), 1)):
                cv2.putText(
                    picture,
                    str(track.id),
                    (head[0] - 4, head[1] - 5),
                    cv2.FONT_HERSHEY_SIMPLEX,
                    0.42,
                    ink,
                    thickness,
                    cv2.LINE_AA,
                )
    return picture
