"""Lasers `a` and `b`, 20 m apart, each before a wall. One person paces before `a`; one stops before `b`."""

import math

import messages
import numpy as np
import scenes
import yaml
from replay import write

STANDS_AT = 23.0, 1.0
PACED, BEHIND_THE_WALL = (1.5, 0.0), (6.5, 0.0)


def room(folder, trackers=None):
    lasers = {
        name: {
            "pose": {"position": [x, 0, 1], "yaw": 0},
            "scan": {"topic": f"/{name}"},
        }
        for name, x in (("a", 0), ("b", 20))
    }
    area = [[-1, -4], [26, -4], [26, 4], [-1, 4]]
    trackers = trackers or {"occlusion": {}, "fused": {}}
    return write(folder, yaml.safe_dump({"area": area, "lasers": lasers, "trackers": trackers}))


def rows(seconds, spoil=lambda t, ranges: (t, ranges), start=100.0):
    """`spoil` gives the stamp, from zero, and the ranges of each scan of `b`; or None to leave it out."""
    noise = np.random.default_rng(0)
    for t in (np.arange(round(10 * seconds)) / 10).tolist():
        for name, y in (("a", 1.5 * math.sin(0.6 * t)), ("b", min(t - 1.5, 1))):
            ranges = scenes.ranges_to([(3, y, 0.2)] * (t >= 0.5))
            ranges += noise.normal(0, 0.01, len(ranges))
            if sent := spoil(t, ranges) if name == "b" else (t, ranges):
                yield f"/{name}", start + t, messages.laser_scan(start + sent[0], sent[1])


def cell(grid, x, y):
    """The value of an OccupancyGrid message at that place."""
    info, corner = grid.info, grid.info.origin.position
    column, row = (int(value / info.resolution) for value in (x - corner.x, y - corner.y))
    return grid.data[row * info.width + column]
