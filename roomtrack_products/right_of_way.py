"""How far a robot may drive along its route before it must give way (path-velocity decomposition).

Nav2 has chosen the route, so only the timing is open. In each step of time the robot drives or waits.
The cheapest schedule is found by dynamic programming: waiting costs time, and being near a walker
costs much more, most of all while moving. So it goes on if it will pass first, and otherwise waits
outside the walker's way. People who stand are left to the costmap, since waiting does not remove them.
"""

import math

import cv2
import numpy as np
from scipy.special import ndtr

from roomtrack_core.arrays import Floats, Integers, Points
from roomtrack_core.room import Grid
from roomtrack_core.watched import UNWATCHED
from roomtrack_products.paths import Paths
from roomtrack_products.route import Route
from roomtrack_products.walls import Walls

_STEP, _STEPS = 0.2, 22
"""Of a schedule: seconds, and how many."""
_LATENCY = 0.2
"""Seconds from a track's stamp until the wheels obey."""
_MARGIN = 0.05
"""Metres that are kept between the robot's circle and a person's disc."""
_NEAR_MOVING, _NEAR_WAITING = 25.0, 10.0
"""The seconds of delay that one second within that margin is worth."""
_PATIENCE = 4.0
"""Seconds ahead at which a cost counts 1/e, since there will be time to decide again."""
_DAWDLING, _WALKING, _JUDGED_OVER = 0.15, 0.35, 2.0
"""Metres a second from which someone begins to count as a walker, and counts fully; and seconds."""
_HIDING, _STEPPING_OUT = 0.4, 1.2
"""Metres: the width of floor that can hide someone, and how far they get before the robot has stopped."""
_CREEPING, _LOOKING = 0.25, 1.5
"""Metres of free run that are left beside such floor, and of the route that are checked for it."""
_FENCE_SPACING, _FENCE_HEIGHT, _LONGEST_RUN = 0.04, 0.3, 3.0
"""Metres."""


def run_before_walkers(route: Route, speed: float, paths: Paths, reach: float) -> float:
    """Metres, or infinity. `reach` is the distance of centres at which the robot touches a person."""
    places = route.at(speed * _STEP * np.arange(_STEPS + 1))
    times = _STEP * np.arange(1, _STEPS + 1)
    risks = _risks(places, paths, times + _LATENCY, reach + _MARGIN)
    weights = _STEP * np.exp(-times / _PATIENCE)
    to_go, waits = np.zeros(_STEPS + 1), np.zeros((_STEPS, _STEPS), bool)
    for step in reversed(range(_STEPS)):  # by the number of steps driven so far
        risk, weight = risks[step, : step + 2], weights[step]
        driving = weight * _NEAR_MOVING * risk[1:] + to_go[1:]
        waiting = weight * (1 + _NEAR_WAITING * risk[:-1]) + to_go[:-1]
        to_go, waits[step, : step + 1] = np.minimum(driving, waiting), waiting < driving
    stops = np.flatnonzero(waits.diagonal())
    return speed * _STEP * stops[0] if len(stops) else math.inf


def _risks(places: Points, paths: Paths, times: Floats, reach: float) -> Floats:
    """By time and place, the expected number of walkers within `reach`."""
    ahead, _ = paths.at(np.linspace(0, _JUDGED_OVER, 6))
    speeds = np.abs(ahead - ahead[:, :1]).max(axis=1) / _JUDGED_OVER
    walking = np.interp(speeds, (_DAWDLING, _WALKING), (0, 1))
    expected, covariances = (one[walking > 0] for one in paths.at(times))
    apart = expected[..., None] - places
    distance, towards = np.abs(apart), np.exp(1j * np.angle(apart))
    xx, xy, yy = np.moveaxis(covariances, -1, 0)[..., None]
    radial = xx * towards.real**2 + 2 * xy * towards.real * towards.imag + yy * towards.imag**2
    along, across = np.sqrt(np.maximum([radial, xx + yy - radial], 1e-6))
    inside = ndtr((reach - distance) / along) - ndtr((-reach - distance) / along)
    return np.tensordot(walking[walking > 0], inside * (2 * ndtr(reach / across) - 1), 1)


def run_before_unwatched(route: Route, cells: Integers, grid: Grid, walls: Walls) -> float:
    """Metres to where someone unseen could step into the route, or infinity. The grid's yaw is zero."""
    width = round(_HIDING / grid.resolution)
    hiding = cv2.erode((cells == UNWATCHED).view(np.uint8), np.ones((width, width), np.uint8))
    rows, columns = np.nonzero(hiding)
    hidden = (columns + 1j * rows) * grid.resolution + complex(*grid.origin[:2])
    runs = np.arange(0, _LOOKING, _CREEPING)
    places = route.at(runs)
    hidden = hidden[((hidden - places[0]) * (places[2] - places[0]).conjugate()).real > 0]
    for run, place in zip(runs.tolist(), places.tolist(), strict=True):
        if walls.are_open(place, hidden[np.abs(hidden - place) < _STEPPING_OUT]).any():
            return max(run, _CREEPING)
    return math.inf


def fence(place: complex, radius: float, run: float) -> Floats:
    """The x, y and z of a ring that a robot's circle touches after that run, whichever way it goes.

    With no run the ring is well inside the circle, which stops the robot outright.
    """
    if run > _LONGEST_RUN:
        return np.empty((0, 3))
    distance = radius + run if run > 0 else radius / 3
    count = max(math.ceil(math.tau * distance / _FENCE_SPACING), 12)
    ring = place + distance * np.exp(1j * math.tau * np.arange(count) / count)
    return np.column_stack([ring.real, ring.imag, np.full(count, _FENCE_HEIGHT)])
