"""The floor tracker's competing hypotheses about who made which footfall."""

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
    """The numbers of their latest footfalls, latest first. All hypotheses share the numbering."""


@dataclass(frozen=True)
class FloorHypothesis:
    """One way to share out the footfalls. A footfall that no walker has is taken as clutter."""

    probability: float
    walkers: tuple[Walker, ...]
