"""Says which sightings are of one person, at each of a list of instants."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from room_calibration.sensor import OFFSET, Located, Sensor
from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.estimation.assignment import assign
from roomtrack_core.estimation.kalman import update_vector
from roomtrack_core.jit import kernel

_GATE = 9.0
"""The association gate, as a squared Mahalanobis distance."""
_VAGUEST = 5.0
"""Standard deviation in metres above which a sighting is left out."""
_BOTH_AXES = np.eye(2)


class Matches(NamedTuple):
    """One sensor's sightings, matched to people."""

    rows: Integers
    """Rows of its sightings."""
    people: Integers
    """For each, the row in `People`."""


@dataclass(eq=False)
class People:
    """Everyone at every instant, in the order of time. A path is sampled as many of these."""

    t: Floats
    states: Floats
    """x, y and height."""
    covariances: Floats
    velocities: Floats
    views: Integers
    """By how many sensors each is seen."""
    matches: dict[Sensor, Matches]

    def shared(self, sensor: Sensor) -> float:
        """The share of its sightings that another sensor had too."""
        views = self.views[self.matches[sensor].people]
        return float(np.mean(views > 1)) if len(views) else 0.0


def associate(
    sensors: Sequence[Sensor],
    instants: Floats,
    height: float,
    slack: float,
    warps: Mapping[Sensor, Callable[[Located], Located]] | None = None,
) -> People:
    """One sensor after another is assigned to the people so far, with `slack` metres for its errors.

    `warps` move some sensors' floor points in a way that their parameters do not yet.
    """
    at, points, velocities = np.zeros(0, int), np.zeros((0, 2)), np.zeros((0, 2))
    covariances, matches = np.zeros((0, 2, 2)), {}
    for sensor in sensors:
        warp = (warps or {}).get(sensor)
        rows, own_at, own, own_velocities = _on_the_floor(sensor, instants, height, warp)
        own_covariances = own.covariances + slack**2 * np.eye(2)
        owners = _assign(
            at, Located(points, covariances), own_at, Located(own.points, own_covariances)
        )
        new = owners < 0
        for means, seen, spreads in (
            (velocities, own_velocities, covariances.copy()),  # weighted as the places are
            (points, own.points, covariances),
        ):
            _take_in(means, spreads, owners, np.ascontiguousarray(seen), own_covariances)
        owners[new] = len(at) + np.arange(new.sum())
        matches[sensor] = Matches(rows, owners)
        at, points = np.append(at, own_at[new]), np.vstack([points, own.points[new]])
        velocities = np.vstack([velocities, own_velocities[new]])
        covariances = np.concatenate([covariances, own_covariances[new]])
    order = np.argsort(at, kind="stable")
    renumbered = np.argsort(order)
    matches = {one: Matches(rows, renumbered[owners]) for one, (rows, owners) in matches.items()}
    views = np.bincount(np.concatenate([one.people for one in matches.values()]), minlength=len(at))
    states = np.column_stack([points[order], np.full(len(at), height)])
    return People(
        instants[at[order]], states, covariances[order], velocities[order], views, matches
    )


@kernel
def _take_in(means: Floats, covs: Floats, owners: Integers, seen: Floats, noises: Floats) -> None:
    for row, owner in enumerate(owners):
        if owner >= 0:
            update_vector(means[owner], covs[owner], _BOTH_AXES, seen[row], noises[row])


def _on_the_floor(
    sensor: Sensor, instants: Floats, height: float, warp: Callable[[Located], Located] | None
) -> tuple[Integers, Integers, Located, Floats]:
    """The rows near each instant, the instant of each, their places and their velocities."""
    seen, times = sensor.sightings, instants - sensor.parameters[OFFSET]
    rows, at = seen.near(times)
    now, velocities = sensor.follow(sensor.parameters, rows, times[at], height)
    now = warp(now) if warp else now
    kept = np.trace(now.covariances, axis1=1, axis2=2) < _VAGUEST**2
    return rows[kept], at[kept], Located(now.points[kept], now.covariances[kept]), velocities[kept]


def _assign(at: Integers, known: Located, own_at: Integers, own: Located) -> Integers:
    """For each of `own`, its partner among the `known` of the same instant, or -1."""
    order = np.argsort(at, kind="stable")
    first, last = (np.searchsorted(at[order], own_at, side) for side in ("left", "right"))
    counts, owners = last - first, np.full(len(own_at), -1)
    mine = np.repeat(np.arange(len(own_at)), counts)
    starts = np.append(0, np.cumsum(counts))
    theirs = order[first[mine] + np.arange(len(mine)) - starts[mine]]
    (xx, xy), (_, yy) = (known.covariances[theirs] + own.covariances[mine]).transpose(1, 2, 0)
    x, y = (known.points[theirs] - own.points[mine]).T
    odds = _GATE - (yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy)
    bounds = np.append(np.unique(own_at, return_index=True)[1], len(own_at)).tolist()
    for low, high in itertools.pairwise(bounds):
        block = odds[starts[low] : starts[high]].reshape(high - low, counts[low])
        for row, column in assign(block).items():
            owners[low + row] = order[first[low] + column]
    return owners
