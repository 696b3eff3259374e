"""Radars as the picture and the report draw sensors: by a view, which for them has no angles."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from roomtrack_core import Cloud, Observation, View, ViewKind, VisualAngles

_FIELD = math.radians(120)


def radar_views(observations: Sequence[Observation], radars: Collection[str]) -> list[VisualAngles]:
    """Of the clouds among those that are the `radars`'."""
    views = []
    for cloud in (one for one in observations if isinstance(one, Cloud) and one.sensor in radars):
        (x, y, z), turn = cloud.pose.position.tolist(), cloud.pose.rotation
        start = math.atan2(turn[1, 0], turn[0, 0]) - _FIELD / 2
        view = View(ViewKind.BEARINGS, (x, y, z), start=start, span=_FIELD)
        views.append(VisualAngles(cloud.t, cloud.sensor, view, np.empty((0, 4))))
    return views
