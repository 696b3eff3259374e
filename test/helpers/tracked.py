"""Tracks of people whose places are given as complex numbers."""

import math

import numpy as np

from roomtrack_core import Track


def walker(t, number, place, velocity=complex(math.nan, math.nan), sigma=0.0, **more):
    spread, observed = sigma**2 * np.eye(2), more.pop("observed", True)
    motion = place.real, place.imag, 0.0, 0.0, velocity.real, velocity.imag
    return Track(t, number, *motion, spread, spread, 1.0, observed, **more)


def follow(predictor, way, seconds, start=0.0, number=1, rate=10, **more):
    """The last paths, of someone whose place is a function of the seconds since their start."""
    for t in np.arange(round(seconds * rate) + 1) / rate:
        paths = predictor.update(start + t, [walker(start + t, number, complex(way(t)), **more)])
    return paths
