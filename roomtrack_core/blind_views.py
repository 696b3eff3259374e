"""How `VisualAngles` encode a blind or partly blind sensor, within a `VisualAngleArray` message.

A blind sensor's view has `farthest` zero. A blind part of the field has `clear` zero. A `clear` of
NaN means that the listed angles are valid, but that others may be missing.
"""

import dataclasses

import numpy as np

from roomtrack_core.observations import View, VisualAngles


def blind_angles(t: float, sensor: str, view: View) -> VisualAngles:
    """The reading of a blind sensor with this view: no angles, and no range."""
    return VisualAngles(
        t, sensor, dataclasses.replace(view, farthest=np.zeros(1)), np.empty((0, 4))
    )


def is_blind(view: View) -> bool:
    """Whether it sees no floor at all."""
    return not np.count_nonzero(view.farthest)


def incomplete(angles: VisualAngles) -> VisualAngles:
    """Marks `angles` as possibly missing people, as when the background is new or boxes were lost."""
    return dataclasses.replace(angles, clear=np.full(1, np.nan))


def is_incomplete(angles: VisualAngles) -> bool:
    """Whether `angles` may be missing people, and so are no evidence that a place is empty."""
    return angles.clear is not None and len(angles.clear) == 1 and bool(np.isnan(angles.clear[0]))
