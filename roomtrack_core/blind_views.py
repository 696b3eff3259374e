"""How a reading says that it shows less than usual, in ways that a `VisualAngleArray` can carry.

A blind sensor reports a view with no depth. A part of the field that is blind is `clear` for no
distance. And a `clear` of NaN says that the angles hold, but that others may be missing.
"""

import dataclasses

import numpy as np

from roomtrack_core.observations import View, VisualAngles


def blind_angles(t: float, sensor: str, view: View) -> VisualAngles:
    """The reading of a sensor that would have this view."""
    return VisualAngles(
        t, sensor, dataclasses.replace(view, farthest=np.zeros(1)), np.empty((0, 4))
    )


def is_blind(view: View) -> bool:
    """Whether it sees no floor at all."""
    return not np.count_nonzero(view.farthest)


def incomplete(angles: VisualAngles) -> VisualAngles:
    """The same, from a sensor that has only just learnt its room, or that lost some of its boxes."""
    return dataclasses.replace(angles, clear=np.full(1, np.nan))


def is_incomplete(angles: VisualAngles) -> bool:
    """Whether it shows no place to be empty."""
    return angles.clear is not None and len(angles.clear) == 1 and bool(np.isnan(angles.clear[0]))
