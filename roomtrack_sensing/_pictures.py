"""One camera's images, masks and depth to visual angles.

Where a camera has both, depth finds the bodies and colour tells them apart. Colour also finds those
whom depth cannot reach, and takes over while depth is blind or silent.
"""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np
import shapely

from roomtrack_core.arrays import Pixels
from roomtrack_core.blind_views import blind_angles, incomplete
from roomtrack_core.camera import Camera
from roomtrack_core.observations import Depth, FreeSpace, Image, Mask, ViewKind, VisualAngles
from roomtrack_sensing.backgrounds import Backgrounds
from roomtrack_sensing.camera_view import camera_view, watched_pixels
from roomtrack_sensing.colour._silhouettes import Silhouettes
from roomtrack_sensing.colour.segmenter import SegmentedImage, reduced_size, reduction
from roomtrack_sensing.depth._angles import DepthAngles
from roomtrack_sensing.depth._depth_pixels import OUT_OF_RANGE
from roomtrack_sensing.depth._free_space import FreeSpaceFinder
from roomtrack_sensing.depth.segmenter import SegmentedDepth
from roomtrack_sensing.settings import BodySettings

_SILENT_AFTER = 0.5
"""Seconds after which a stream no longer counts."""
_YOUNG = 0.5
"""Seconds for which a new background's angles are marked incomplete: the first messages may be lost."""
_PAIRED_WITHIN = 0.11
"""The most seconds between a picture and the depth frame that is paired with it."""
_LOWEST = 0.8
"""Metres: from a lower camera a slope says little of a range, so its depth is read as a laser is."""
_UNREACHED = np.ones((7, 7), np.uint8)
"""Pixels of reduced depth that must all be missing, so that outlines and black patches do not count."""
_LEAST_UNREACHED = 20
"""The fewest pixels of foreground without depth that are searched for silhouettes."""
_FREE_SPACE_EVERY = 0.09
"""The least seconds between two results of `free_space`."""


class Pictures:
    """One camera's front end. Its tables are rebuilt whenever a frame's `Camera` or size changes."""

    def __init__(
        self, body: BodySettings, area: shapely.Polygon | None, backgrounds: Backgrounds
    ) -> None:
        self._body, self._area, self._backgrounds = body, area, backgrounds
        self._outlines: tuple[Camera, tuple[int, ...], Silhouettes] | None = None
        self._depth_tables: tuple[DepthAngles, FreeSpaceFinder] | None = None
        self._colour: tuple[float, Camera, SegmentedImage] | None = None
        self._depth: tuple[float, SegmentedDepth] | None = None
        self._surveyed = -math.inf
        self._last: tuple[tuple[object, ...], VisualAngles] | None = None
        """The latest angles, and the segmented frames that gave them."""

    @property
    def warning(self) -> str:
        """The warning if the camera is blind at present or has moved; else ""."""
        streams = (stream[-1].warning for stream in (self._depth, self._colour) if stream)
        lost = self._depth_tables[0].lost.warning if self._depth_tables else ""
        return next(filter(None, streams), lost)

    def of_mask(self, seen: Mask) -> VisualAngles:
        """The angles of a foreground mask that was segmented elsewhere."""
        shape = seen.pixels.shape
        factor = reduction(seen.camera, shape[1], self._area, self._body.height)
        marked = np.atleast_3d(seen.pixels).any(axis=2) * np.uint8(255)
        mask = cv2.resize(marked, reduced_size(shape, factor), interpolation=cv2.INTER_AREA) > 127
        outlines = self._silhouettes(seen.camera, mask.shape)
        mask &= watched_pixels(seen.camera, mask.shape)
        return outlines.angles(seen.t, seen.sensor, mask.view(np.uint8), None)

    def see(self, image: Image, camera: Camera) -> None:
        """Takes in a picture, for `of_colour` or for the depth of about its stamp."""
        self._colour = image.t, camera, self._backgrounds.of_image(image)

    def of_colour(self, sensor: str) -> VisualAngles:
        """The silhouettes in the last picture."""
        assert self._colour is not None
        t, camera, seen = self._colour
        outlines = self._silhouettes(camera, seen.picture.shape[:2])
        if seen.mask is None:
            return blind_angles(t, sensor, outlines.view)
        find = partial(outlines.angles, t, sensor, seen.mask, seen.picture)
        angles = self._unless_known(t, (seen,), find)
        return incomplete(angles) if seen.age < _YOUNG else angles

    def of_depth(self, frame: Depth) -> VisualAngles:
        """The bodies in a depth frame, and those of the last picture that are out of its range."""
        seen = self._backgrounds.of_depth(frame)
        self._depth = frame.t, seen
        frames = seen, self._colour and self._colour[2]
        angles = self._unless_known(frame.t, frames, partial(self._of_depth, frame, seen))
        return incomplete(angles) if seen.age < _YOUNG and not seen.blind else angles

    def _unless_known(
        self, t: float, frames: tuple[object, ...], find: Callable[[], VisualAngles]
    ) -> VisualAngles:
        if self._last and self._last[0] == frames:
            return dataclasses.replace(self._last[1], t=t)
        self._last = frames, find()
        return self._last[1]

    def _of_depth(self, frame: Depth, seen: SegmentedDepth) -> VisualAngles:
        if self._depth_tables is None or self._depth_tables[0].grid is not seen.grid:
            kind = ViewKind.RANGES if seen.grid.origin[2] < _LOWEST else ViewKind.SILHOUETTES
            view = camera_view(frame.camera, kind, self._body.height)
            self._depth_tables = (
                DepthAngles(seen.grid, view),
                FreeSpaceFinder(seen.grid, self._area),
            )
        bodies = self._depth_tables[0]
        if seen.blind:
            return blind_angles(frame.t, frame.sensor, bodies.view)
        paired = self._colour and abs(self._colour[0] - frame.t) < _PAIRED_WITHIN
        if not self._colour or not paired or (colour := self._colour[2]).mask is None:
            return bodies.angles(frame.t, frame.sensor, seen, None)
        angles = bodies.angles(frame.t, frame.sensor, seen, colour)
        if bodies.view.kind == ViewKind.RANGES or (mask := _unreached(colour.mask, seen)) is None:
            return angles
        outlines = self._silhouettes(self._colour[1], mask.shape)
        return _joined(angles, outlines.angles(frame.t, frame.sensor, mask, colour.picture))

    def free_space(self, sensor: str) -> list[FreeSpace]:
        """The floor that the last depth frame shows to be empty; nothing if blind or not yet due."""
        if not self._depth or not self._depth_tables:
            return []
        t, seen = self._depth
        if seen.blind or abs(t - self._surveyed) < _FREE_SPACE_EVERY:
            return []
        self._surveyed = t
        return [self._depth_tables[1].find(t, sensor, seen)]

    def leaves_to_depth(self, t: float) -> bool:
        """Whether depth is recent and not blind, so that colour alone gives no angles."""
        depth = self._depth
        return bool(depth and abs(t - depth[0]) < _SILENT_AFTER and not depth[1].blind)

    def leaves_to_colour(self, t: float) -> bool:
        """Whether pictures are recent and depth is blind or silent, so that colour gives the angles."""
        colour = self._colour
        return bool(colour and abs(t - colour[0]) < _SILENT_AFTER and not self.leaves_to_depth(t))

    def _silhouettes(self, camera: Camera, shape: tuple[int, ...]) -> Silhouettes:
        if self._outlines is None or self._outlines[:2] != (camera, shape):
            small = dataclasses.replace(camera, lens=camera.lens.resized((shape[1], shape[0])))
            self._outlines = camera, shape, Silhouettes(small, self._body)
        return self._outlines[2]


def _unreached(mask: Pixels, seen: SegmentedDepth) -> Pixels | None:
    """The part of a picture's foreground that has no depth, if it has one."""
    missing = cv2.erode((~(seen.metres < OUT_OF_RANGE)).view(np.uint8), _UNREACHED)
    if not missing.any():
        return None
    missing = cv2.resize(missing, mask.shape[::-1], interpolation=cv2.INTER_NEAREST)
    mask = mask & missing
    return mask if cv2.countNonZero(mask) >= _LEAST_UNREACHED else None


def _joined(near: VisualAngles, far: VisualAngles) -> VisualAngles:
    """Both sets of angles, less those of `far` at a bearing of `near`, which may be the same person's
    hair."""
    middles = far.edges[:, :2].mean(axis=1)
    past_lower = np.subtract.outer(middles, near.edges[:, 0]) % math.tau
    kept = ~(past_lower < near.edges[:, 1] - near.edges[:, 0]).any(axis=1)
    rows: dict[str, Any] = {
        name: np.concatenate([getattr(near, name), getattr(far, name)[kept]])
        for name in ("edges", "cut", "scores", "colours")
    }
    return dataclasses.replace(near, **rows)
