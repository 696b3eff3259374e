"""Each camera's frames, paired with the tracks of their moment."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from roomtrack_core import Camera, Depth, Detections, Image, Mask, Observation, Track
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_sensing.colour.background import small_colour
from roomtrack_view import veil
from roomtrack_wiring.pipeline import Step

_PATIENCE = 0.5
"""Seconds for which a frame waits for tracks; a tracker that is blind gives none."""
_FARTHEST = 8.0
"""Metres at which a depth image is drawn black."""


@dataclass(frozen=True)
class Frame:
    """One reading of a camera."""

    t: float
    sensor: str
    camera: Camera | None
    picture: Pixels | None
    """Reduced, in BGR; None if no video is wanted."""


def frames_of(observations: Sequence[Observation], width: int) -> list[Frame]:
    """One frame for each camera, `width` pixels wide (0: no picture). Colour is preferred to depth."""
    seen = [one for one in observations if isinstance(one, Image | Mask | Detections | Depth)]
    best = {one.sensor: one for one in sorted(seen, key=lambda one: isinstance(one, Image))}
    return [
        Frame(one.t, one.sensor, one.camera, _picture(one, width) if width else None)
        for one in best.values()
    ]


def _picture(seen: Image | Mask | Detections | Depth, width: int) -> Pixels:
    if isinstance(seen, Detections):
        scale = width / seen.camera.lens.size[0]
        canvas = np.full((max(round(seen.camera.lens.size[1] * scale), 1), width, 3), 48, np.uint8)
        for box in np.nan_to_num(seen.boxes[:, :4] * scale).clip(-1e4, 1e4).astype(int).tolist():
            cv2.rectangle(canvas, box, (110, 110, 110), cv2.FILLED)
        return canvas
    if isinstance(seen, Depth):
        pixels = (255 - np.nan_to_num(seen.metres / _FARTHEST, nan=1).clip(0, 1) * 255).astype("u1")
    else:
        pixels = seen.pixels if isinstance(seen, Image) else (seen.pixels > 0) * np.uint8(200)
    return small_colour(pixels, (width, max(round(len(pixels) * width / pixels.shape[1]), 1)))


class Pairing:
    """A tracker gathers the readings of a short window, so a frame's tracks may come a little later."""

    def __init__(self, tracker: str) -> None:
        self._tracker = tracker
        self._waiting: deque[Frame] = deque()

    def add(self, frames: Sequence[Frame], step: Step) -> Iterator[tuple[Frame, list[Track]]]:
        """The frames whose tracks are now known."""
        self._waiting += frames
        tracks = step.tracks.get(self._tracker)
        while self._waiting and abs(step.t - self._waiting[0].t) > _PATIENCE:
            yield self._waiting.popleft(), []
        while self._waiting and tracks is not None:
            yield self._waiting.popleft(), tracks


def box_of(track: Track, frame: Frame) -> Floats | None:
    """Left, top, right and bottom in the calibrated picture; None if the body is not in it."""
    if (camera := frame.camera) is None or track.camera not in ("", frame.sensor):
        return None
    return veil.box_of(track, camera, frame.t)
