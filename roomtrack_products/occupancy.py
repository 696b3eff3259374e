"""People as Nav2 takes them: cost on a grid, and discs of points. Robots are left out of both."""

import functools
import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats, Integers, Points
from roomtrack_core.jit import kernel
from roomtrack_core.room import Grid
from roomtrack_core.tracks import Track
from roomtrack_products.footprint import disc_centres
from roomtrack_products.paths import Paths, straight_paths
from roomtrack_products.settings import Nav2Settings

LETHAL = 100
_SOON, _LATER = 90, 30
"""Cost of where someone will be in a moment, and at the horizon."""
_WIDEST = 0.5
"""Metres of uncertainty by which a disc grows at most."""
_SPACING = 0.06
"""Metres between points: the stock collision monitor wants 6 in a footprint of radius 0.22 m, and
gets them once that reaches some 0.07 m into a disc."""
_FEWEST_RINGS = 3
_RING_HEIGHT = 0.3
"""Metres above the floor at which the points are placed."""
_DISC_EVERY = 0.15
"""Seconds between the discs along someone's course."""
_LANE = np.arange(0, 7, _DISC_EVERY)
"""Seconds ahead along an oncoming walker's lane: long enough for a robot to plan and move aside."""


def occupancy(
    tracks: Sequence[Track], grid: Grid, settings: Nav2Settings, paths: Paths | None = None
) -> Integers:
    """Costs from 0 to 100, by row and column: lethal where people are, graded where they will be."""
    return _costs(paths or straight_paths(tracks), grid, settings.person_radius, settings.horizon)


def _costs(paths: Paths, grid: Grid, radius: float, horizon: float) -> Integers:
    costs = np.zeros(grid.size[::-1], np.int8)
    turn = np.exp(-1j * grid.origin[2]) / grid.resolution
    ahead = np.linspace(0, horizon, 1 + math.ceil(horizon / _DISC_EVERY))
    levels = np.append(LETHAL, np.linspace(_SOON, _LATER, len(ahead) - 1)).astype(np.int8)
    places, covariances = paths.discs_at(ahead)
    xx, xy, yy = np.moveaxis(covariances, -1, 0)
    sigmas = np.sqrt((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))
    radii = radius + np.minimum(sigmas, _WIDEST)
    centres = (places - complex(*grid.origin[:2])) * turn
    _draw_discs(costs, centres.ravel(), radii.ravel() / grid.resolution, levels)
    return costs


def in_the_way(paths: Paths, oncoming: Any, grid: Grid, settings: Nav2Settings) -> Integers:
    """Like `occupancy`, but only of people who stay put and of the lanes of `oncoming` walkers.

    Other walkers are left out. They will have gone when the robot gets there.
    """
    costs = _costs(paths.of(paths.walking < 1), grid, settings.person_radius, 0.0)
    places, _ = paths.of(oncoming).at(_LANE)
    centres = (places.ravel() - complex(*grid.origin[:2])) * np.exp(-1j * grid.origin[2])
    radii = np.full(len(centres), 2 * settings.person_radius / grid.resolution)
    _draw_discs(costs, centres / grid.resolution, radii, np.array([_SOON], np.int8))
    return costs


def warm_up_occupancy() -> None:
    """Compiles its kernel."""
    settings: Any = SimpleNamespace(person_radius=0.3, horizon=1.5)
    occupancy([], Grid((0.0, 0.0, 0.0), 1.0, (2, 2)), settings)


@kernel
def _draw_discs(costs: Integers, centres: Points, radii: Floats, levels: Integers) -> None:
    """Raises the cells whose middles lie in each disc to its level, in turn. Lengths are in cells."""
    for at in range(len(radii)):
        x, y, radius = centres[at].real - 0.5, centres[at].imag - 0.5, radii[at]
        level = levels[at % len(levels)]
        first, end = _span(y, radius, costs.shape[0])
        for row in range(first, end):
            half = math.sqrt(max(radius**2 - (row - y) ** 2, 0.0))
            left, right = _span(x, half, costs.shape[1])
            for column in range(left, right):
                costs[row, column] = max(costs[row, column], level)


@kernel
def _span(centre: float, radius: float, side: int) -> tuple[int, int]:
    """The range of the whole numbers from 0 to below `side` that are within `radius` of `centre`."""
    if not (centre + radius >= 0 and centre - radius < side):
        return 0, 0
    return math.ceil(max(centre - radius, 0.0)), math.floor(min(centre + radius, side - 1.0)) + 1


def rings(tracks: Sequence[Track], settings: Nav2Settings) -> Floats:
    """The x, y and z of rings that fill each person's discs, at a height the collision monitor keeps."""
    people = (track for track in tracks if track.kind == "person")
    return _rings_about([place for track in people for place in disc_centres(track)], settings)


def _rings_about(centres: Sequence[complex], settings: Nav2Settings) -> Floats:
    points = (np.array(centres, complex)[:, None] + _disc(settings.person_radius)).ravel()
    return np.column_stack([points.real, points.imag, np.full(len(points), _RING_HEIGHT)])


@functools.cache
def _disc(radius: float) -> Any:
    """The middle, and rings out to the rim with six more points in each, as complex numbers."""
    count = max(math.ceil(radius / _SPACING - 1e-9), _FEWEST_RINGS)
    circles = (
        radius * ring / count * np.exp(1j * math.tau * np.arange(6 * ring) / (6 * ring))
        for ring in range(1, count + 1)
    )
    return np.concatenate([[0j], *circles])
