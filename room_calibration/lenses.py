"""The lens that was found, in the terms of OpenCV and ROS."""

import math

import numpy as np

from room_calibration.sightings.boxes import Picture
from roomtrack_core import Lens

_WIDEST_PLAIN = math.radians(50)
"""From the axis to a corner. Beyond it, the polynomial of `plumb_bob` is not inverted reliably."""
_WIDEST = math.radians(89)
"""OpenCV's fisheye ends at a right angle."""


def lens_of(picture: Picture, focal: float, bend: float) -> Lens:
    """The polynomial that is nearest to a division model, whose unit is the picture's half diagonal."""
    radii = np.linspace(0.01, 1.05, 100)
    angles = np.arctan2(radii, focal * (1 + bend * radii**2))
    radii, angles = radii[angles < _WIDEST], angles[angles < _WIDEST]
    is_fisheye = bool(bend and angles[-1] > _WIDEST_PLAIN)
    plain = angles if is_fisheye else np.tan(angles)
    powers = plain[:, None] ** np.array([3, 5, 7, 9] if is_fisheye else [3, 5, 7])
    terms = np.linalg.lstsq(powers, radii / focal - plain, rcond=None)[0] * bool(bend)
    pixels, (x, y) = focal * picture.half_diagonal, picture.middle
    matrix = np.array([[pixels, 0, x], [0, pixels, y], [0, 0, 1]])
    return Lens(
        picture.size, matrix, terms if is_fisheye else np.insert(terms, 2, [0, 0]), is_fisheye
    )
