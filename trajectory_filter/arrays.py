"""Filters whole arrays of points, and fits the settings to them."""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from roomtrack_core.arrays import Flags, Floats
from roomtrack_core.errors import InputError
from trajectory_filter.filter import Estimate, TrajectoryFilter
from trajectory_filter.settings import TrajectorySettings

_WALKS = (0.003, 0.01, 0.03, 0.1, 0.25, 0.6)
"""The values that `fit_settings` tries for each walk."""


@dataclass(frozen=True, eq=False)
class Filtered:
    """One row for each input row, in the same order; see `Estimate`."""

    positions: Floats
    velocities: Floats
    system_scales: Floats
    observation_scales: Floats
    outliers: Flags


def filter_trajectories(
    t: ArrayLike,
    points: ArrayLike,
    ids: Sequence[Hashable] | None = None,
    settings: TrajectorySettings | None = None,
    seed: int = 0,
) -> Filtered:
    """Cleans `points`, one a row. Rows may be in any order; those of one id are one trajectory."""
    points = np.asarray(points, float)
    out = Filtered(
        np.empty(points.shape),
        np.empty(points.shape),
        np.empty(len(points)),
        np.empty(len(points)),
        np.empty(len(points), bool),
    )
    for rows, estimates, _ in _run(t, points, ids, settings or TrajectorySettings(), seed):
        for row, one in zip(rows, estimates, strict=True):
            out.positions[row] = one.position
            out.velocities[row] = one.velocity
            out.outliers[row] = one.outlier
            out.system_scales[row] = one.system_scale
            out.observation_scales[row] = one.observation_scale
    return out


def fit_settings(
    t: ArrayLike,
    points: ArrayLike,
    ids: Sequence[Hashable] | None = None,
    settings: TrajectorySettings | None = None,
    seed: int = 0,
) -> TrajectorySettings:
    """`settings` with the two walks that make the points most likely, from a grid (section 5.1)."""
    given = settings or TrajectorySettings()

    def likelihood(walks: tuple[float, float]) -> float:
        trial = TrajectorySettings(given.particles, 0.0, *walks)
        return sum(log for *_, log in _run(t, np.asarray(points, float), ids, trial, seed))

    system, observation = max(itertools.product(_WALKS, _WALKS), key=likelihood)
    return dataclasses.replace(given, system_walk=system, observation_walk=observation)


def _run(
    t: ArrayLike,
    points: Floats,
    ids: Sequence[Hashable] | None,
    settings: TrajectorySettings,
    seed: int,
) -> Iterator[tuple[list[int], list[Estimate], float]]:
    times = np.asarray(t, float)
    groups = defaultdict(list)
    if (
        points.ndim != 2
        or times.shape != points.shape[:1]
        or (ids is not None and len(ids) != len(points))
    ):
        raise InputError("t, points and ids must have one row for each point")
    for row in np.argsort(times, kind="stable").tolist():
        groups[None if ids is None else ids[row]].append(row)
    for rows in groups.values():
        cleaner = TrajectoryFilter(settings, seed)
        estimates = [one for row in rows for one in cleaner.update(times[row], points[row])]
        yield rows, estimates + cleaner.flush(), cleaner.log_likelihood
