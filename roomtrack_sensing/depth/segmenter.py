"""One camera's depth, reduced and split into room and foreground.

What has never moved is the room, so no obstacle has to be listed. Shadows, light and clothing do not
change a depth.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from roomtrack_core.arrays import Floats, Pixels, Records, read_only
from roomtrack_core.camera import Camera
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Depth
from roomtrack_sensing._blindness import Blindness
from roomtrack_sensing._lull import Lull, widest_change
from roomtrack_sensing._walkers import Walkers
from roomtrack_sensing.camera_view import watched_pixels
from roomtrack_sensing.colour._changes import MOVED
from roomtrack_sensing.depth import _depth_pixels, _depth_regions

_LEAST_WIDTH = 200
"""Pixels that are kept across: a head at 6 m is then four wide."""
_SHIFTED = 0.3
"""The share of the room that must differ, in a way that people do not cause, for it to be relearnt."""
_UNCHANGED = 0.05, 0.02
"""Metres, and a share of the depth, by which a frame of an empty room may differ from the last."""
_ESTABLISHED = 3.0
"""The age in seconds from which losing a background is a real change, and not the camera's start-up."""


class RayGrid(Protocol):
    """The pixels of a depth camera or of a lidar."""

    origin: Floats
    rays: Floats
    pixel_area: float

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """The column and row of each point of the room, and its depth."""


class DepthGrid:
    """The pixels that are kept of a depth frame."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self.origin = np.array(camera.pose.position, float)
        self.stride = max(camera.lens.size[0] // _LEAST_WIDTH, 1)
        axes = (np.arange(0.0, side, self.stride) for side in camera.lens.size)
        pixels = np.stack(np.meshgrid(*axes), -1)
        rays = camera.rays(pixels.reshape(-1, 2))
        self.rays = rays.reshape(*pixels.shape[:2], 3).astype(np.float32)
        """By row and column, in the room's frame, and one metre deep."""
        self.pixel_area = float(self.stride**2 / camera.lens.matrix.diagonal()[:2].prod())
        """Square metres, at a depth of one metre."""

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """The column and row of each point of the room, and its depth."""
        depths = (points - self.origin) @ self.camera.pose.rotation[:, 2]
        return np.round(self.camera.project(points) / self.stride), depths


@dataclass(frozen=True, eq=False)
class SegmentedDepth:
    """A reduced depth frame and its foreground. Its arrays are shared, and must not be written to."""

    grid: Any
    """A `RayGrid`; a camera's is a `DepthGrid`."""
    metres: Floats
    """NaN where unknown."""
    mask: Pixels
    """Ones on the foreground."""
    room: Floats
    """The depth of the empty room; infinite where it gives no return."""
    age: float
    """Seconds for which the background has been learnt."""
    blind: str
    """Why the camera cannot see, if so."""
    warning: str

    @property
    def farthest(self) -> float:
        """Its farthest return. Where nothing is in range, the camera reaches about as far."""
        return float(self.metres[self.metres < _depth_pixels.OUT_OF_RANGE].max(initial=0.0))


class DepthSegmenter:
    """Segments the depth frames of one camera, at one size and pose."""

    def __init__(self, frame: Depth, absorb_after: float) -> None:
        if frame.metres.shape[::-1] != tuple(frame.camera.lens.size):
            size = frame.camera.lens.size
            raise InputError(f"a depth frame's size differs from its lens's, {size}")
        self._grid = DepthGrid(frame.camera)
        self._absorb_after = float(absorb_after)
        self._blindness, self._walkers = Blindness(), Walkers()
        self._pixels: Records | None = None
        self._t, self._age = -math.inf, 0.0
        self._warning = ""
        self._lull = Lull()
        self._last: SegmentedDepth | None = None

    def update(self, frame: Depth) -> SegmentedDepth:
        """Learns from a frame, and segments it. One that shows nothing new gets the last result."""
        grid = self._grid
        metres = _depth_pixels.reduced(read_only(frame.metres, np.float32), grid.stride)
        mask = np.zeros(metres.shape, np.uint8)
        if blind := self._blindness.of_ranges(frame.t, frame.metres):
            self._last = None
            return SegmentedDepth(grid, metres, mask, metres, self._age, blind, blind)
        if self._last and self._lull.lasts(frame.t) and not _differs(metres, self._last.metres):
            return self._last
        seconds, self._t = min(max(frame.t - self._t, 0.0), 1.0), frame.t
        if self._pixels is None or not self._segment(metres, self._pixels, seconds, mask):
            self._warning = MOVED if self._age > _ESTABLISHED else self._warning
            self._pixels, self._age = _first_sight(metres), 0.0
        mask &= watched_pixels(grid.camera, mask.shape)
        for part in self._walkers.in_picture(frame.t, mask, grid.camera):
            self._pixels["held_for"][part] = 0.0
        room = _depth_pixels.surfaces(self._pixels)
        self._lull.note(frame.t, mask, self._age)
        self._last = SegmentedDepth(grid, metres, mask, room, self._age, "", self._warning)
        return self._last

    def _segment(self, metres: Floats, pixels: Records, seconds: float, mask: Pixels) -> bool:
        """Fills `mask`, unless this is no longer the room that was learnt."""
        geometry = self._grid.rays, self._grid.origin[2], self._grid.pixel_area
        states = np.empty(metres.shape, np.uint8)
        growth = _depth_pixels.noise_growth(metres, pixels)
        if _depth_pixels.compare(metres, pixels, growth, states) > _SHIFTED:
            return False
        if _depth_regions.release_stirring(metres, states, pixels, *geometry, growth):
            _depth_pixels.compare(metres, pixels, growth, states)
        _depth_regions.find_foreground(metres, states, *geometry, mask)
        self._age += seconds
        _depth_pixels.learn(
            metres, states, mask, pixels, growth, seconds, self._age, self._absorb_after
        )
        return True


def _differs(metres: Floats, last: Floats) -> bool:
    """Whether some patch has changed its depth, or has gained or lost its returns."""
    with np.errstate(invalid="ignore"):
        changed = np.abs(metres - last) > _UNCHANGED[0] + _UNCHANGED[1] * np.fmin(metres, last)
    changed |= np.isnan(metres) != np.isnan(last)
    return bool(widest_change(changed.view(np.uint8)))


def _first_sight(metres: Floats) -> Records:
    pixels = np.zeros(metres.shape, _depth_pixels.PIXEL)
    pixels["silence"] = missing = np.isnan(metres)
    pixels["room"] = np.where(missing, np.inf, metres)
    return pixels
