"""People are about equally tall and wide, and walk equally fast in every direction.

Sizes give a camera's tilt, roll and height. They say little of the focal length, which stretches the
floor away from the camera; paces do.
"""

import numpy as np

from room_calibration.sensor import Sensor
from room_calibration.sightings.sightings import Sightings
from roomtrack_core.arrays import Flags, Floats, Integers

_MOST_BOXES, _MOST_LEGS = 160, 400
"""The most boxes, and the most stretches of walking, that are used."""
_BOXES_A_SAMPLE = 6
"""Novel boxes that count as one, since one person's height is in them all."""
_MOST_SAMPLES = 60
"""Beyond this many, errors of the model matter more than noise."""
_USUAL_GIRTH, _GIRTH_SPREAD, _WIDTH_SPREAD = 0.1, 0.15, 0.25
"""Of the log of a box's width over its model's: the mean, the spread of a view's mean, and of one box."""
_PIECE, _CLUTTER = 0.04, 0.0005
"""The density of boxes that are too short, and of any others, as a share of that of a perfect one. Feet are
hidden and silhouettes fall apart, so the tallest boxes that agree are the whole ones."""
_FITS = 2.5
"""Standard deviations within which a box is of someone who stands."""
_WALK, _PACE_SPREAD = 0.25, 0.16
"""Metres a second in the picture from which someone walks, and the spread of the logarithm of speeds."""
_LEGS = 1.0, 2.0, 4.0
"""Seconds over which speeds are measured. Noise in short ones favours short lenses, but a small room has
few long ones."""


class People:
    """The whole boxes of one camera."""

    def __init__(self, sensor: Sensor, height: float) -> None:
        self._sensor, self._height, seen = sensor, height, sensor.sightings
        rows = seen.novel[seen.known[seen.novel].all(axis=1)]
        samples = min(len(rows) * seen.independent**0.5 / _BOXES_A_SAMPLE, _MOST_SAMPLES)
        self._rows = rows[:: len(rows) // _MOST_BOXES + 1]
        self._weight = samples / max(len(self._rows), 1)
        legs = np.hstack([_legs(seen, seconds) for seconds in _LEGS])
        self._paces = min(legs.shape[1] / _BOXES_A_SAMPLE / len(_LEGS), _MOST_SAMPLES)
        self._legs = legs[:, :: legs.shape[1] // _MOST_LEGS + 1]

    def residuals(self, parameters: Floats, girth: float) -> Floats:
        """Half their squares add up to minus the log probability of the boxes' sizes.

        `girth` is the logarithm of how much wider than usual this view's boxes are.
        """
        sizes, widths = self._errors(parameters, self._rows)
        widths = (widths - _USUAL_GIRTH - girth) / _WIDTH_SPREAD
        other = _PIECE / (1 + np.maximum(sizes, 0) ** 2 / 2) ** 2 + _CLUTTER
        whole = (1 + (squares := sizes**2 + widths**2) / 4) ** -3
        costs = np.log((1 + _PIECE + _CLUTTER) / (whole + other))
        roots = np.sqrt(2 * self._weight * np.abs(costs) / (squares + 1e-12))
        return np.concatenate([roots * sizes, roots * widths, [girth / _GIRTH_SPREAD]])

    def standing(self, parameters: Floats) -> float:
        """The share of the boxes that are shaped like someone who stands there."""
        sizes, widths = self._errors(parameters, self._rows)
        errors = np.maximum(np.abs(sizes), np.abs(widths - _USUAL_GIRTH) / _WIDTH_SPREAD)
        return float(np.count_nonzero(errors < _FITS) / max(len(errors), 1))

    def are_whole(self, parameters: Floats) -> Flags:
        """Which of all the sightings may be of one whole person."""
        sizes, _ = self._errors(parameters, np.arange(len(self._sensor.sightings.t)))
        return np.asarray(np.abs(sizes) < 1.5 * _FITS)

    def uneven_pace(self, parameters: Floats) -> float:
        """Minus the log probability of walkers' speeds about their median."""
        seen, (first, last) = self._sensor.sightings, self._legs
        if len(first) < _BOXES_A_SAMPLE:
            return 0.0
        here, there = (self._places(parameters, rows) for rows in self._legs)
        paces = np.log(np.hypot(*(there - here).T) / (seen.t[last] - seen.t[first]) + 1e-3)
        errors = (paces - np.median(paces)) / _PACE_SPREAD
        return float(2 * np.log1p(errors**2 / 2).mean() * self._paces)

    def _places(self, parameters: Floats, rows: Integers) -> Floats:
        return self._sensor.locate(parameters, rows, self._height).points

    def _errors(self, parameters: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """By how many standard deviations each box is too tall; and the log of how much too wide."""
        sensor = self._sensor
        people = np.full((len(rows), 3), self._height)
        people[:, :2] = self._places(parameters, rows)
        boxes = sensor.boxes(parameters, people)
        misses = sensor.sightings.values[rows] - boxes[:, :3]
        sizes = np.sqrt((misses**2 * sensor.weights(rows, self._height)).sum(axis=1))
        widths = np.log(sensor.sightings.widths[rows] / (boxes[:, 3] + 1e-9))
        return np.copysign(sizes, misses[:, 2] - misses[:, 1]), widths


def _legs(seen: Sightings, seconds: float) -> Integers:
    """The first rows, and the last rows, of stretches of about that long in which someone walked."""
    if not len(whole := np.flatnonzero(seen.known.all(axis=1))):
        return np.empty((2, 0), int)
    keys = seen.tracklets[whole] * (2 * seconds + np.ptp(seen.t)) + (seen.t[whole] - seen.t[0])
    whole, keys = whole[np.argsort(keys)], np.sort(keys)
    ends = np.minimum(np.searchsorted(keys, keys + 0.99 * seconds), len(keys) - 1)
    is_leg = np.isin(whole, seen.novel) & (np.abs((keys[ends] - keys) / seconds - 1.2) < 0.25)
    first, last = legs = np.array([whole[is_leg], whole[ends[is_leg]]])
    metres = np.abs(seen.values[last] - seen.values[first]).max(axis=1) / seen.metre[first]
    return legs[:, metres > _WALK * seconds]
