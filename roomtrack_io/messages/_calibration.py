"""Builds a lens from the K, D and P of a ROS camera calibration."""

from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats
from roomtrack_core.camera import Lens
from roomtrack_core.errors import InputError

MOST_PIXELS_A_SIDE = 16_384


def make_lens(size: tuple[int, int], matrix: Floats, distortion: Floats, model: str) -> Lens:
    """The lens of a calibration. Raises `InputError` if that is invalid."""
    if not all(0 < side <= MOST_PIXELS_A_SIDE for side in size):
        raise InputError(
            f"the image's size is {size}, but each side must be 1 to {MOST_PIXELS_A_SIDE}"
        )
    if matrix.size != 9 or not np.isfinite([*matrix.flat, *distortion]).all():
        raise InputError("K must be nine finite numbers, and D finite")
    matrix = matrix.reshape(3, 3).astype(float)
    if min(matrix[0, 0], matrix[1, 1]) <= 0 or not np.allclose(matrix[2], [0, 0, 1]):
        raise InputError("K is not a calibration; it must be [fx, 0, cx, 0, fy, cy, 0, 0, 1]")
    fisheye = model in ("equidistant", "fisheye")
    if not fisheye and model not in ("plumb_bob", "rational_polynomial", ""):
        raise InputError(f"the distortion model '{model}' is not supported; rectify the images")
    if not fisheye and not distortion.any():
        return Lens(size, matrix)
    if fisheye and not distortion[4:].any():
        distortion = distortion[:4]
    if len(distortion) not in ((4,) if fisheye else (4, 5, 8, 12, 14)):
        raise InputError(
            f"D has {len(distortion)} numbers; {model} needs {4 if fisheye else '5 or 8'}"
        )
    return Lens(size, matrix, distortion.astype(float), fisheye)


def lens_from_info(info: Any, rectified: bool) -> Lens:
    """The lens in a CameraInfo message of ROS 1 or 2, cropped to its region of interest."""
    matrix, distortion, projection = (
        np.array(getattr(info, name) if hasattr(info, name) else getattr(info, name.upper()), float)
        for name in "kdp"
    )
    matrix, distortion, model = choose_lens(
        matrix, distortion, projection, info.distortion_model, rectified
    )
    size = (int(info.width), int(info.height))
    roi = info.roi
    if roi.width and roi.height:
        size = int(roi.width), int(roi.height)
        matrix[[2, 5]] -= roi.x_offset, roi.y_offset
    return make_lens(size, matrix, distortion, model)


def choose_lens(
    matrix: Floats, distortion: Floats, projection: Floats, model: str, rectified: bool
) -> tuple[Floats, Floats, str]:
    """K, D and the model. Rectified images use P and raw ones K; if that is missing, the other is used."""
    if projection.any() and (rectified or not matrix.any()):
        if projection.size != 12:
            raise InputError("the projection matrix must be twelve numbers")
        matrix = projection.reshape(3, 4)[:, :3].flatten()
        rectified = rectified or not distortion.any()
    elif not matrix.any():
        raise InputError("K is not a calibration, and nor is P: both are missing or all zeros")
    return (matrix, np.zeros(0), "") if rectified else (matrix, distortion, model)
