"""A blind sensor reports a view with no depth, which a `VisualAngleArray` can carry as it is."""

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
