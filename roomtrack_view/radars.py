"""Represents radars as views with no visual angles, so that the plan can draw their fields."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from roomtrack_core import Cloud, Observation, View, ViewKind, VisualAngles
from roomtrack_core.observations import RADAR_FIELD


def radar_views(observations: Sequence[Observation], radars: Collection[str]) -> list[VisualAngles]:
    """An empty `VisualAngles` for each cloud in `observations` that is from one of `radars`."""
    views = []
    for cloud in (one for one in observations if isinstance(one, Cloud) and one.sensor in radars):
        (x, y, z), turn = cloud.pose.position.tolist(), cloud.pose.rotation
        start = math.atan2(turn[1, 0], turn[0, 0]) - RADAR_FIELD / 2
        view = View(ViewKind.BEARINGS, (x, y, z), start=start, span=RADAR_FIELD)
        views.append(VisualAngles(cloud.t, cloud.sensor, view, np.empty((0, 4))))
    return views
