"""Rival explanations of the footfalls."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Walker:
    """What one explanation says of one person."""

    id: int | None
    """The track's id; None for a walker who is not reported."""
    x: float
    y: float
    vx: float
    vy: float
    footfalls: tuple[int, ...]
    """The numbers of their latest, the latest first. They are the same in every explanation."""


@dataclass(frozen=True)
class FloorHypothesis:
    """One way to share out the footfalls. A footfall that no walker has is taken as clutter."""

    probability: float
    walkers: tuple[Walker, ...]
