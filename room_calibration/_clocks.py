"""Rounds time offsets to align the sensors' frames, where the error is negligible.

The tracker weighs sensors that are in step together, which is faster and surer than one after another.
"""

import math

import numpy as np

from room_calibration.sensor import OFFSET, Sensor

_NEGLIGIBLE = 0.075
"""Seconds: a walker moves 10 cm in them, which is about the error of a box."""
_SAME_STAMP, _MOST_FRAMES = 0.001, 0.9
"""Seconds within which, and the share of the frames for which, two cameras' stamps must then agree."""
_MOST_IGNORED = 0.25
"""The largest offset, in seconds, that may be rounded to zero."""


def rounded_offset(sensor: Sensor, clock: Sensor, sigma: float) -> float | None:
    """An offset that aligns a camera's frames with the `clock`'s, or zero if within error; else
    None."""
    offset = float(sensor.parameters[OFFSET])
    may_be_zero = abs(offset) < min(2 * sigma, _MOST_IGNORED)
    if may_be_zero and abs(_out_of_step(sensor, clock, 0.0)) < _SAME_STAMP:
        return 0.0
    if sensor.gives_boxes and abs(gap := _out_of_step(sensor, clock, offset)) < _NEGLIGIBLE:
        return offset + gap
    return 0.0 if may_be_zero else None


def _out_of_step(sensor: Sensor, clock: Sensor, offset: float) -> float:
    """The seconds from its frames to the nearest of the `clock`; infinite if that varies."""
    theirs, own = (
        clock.sightings.stamps + clock.parameters[OFFSET],
        sensor.sightings.stamps + offset,
    )
    if not len(own := own[(own > theirs[0]) & (own < theirs[-1])]):
        return math.inf
    gaps = theirs[np.searchsorted((theirs[1:] + theirs[:-1]) / 2, own)] - own
    usual, period = float(np.sort(gaps)[len(gaps) // 2]), clock.sightings.period
    apart = np.abs((gaps - usual + period / 2) % period - period / 2)
    return usual if np.mean(apart < _SAME_STAMP) > _MOST_FRAMES else math.inf
