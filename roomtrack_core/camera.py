"""A pinhole camera with lens distortion, placed in the room.

The optical frame has x to the right, y down and z ahead (REP 103). Pixels are those of the
distorted image, with the centre of the first pixel at (0, 0).
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np
import shapely

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.pose import Pose

_CONVERGED = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-4)
_LEAST_DEPTH = 1e-12
"""Metres in front of the camera below which a point is not projected."""
_BEYOND_CORNERS = 1.1
"""Projection limit, in radii of the picture's corners. Beyond it, distortion may fold back."""


def matrix_for(size: tuple[int, int], fov_degrees: float) -> Floats:
    """K for square pixels, a centred lens and a horizontal field of view."""
    focal = size[0] / 2 / math.tan(math.radians(fov_degrees) / 2)
    return np.array([[focal, 0, (size[0] - 1) / 2], [0, focal, (size[1] - 1) / 2], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class Lens:
    """A camera's intrinsic calibration."""

    size: tuple[int, int]
    """Width and height in pixels."""
    matrix: Floats
    """K, 3 by 3."""
    distortion: Floats = field(default_factory=lambda: np.zeros(5))
    """D in OpenCV's order: 4, 5, 8, 12 or 14 numbers, or the 4 of a fisheye."""
    fisheye: bool = False
    """Whether D is of the equidistant model."""

    def resized(self, size: tuple[int, int]) -> "Lens":
        """The lens of the same picture scaled to `size`."""
        across, down = size[0] / self.size[0], size[1] / self.size[1]
        scale = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2], [0, 0, 1]])
        return Lens(size, scale @ self.matrix, self.distortion, self.fisheye)

    def contains(self, pixels: Floats, margin: float = 0.0) -> Flags:
        """Which of `pixels` are in the picture, or within `margin` of it. NaN is not."""
        return np.asarray(((pixels >= -margin) & (pixels < np.add(self.size, margin))).all(axis=-1))

    def undistort(self, pixels: Floats) -> Floats:
        """Where the rays of `pixels` cross the plane z = 1."""
        if len(pixels) == 0:
            return np.empty((0, 2))
        if self._is_pinhole:
            return (np.reshape(pixels, (-1, 2)) - self.matrix[:2, 2]) / self.matrix.diagonal()[:2]
        inputs = np.ascontiguousarray(pixels, float).reshape(-1, 1, 2), self.matrix, self.distortion
        if self.fisheye:
            points = cv2.fisheye.undistortPoints(*inputs)
        elif iterate := getattr(cv2, "undistortPointsIter", None):  # OpenCV 4
            points = iterate(*inputs, None, None, _CONVERGED)
        else:
            points = cv2.undistortPoints(*inputs, criteria=_CONVERGED)
        return np.asarray(points, float).reshape(-1, 2)

    def distort(self, points: Floats) -> Floats:
        """The pixels of points on the plane z = 1."""
        if len(points) == 0:
            return np.empty((0, 2))
        if self._is_pinhole:
            return points * self.matrix.diagonal()[:2] + self.matrix[:2, 2]
        if not self.fisheye and np.size(self.distortion) == 5:
            return self._plumb_bob(points) * self.matrix.diagonal()[:2] + self.matrix[:2, 2]
        rays = np.column_stack([points, np.ones(len(points))])[:, None]
        still = np.zeros(3)
        project = cv2.fisheye.projectPoints if self.fisheye else cv2.projectPoints
        pixels = project(rays, still, still, self.matrix, self.distortion)[0]
        return np.asarray(pixels, float).reshape(-1, 2)

    def _plumb_bob(self, points: Floats) -> Floats:
        """The five-coefficient model. Faster than OpenCV's, which also computes the Jacobian."""
        k1, k2, p1, p2, k3 = np.ravel(self.distortion).tolist()
        x, y = points.T
        squared = x * x + y * y
        scale = 1 + squared * (k1 + squared * (k2 + squared * k3)) + 2 * (p1 * y + p2 * x)
        return points * scale[:, None] + squared[:, None] * (p2, p1)

    @cached_property
    def _is_pinhole(self) -> bool:
        return not self.fisheye and not np.any(self.distortion)


@dataclass(frozen=True, eq=False)
class Camera:
    """A lens and the pose of its optical frame in the room."""

    lens: Lens
    pose: Pose
    ignored: shapely.Geometry | None = None
    """The part of the picture in which nobody is looked for, in fractions of its sides."""

    def ignores(self, pixels: Floats) -> Flags:
        """Which of `pixels` are in the `ignored` part."""
        if self.ignored is None:
            return np.zeros(np.shape(pixels)[:-1], bool)
        x, y = np.moveaxis(pixels / self.lens.size, -1, 0)
        return np.asarray(shapely.intersects_xy(self.ignored, x, y))

    def rays(self, pixels: Floats) -> Floats:
        """The direction of each pixel in the room, one unit long along the optical axis."""
        rotation = self.pose.rotation
        return self.lens.undistort(pixels) @ rotation[:, :2].T + rotation[:, 2]

    def project(self, points: Floats) -> Floats:
        """The pixels of room points; NaN for those behind the camera or far beside the picture."""
        local = (np.asarray(points, float) - self.pose.position) @ self.pose.rotation
        depth = local[:, 2:]
        flat = local[:, :2] / np.where(depth > _LEAST_DEPTH, depth, np.nan)
        valid = np.hypot(flat[:, 0], flat[:, 1]) <= _BEYOND_CORNERS * self._widest
        if np.count_nonzero(valid) == len(valid):
            return self.lens.distort(flat)
        pixels = np.full((len(local), 2), np.nan)
        pixels[valid] = self.lens.distort(flat[valid])
        return pixels

    def to_plane(self, pixels: Floats, height: float = 0.0) -> Floats:
        """The x and y where each pixel's ray meets a level plane; NaN if it never does."""
        rays = self.rays(pixels)
        with np.errstate(divide="ignore", invalid="ignore"):
            length = (height - self.pose.position[2]) / rays[:, 2]
        length[~(np.isfinite(length) & (length > 0))] = np.nan
        return self.pose.position[:2] + rays[:, :2] * length[:, None]

    @cached_property
    def _widest(self) -> float:
        width, height = self.lens.size
        corners = np.array([[0, 0], [width, 0], [0, height], [width, height]], float)
        return float(np.hypot(*self.lens.undistort(corners).T).max())
