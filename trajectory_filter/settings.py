"""What can be set about the trajectory filter. None of it depends on the unit of the points."""

from dataclasses import dataclass

from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class TrajectorySettings:
    """Settings of `TrajectoryFilter`."""

    particles: int = 2000
    """Particles for each trajectory."""
    lag: float = 0.0
    """Seconds by which estimates are held back, to be smoothed by later points."""
    system_walk: float = 0.4
    """Scale of the Cauchy step in the log variance of the motion, per point (the paper's nu)."""
    observation_walk: float = 0.015
    """Scale of the Cauchy step in the log variance of the measurements, per point (the paper's xi)."""

    def __post_init__(self) -> None:
        require_between(
            self,
            particles=(64, 1_000_000),
            lag=(0, 1e12),
            system_walk=(0, 3),
            observation_walk=(0, 3),
        )
