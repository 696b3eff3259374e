"""Noisy points with outliers to a clean path, with no tuning and no unit (Ichimura)."""

from trajectory_filter.arrays import Filtered, filter_trajectories, fit_settings
from trajectory_filter.filter import Estimate, TrajectoryFilter
from trajectory_filter.settings import TrajectorySettings

__all__ = [
    "Estimate",
    "Filtered",
    "TrajectoryFilter",
    "TrajectorySettings",
    "filter_trajectories",
    "fit_settings",
]
