"""Rounds time offsets where that costs nothing that matters.

The tracker weighs sensors that are in step together, which is faster and surer than one after another.
"""

import numpy as np

from room_calibration._sensor import OFFSET, Sensor

_NEGLIGIBLE = 0.075
"""Seconds: a walker moves 10 cm in them, which is about the error of a box."""
_SAME_STAMP, _MOST_FRAMES = 0.001, 0.9
"""Seconds within which, and the share of the frames for which, two cameras' stamps must then agree."""
_MOST_IGNORED = 0.25
"""Seconds."""


def rounded_offset(sensor: Sensor, clock: Sensor, sigma: float) -> float | None:
    """One that puts a camera's frames on those of the `clock`; or zero, if `sigma` allows that."""
    offset = float(sensor.parameters[OFFSET])
    if abs(offset) < min(2 * sigma, _MOST_IGNORED):
        return 0.0
    theirs = clock.sightings.stamps + clock.parameters[OFFSET]
    own = sensor.sightings.stamps + offset
    own = own[(own > theirs[0]) & (own < theirs[-1])]
    if not (sensor.gives_boxes and len(own)):
        return None
    gaps = theirs[np.searchsorted((theirs[1:] + theirs[:-1]) / 2, own)] - own
    usual, period = float(np.sort(gaps)[len(gaps) // 2]), clock.sightings.period
    apart = np.abs((gaps - usual + period / 2) % period - period / 2)
    is_in_step = np.mean(apart < _SAME_STAMP) > _MOST_FRAMES
    return offset + usual if is_in_step and abs(usual) < _NEGLIGIBLE else None
