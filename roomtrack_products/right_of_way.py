"""How far a robot may drive along its route before it must give way (path-velocity decomposition).

Nav2 has chosen the route, so only the timing is open. In each step of time the robot drives or waits.
The cheapest schedule is found by dynamic programming: waiting costs time, and being near a walker
costs much more, most of all while moving. So it goes on if it will pass first, and otherwise waits
outside the walker's way. People who stand are left to the costmap, since waiting does not remove them.
"""

import math
from typing import Any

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
"""A schedule's time step in seconds, and its number of steps."""
_LATENCY = 0.2
"""Seconds from a track's stamp until the wheels obey."""
_MARGIN = 0.05
"""Metres that are kept between the robot's circle and a person's disc."""
_NEAR, _NEAR_MOVING, _IMMINENT = 22.0, 12.0, 0.6
"""The cost of a second within that margin, in seconds of delay; the extra cost while moving; and
the seconds ahead over which that extra fades, since the robot can still stop for later conflicts."""
_FORESIGHT = 6.0
"""Seconds ahead at which every cost counts 1/e, since there will be time to decide again."""
_PATIENCE, _IMPATIENCE = 3.0, 2.5
"""Seconds of waiting after which the cost of delay rises, and its rise a second, so that a robot
eventually crosses a crowd. The extra cost while moving rises too, so an imminent conflict still
stops it."""
_MEETING, _OPPOSED = np.arange(0, 10, 0.25), -0.8
"""The seconds ahead at which an oncoming walker is looked for, and the cosine between the two ways."""
_HIDING, _STEPPING_OUT = 0.4, 1.5
"""Metres: the width of floor that can hide someone, and how far they get before the robot has stopped."""
_CREEPING, _LOOKING = 0.3, 1.5
"""Metres: the least free run near such floor, and the length of route that is checked."""
_FENCE_SPACING, _FENCE_HEIGHT, _LONGEST_RUN = 0.04, 0.3, 3.0
"""Metres: between a fence's points, their height, and the longest run that gets a fence."""


def run_before_walkers(
    route: Route, speed: float, paths: Paths, reach: float, held_up: float = 0.0
) -> float:
    """Metres that the robot may drive before it must wait for a walker; infinite if it need not.

    `reach` is the distance of centres at which the robot touches a person, and `held_up` the seconds
    for which it has lately been giving way.
    """
    places = route.at(speed * _STEP * np.arange(_STEPS + 1))
    times = _STEP * np.arange(1, _STEPS + 1)
    risks = _risks(places, paths, times + _LATENCY, reach + _MARGIN)
    weights = _STEP * np.exp(-times / _FORESIGHT)
    delay = 1 + _IMPATIENCE * max(held_up - _PATIENCE, 0.0)
    moving = _NEAR + delay * _NEAR_MOVING * np.exp(-times / _IMMINENT)
    to_go, waits = np.zeros(_STEPS + 1), np.zeros((_STEPS, _STEPS), bool)
    for step in reversed(range(_STEPS)):  # by the number of steps driven so far
        risk, weight = risks[step, : step + 2], weights[step]
        driving = weight * moving[step] * risk[1:] + to_go[1:]
        waiting = weight * (delay + _NEAR * risk[:-1]) + to_go[:-1]
        to_go, waits[step, : step + 1] = np.minimum(driving, waiting), waiting < driving
    stops = np.flatnonzero(waits.diagonal())
    return speed * _STEP * stops[0] if len(stops) else math.inf


def _risks(places: Points, paths: Paths, times: Floats, reach: float) -> Floats:
    """By time and place, the expected number of walkers within `reach`."""
    walking = paths.walking
    expected, covariances = paths.of(walking > 0).at(times)
    apart = expected[..., None] - places
    distance, towards = np.abs(apart), np.exp(1j * np.angle(apart))
    xx, xy, yy = np.moveaxis(covariances, -1, 0)[..., None]
    radial = xx * towards.real**2 + 2 * xy * towards.real * towards.imag + yy * towards.imag**2
    along, across = np.sqrt(np.maximum([radial, xx + yy - radial], 1e-6))
    inside = ndtr((reach - distance) / along) - ndtr((-reach - distance) / along)
    return np.tensordot(walking[walking > 0], inside * (2 * ndtr(reach / across) - 1), 1)


def oncoming(route: Route, speed: float, paths: Paths, reach: float) -> Any:
    """By person, whether they walk towards the robot along its route, so that waiting does not help."""
    robot, (people, _) = route.at(speed * _MEETING), paths.at(_MEETING)
    turn = np.diff(people) * np.diff(robot).conjugate()
    meets = (np.abs(people - robot)[:, 1:] < 2 * reach) & (turn.real < _OPPOSED * np.abs(turn))
    return meets.any(axis=1) & (paths.walking == 1)


def run_before_unwatched(
    route: Route, radius: float, cells: Integers, grid: Grid, walls: Walls
) -> float:
    """Metres to where someone unseen could step into the route, or infinity.

    Only floor ahead of the robot's `radius` counts: slowing does not help against what is beside it.
    The grid's yaw is zero.
    """
    width = round(_HIDING / grid.resolution)
    hiding = cv2.erode((cells == UNWATCHED).view(np.uint8), np.ones((width, width), np.uint8))
    rows, columns = np.nonzero(hiding)
    hidden = (columns + 1j * rows) * grid.resolution + complex(*grid.origin[:2])
    runs = np.arange(0, _LOOKING, _CREEPING)
    places = route.at(runs)
    ahead = np.exp(-1j * np.angle(places[2] - places[0])) * (hidden - places[0])
    hidden = hidden[ahead.real > radius + _HIDING / 2]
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
