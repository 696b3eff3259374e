"""How someone looks, over any stretch of their path: their height, and their colours in each camera."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from roomtrack_core import Track, VisualAngles
from roomtrack_core.arrays import Floats
from roomtrack_core.observations import ViewKind
from roomtrack_core.rays import FAR, LOWER, NEAR, UPPER

_HEIGHT_NOISE, _LASTS, _BIAS, _PEOPLE = 0.03, 0.5, 0.015, 0.075
"""A height's noise (m), its correlation time (s), its bias (m), and the spread between people (m)."""
_ODD = 0.05
"""The chance that two heights of one person differ as those of two do, as when they have sat down."""
_RANGE = 0.15
"""The relative error allowed between a track's range and the range of an angle's feet."""
_STRANGER, _TWIN = 0.1, 0.01
"""Bhattacharyya distances: that which is neutral evidence, and that at which the evidence saturates."""
_TELLING = 5.0
"""The number of histograms at which colour evidence has half its full weight."""


@dataclass(frozen=True, eq=False)
class Looks:
    """Appearance, held as sums so that the looks of two stretches can be added."""

    weight: float = 0.0
    """The inverse variance of the height."""
    heights: float = 0.0
    """The height, times that."""
    colours: dict[tuple[str, int], Floats] = field(default_factory=dict)
    """By sensor and length, the sum of the histograms."""

    @classmethod
    def of_heights(cls, heights: Sequence[float], seconds: float) -> "Looks":
        """The looks from heights that were measured over `seconds`."""
        weight = min(len(heights), 1 + seconds / _LASTS) / _HEIGHT_NOISE**2
        return cls(weight, weight * float(np.median(heights))) if heights else cls()

    def __add__(self, other: "Looks") -> "Looks":
        both = {key: one + self.colours.get(key, 0.0) for key, one in other.colours.items()}
        return Looks(self.weight + other.weight, self.heights + other.heights, self.colours | both)

    def by_height(self, other: "Looks") -> float:
        """The log odds that they are of one person."""
        if not (self.weight and other.weight):
            return 0.0
        square = (self.heights / self.weight - other.heights / other.weight) ** 2
        same = 1 / self.weight + 1 / other.weight + 2 * _BIAS**2
        two = same + 2 * _PEOPLE**2
        ratio = math.sqrt(two / same) * math.exp(square / 2 * (1 / two - 1 / same))
        return math.log(_ODD + (1 - _ODD) * ratio)

    def by_colours(self, other: "Looks") -> float:
        """Positive if they are more alike than strangers."""
        total, sightings = 0.0, 0.0
        for key in sorted(self.colours.keys() & other.colours.keys()):
            ours, theirs = self.colours[key], other.colours[key]
            counts = float(ours.sum()), float(theirs.sum())
            distance = 1 - np.sqrt(ours * theirs).sum() / math.sqrt(counts[0] * counts[1] + 1e-9)
            total += min(counts) * math.log(_STRANGER / max(distance, _TWIN))
            sightings += min(counts)
        return total / (sightings + _TELLING)


def colours_in(angles: VisualAngles, tracks: Sequence[Track]) -> Iterator[tuple[Track, Looks]]:
    """The colours of each track that is alone in a visual angle."""
    if angles.colours is not None and tracks:
        for row, angle in _alone(_inside(angles, tracks)):
            colours = angles.colours[angle]
            yield tracks[row], Looks(colours={(angles.sensor, len(colours)): colours})


def heights_in(angles: VisualAngles, tracks: Sequence[Track]) -> Iterator[tuple[Track, float]]:
    """The heights of tracks seen from head to feet. `Track.height` is filtered across id switches."""
    if angles.view.kind not in (ViewKind.BOXES, ViewKind.SILHOUETTES) or not tracks:
        return
    *place, z = angles.view.position
    by_feet = -z / np.minimum(angles.edges[:, NEAR], -1e-3)
    ranges = np.array([[math.dist(place, (one.x, one.y))] for one in tracks])
    fits = _inside(angles, tracks) & (np.abs(by_feet - ranges) < _RANGE * ranges)
    for row, angle in _alone(fits):
        height = float(z + angles.edges[angle, FAR] * by_feet[angle])
        if math.isfinite(height) and (
            angles.cut is None or not angles.cut[angle, [NEAR, FAR]].any()
        ):
            yield tracks[row], height


def _inside(angles: VisualAngles, tracks: Sequence[Track]) -> np.ndarray:
    x, y, _ = angles.view.position
    bearings = np.array([[math.atan2(one.y - y, one.x - x)] for one in tracks])
    lower, upper = angles.edges[:, LOWER], angles.edges[:, UPPER]
    return np.asarray((bearings - lower) % math.tau <= upper - lower)


def _alone(fits: np.ndarray) -> np.ndarray:
    return np.argwhere(fits & (fits.sum(axis=0) == 1) & (fits.sum(axis=1, keepdims=True) == 1))
