"""Lengths that the user has measured. They give the scale, in place of people's heights."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from room_calibration.sensor import BEND, FOCAL, Sensor, X, Y, Z, rotation_of
from roomtrack_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class KnownLength:
    """A camera's height; or the distance between two cameras, or between two points of the floor."""

    label: str
    """As the user gave it."""
    metres: float
    cameras: tuple[Sensor, ...]
    points: Floats | None = None
    """In the picture of the one camera, in the unit of its sightings."""

    def by(self, parameters: Mapping[Sensor, Floats]) -> float:
        """The length that these camera parameters imply; NaN if a point is above the horizon."""
        first, *others = (parameters[camera] for camera in self.cameras)
        if others:
            return math.dist(first[[X, Y, Z]], others[0][[X, Y, Z]])
        if self.points is None:
            return float(first[Z])
        ahead = math.exp(first[FOCAL]) * (1 + first[BEND] * (self.points**2).sum(axis=1))
        rays = np.column_stack([self.points, ahead]) @ rotation_of(first).T
        if (rays[:, 2] >= 0).any():
            return math.nan
        return math.dist(*first[Z] * rays[:, :2] / rays[:, 2:])
