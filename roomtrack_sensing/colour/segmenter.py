"""One camera's pictures, reduced and split into room and foreground."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.camera import Camera
from roomtrack_core.observations import Image
from roomtrack_core.repeats import Repeats
from roomtrack_sensing._blindness import Blindness
from roomtrack_sensing._lull import Lull, widest_change
from roomtrack_sensing._walkers import Walkers
from roomtrack_sensing.camera_view import watched_pixels
from roomtrack_sensing.colour._changes import RELEARNING, Foreground
from roomtrack_sensing.colour.background import small_colour

WORKING_WIDTH, _LEAST_WIDTH = 800, 320
"""The greatest working width in pixels, and the least to which a small room may lower it."""
UNCALIBRATED_WIDTH = 480
"""The greatest working width for a camera with no calibration."""
_ENOUGH_PIXELS = 40
"""The height in pixels that the farthest person needs; more does not improve an outline."""
_RECODED = 2
"""Levels by which a picture that is written twice may differ."""
_UNCHANGED = 8
"""Levels by which pictures of an empty room may differ: about half of the foreground threshold."""
_SOMEONE = 0.001
"""The share of a picture from which its foreground is more than noise."""


@dataclass(frozen=True, eq=False)
class SegmentedImage:
    """A reduced picture and its foreground. Its arrays are shared, and must not be written to."""

    factor: int
    """The factor by which the picture was reduced."""
    picture: Pixels
    """BGR, and moved back to where the calibration has it if the camera was bumped."""
    mask: Pixels | None
    """Ones on the foreground; None while the camera is blind."""
    warning: str
    shift: Floats | None = None
    """The affine map from its pixels to those of the bumped camera, reduced alike."""
    age: float = 0.0
    """Seconds for which the room has been learnt."""

    @property
    def blind(self) -> str:
        """Why the camera is blind; "" if it is not, or is only relearning its background."""
        return self.warning if self.mask is None and self.warning != RELEARNING else ""


class ColourSegmenter:
    """Segments the pictures of one camera, at one size and pose."""

    def __init__(self, image: Image, factor: int, absorb_after: float) -> None:
        self._factor = factor
        self._size = reduced_size(image.pixels.shape, factor)
        # With no lens, a usual one gives a rough angle for the warning of a bump.
        focal = (
            image.camera.lens.resized(self._size).matrix[0, 0] if image.camera else self._size[0]
        )
        self._foreground = Foreground(absorb_after, focal)
        self._blindness, self._walkers = Blindness(), Walkers()
        self._plain = False
        self._repeats, self._lull = Repeats(), Lull()
        self._last: tuple[Pixels, SegmentedImage] | None = None

    def update(self, image: Image) -> SegmentedImage:
        """Learns from a picture, and segments it. One that shows nothing new gets the last result."""
        colour = small_colour(image.pixels, self._size)
        blind = self._blindness.of_picture(image.t, colour)
        if not blind and self._last and self._is_like(self._last[0], image.t, colour):
            return self._last[1]
        self._last = colour, (seen := self._segmented(image, colour, blind))
        self._lull.note(image.t, seen.mask, seen.age)
        return seen

    def _is_like(self, last: Pixels, t: float, colour: Pixels) -> bool:
        """Whether a recorder wrote that picture again, or the room is still empty."""
        if self._repeats.is_repeat(t, cv2.norm(colour, last, cv2.NORM_INF) <= _RECODED):
            return True
        return self._lull.lasts(t) and widest_change(cv2.absdiff(colour, last)) <= _UNCHANGED

    def _segmented(self, image: Image, colour: Pixels, blind: str) -> SegmentedImage:
        if not self._foreground.has_begun:  # a plain first picture may be the room after all
            self._plain = bool(blind)
        elif blind and not self._plain:
            return SegmentedImage(self._factor, colour, None, blind)
        found = self._foreground.update(image.t, colour)
        self._plain &= found is not None
        if blind or found is None:
            return SegmentedImage(self._factor, colour, None, blind or RELEARNING)
        mask, steady = found
        if image.camera and image.camera.ignored:
            mask = mask & watched_pixels(image.camera, mask.shape)
        if self._plain and np.count_nonzero(mask) > _SOMEONE * mask.size:
            self._blindness.expects_plain = True
        self._plain = False
        foreground = self._foreground
        for part in self._walkers.in_picture(image.t, mask, image.camera) if image.camera else ():
            foreground.spare(part)
        return SegmentedImage(
            self._factor,
            steady,
            mask,
            foreground.warning,
            foreground.shift,
            foreground.age(image.t),
        )


def reduction(
    camera: Camera | None, width: int, area: shapely.Polygon | None, body_height: float
) -> int:
    """The whole factor by which pictures can be reduced, as far as the room's size allows."""
    factor = math.ceil(width / (WORKING_WIDTH if camera else UNCALIBRATED_WIDTH))
    if camera is None or area is None:
        return factor
    farthest = shapely.hausdorff_distance(shapely.Point(camera.pose.position[:2]), area)
    focal = camera.lens.matrix[0, 0] * width / camera.lens.size[0]
    affordable = int(focal * body_height / max(farthest, body_height) / _ENOUGH_PIXELS)
    return max(factor, min(affordable, width // _LEAST_WIDTH))


def reduced_size(shape: tuple[int, ...], factor: int) -> tuple[int, int]:
    """The width and height of a picture of this shape, after reduction by `factor`."""
    return max(shape[1] // factor, 1), max(shape[0] // factor, 1)
