"""A robot that drives through a hall with a laser. Places are complex numbers."""

import math

import messages
import numpy as np

from roomtrack_core import Pose, Scan

BEAMS = np.linspace(-2.3, 2.3, 720)
TABLE = [(complex(x, y), 0.025) for x in (3, 4.2) for y in (-1.5, -2.2)]
POSTS = [(complex(x, y), 0.2) for x, y in ((1, 3), (5, 3.2), (8, -3), (-1, -2.5))]


def on_course(t):
    """Its place and yaw: parked for a second, then weaving along x."""
    t = max(t - 1, 0)
    return complex(0.6 * t, 0.4 * (1 - math.cos(t))), math.atan2(0.4 * math.sin(t), 0.6)


def legs(t, place, velocity=0j):
    way = velocity / abs(velocity) if velocity else 1j
    swing = 0.2 * min(abs(velocity), 1) * math.sin(6 * t)
    return [(place + way * side * complex(swing, 0.1), 0.06) for side in (1, -1)]


def crossing(t, stops_at=math.inf):
    """Someone who comes across the robot's way."""
    return complex(7, 3.5 - min(max(t - 2, 0), stops_at)), -1j * (2 < t < 2 + stops_at)


def ranges_from(place, bearings, circles):
    rays = np.exp(1j * bearings)
    with np.errstate(divide="ignore"):
        along_x = (np.where(rays.real > 0, 11, -3) - place.real) / rays.real
        along_y = (np.where(rays.imag > 0, 4, -4) - place.imag) / rays.imag
    ranges = np.minimum(np.abs(along_x), np.abs(along_y))
    for middle, radius in (*TABLE, *POSTS, *circles):
        seen = (middle - place) / rays
        hit = (np.abs(seen.imag) < radius) & (seen.real > 0)
        ranges[hit] = np.minimum(
            ranges[hit], seen.real[hit] - np.sqrt(radius**2 - seen.imag[hit] ** 2)
        )
    return ranges


def scans(seconds, circles=lambda t: (), stated=on_course, course=on_course, sweep=0.0, **options):
    """`stated` is where the robot believes it is."""
    generator = np.random.default_rng(0)
    for t in np.arange(0, seconds, 0.1).tolist():
        (place, yaw), (_, later) = course(t), course(t + sweep)
        bearings = BEAMS + np.linspace(yaw, later, len(BEAMS))
        ranges = ranges_from(place, bearings, circles(t)) + generator.normal(0, 0.01, len(BEAMS))
        place, yaw = stated(t)
        pose = Pose.from_yaw((place.real, place.imag, 0.3), yaw)
        yield Scan(t, "laser", pose, BEAMS, ranges, 20.0, sweep=sweep, **options)


def rows(seconds, with_tf=True):
    """Messages of a drive past the `crossing` walker."""
    for scan in scans(seconds, lambda t: legs(t, *crossing(t))):
        t, (place, yaw) = 100 + scan.t, on_course(scan.t)
        turn = 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
        if with_tf:
            yield "/tf", t, messages.tf(t, "odom", "base_link", (place.real, place.imag, 0.0), turn)
            yield "/tf", t, messages.tf(t, "base_link", "laser", (0.0, 0.0, 0.3))
        yield "/scan", t, messages.laser_scan(t, scan.ranges, BEAMS)
