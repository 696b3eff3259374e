"""Hypotheses of a scene: which body lies in which cell and touches which edge (section 2.5)."""

from collections.abc import Mapping
from dataclasses import dataclass

SIDES = ("lower", "upper", "near", "far")
"""The edges of a visual angle, in the order of `VisualAngles.edges`."""


@dataclass(frozen=True)
class Edge:
    """One edge of one visual angle."""

    sensor: str
    angle: int
    """Its row in that sensor's observation."""
    side: str
    """One of `SIDES`."""


@dataclass(frozen=True)
class BodyHypothesis:
    """One body's state and contacts in a hypothesis."""

    id: int | None
    """The track's id; None for a body that has not been reported."""
    x: float
    y: float
    yaw: float
    cell: Mapping[str, int]
    """The angle that holds it, for each sensor that sees it. The cell is their intersection."""
    edges: tuple[Edge, ...]
    """The edges it touches; none under total occlusion."""


@dataclass(frozen=True)
class Hypothesis:
    """One explanation of the whole scene. An edge that no body touches is taken as false."""

    probability: float
    """The posterior probability, given all observations so far (equation 14)."""
    transition_probability: float
    """The probability of these contacts, given the previous best hypothesis (equation 16)."""
    bodies: tuple[BodyHypothesis, ...]
