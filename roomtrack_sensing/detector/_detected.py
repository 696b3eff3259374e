"""One camera's pictures to boxes, by a detector that may skip frames or answer late.

Only the detector says who is a person. Between its answers, each box moves with its silhouette.
"""

import dataclasses
import itertools
from collections import deque
from collections.abc import Callable

import cv2
import numpy as np

from roomtrack_core import Camera, Detections, Image, View, VisualAngles
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.blind_views import blind_angles
from roomtrack_sensing._boxes import GARBLED, box_angles
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.colour._changes import RELEARNING
from roomtrack_sensing.colour.background import small_colour
from roomtrack_sensing.colour.segmenter import SegmentedImage, reduced_size, reduction
from roomtrack_sensing.detector._carrying import Picture, carried
from roomtrack_sensing.detector._colours import box_colours
from roomtrack_sensing.detector._outlines import Outlines
from roomtrack_sensing.detector._stirring import Stirring
from roomtrack_sensing.detector._upright import Upright
from roomtrack_sensing.settings import BodySettings

Detector = Callable[[float, Pixels], tuple[float, Floats] | None]
"""It is offered every frame with its stamp. Whenever it has new boxes, it gives them with the stamp of
their frame, as rows of left, top, width, height and score."""

_OLDEST = 3.0
"""Seconds for which boxes are carried."""
_SLOW = (
    f"is blind: its detector has given nothing for {_OLDEST:.0f} s; "
    "use a smaller model or a GPU, or fewer cameras on this computer"
)


class DetectedAngles:
    """The front end of one camera that has a detector."""

    def __init__(self, detector: Detector, backgrounds: Backgrounds, body: BodySettings) -> None:
        self.warning = ""
        """The warning if the camera is blind at present or has moved; else ""."""
        self._detector, self._backgrounds, self._body = detector, backgrounds, body
        self._camera: Camera | None = None
        self._pictures: deque[Picture] = deque()
        """The frames since that of the detector's last answer."""
        self._boxes: Floats | None = None
        self._answered, self._is_garbled = 0.0, False
        self._outlines, self._stirring = Outlines(), Stirring()

    def update(self, image: Image, camera: Camera, view: View) -> VisualAngles:
        """The angles of the people in this frame."""
        seen = self._segment(image, camera)
        self.warning = "" if seen.warning == RELEARNING else seen.warning
        if seen.mask is None and self.warning:
            self._pictures.clear()
            return blind_angles(image.t, image.sensor, view)
        upright = Upright(camera)
        picture, full = (
            upright.turned(seen.picture),
            upright.for_detector(_steadied(image.pixels, seen)),
        )
        mask = None if seen.mask is None else upright.turned(seen.mask)
        self._remember(Picture(image.t, cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), mask))
        if answer := self._detector(image.t, full):
            answer = answer[0], _scaled(answer[1], full, picture)
            self._is_garbled = not np.isfinite(answer[1]).all()
        if self._is_garbled:
            self.warning, self._boxes = GARBLED, None
            return blind_angles(image.t, image.sensor, view)
        if (boxes := self._follow(answer)) is None:
            self.warning = _SLOW if image.t - self._answered > _OLDEST else self.warning
            return blind_angles(image.t, image.sensor, view)
        boxes = self._stirring.weighed(image.t, boxes, self._pictures[-1].grey, mask)
        boxes = self._outlines.fit(image.t, boxes, mask)
        own = _scaled(upright.turned_back(boxes, picture.shape), seen.picture, image.pixels)
        kept = (own[:, 2:4] > 0).all(axis=1) & ~camera.ignores(own[:, :2] + own[:, 2:4] / 2)
        angles = box_angles(Detections(image.t, image.sensor, camera, own[kept]), view, self._body)
        return dataclasses.replace(angles, colours=box_colours(boxes[kept], picture, mask))

    def _segment(self, image: Image, camera: Camera) -> SegmentedImage:
        """The reduced picture and its foreground. A moving camera has no background, and so no mask."""
        is_fixed, self._camera = self._camera in (None, camera), camera
        if is_fixed:
            return self._backgrounds.of_image(image)
        factor = reduction(None, image.pixels.shape[1], None, 0.0)
        picture = small_colour(image.pixels, reduced_size(image.pixels.shape, factor))
        return SegmentedImage(factor, picture, None, "")

    def _remember(self, picture: Picture) -> None:
        pictures = self._pictures
        if not pictures or picture.t < pictures[-1].t:
            pictures.clear()
            self._boxes, self._answered = None, picture.t
        elif picture.grey.shape != pictures[-1].grey.shape:
            pictures.clear()
            self._boxes = None
        pictures.append(picture)
        while pictures[0].t < picture.t - _OLDEST:
            pictures.popleft()

    def _follow(self, answer: tuple[float, Floats] | None) -> Floats | None:
        """The boxes in the latest picture, unless the last answer is too old."""
        pictures = self._pictures
        path = list(pictures)[-2:]
        if answer and any(picture.t == answer[0] for picture in pictures):
            self._answered, self._boxes = answer
            while pictures[0].t < self._answered:
                pictures.popleft()
            path = list(pictures)
        if self._boxes is None or pictures[-1].t - self._answered > _OLDEST:
            self._boxes = None
            return None
        for before, after in itertools.pairwise(path):
            self._boxes = carried(self._boxes, before, after)
        return self._boxes


def _scaled(boxes: Floats, source: Pixels, target: Pixels) -> Floats:
    """From the pixels of one picture to those of the same at another size."""
    scale = np.divide(target.shape[1::-1], source.shape[1::-1])
    return boxes * np.array([*scale, *scale, 1.0])


def _steadied(pixels: Pixels, seen: SegmentedImage) -> Pixels:
    """The full picture, moved back like the reduced one if the camera was bumped."""
    if seen.shift is None:
        return pixels
    shift = seen.shift * [1, 1, seen.factor]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(pixels, shift, pixels.shape[1::-1], flags=flags))
