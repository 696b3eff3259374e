"""Readings of a scene: which body lies in which cell and touches which edge (section 2.5)."""

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from occlusion_tracker._layout import UNSEEN, YAW, X, Y
from occlusion_tracker._scene import Posterior
from roomtrack_core.arrays import Integers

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
    """What a hypothesis says of one body."""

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
    """One reading of the whole scene. An edge that no body touches is taken as false."""

    probability: float
    """Given all observations so far (equation 14)."""
    transition_probability: float
    """Of these contacts following those of the previous best hypothesis (equation 16)."""
    bodies: tuple[BodyHypothesis, ...]


@dataclass(frozen=True)
class _Outcome:
    """What is needed to spell out an update's hypotheses, should anyone ask for them."""

    posterior: Posterior
    sensors: Sequence[str]
    rows: Integers
    """Each angle's row in its observation."""
    ids: Sequence[int | None]
    """By option."""
    previous: Integers
    stay: float

    def spell_out(self, count: int) -> list[Hypothesis]:
        """The `count` most probable combinations of one hypothesis from each group."""
        found, probability = self.posterior.assignments, self.posterior.probability
        scenes: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
        for start, end in itertools.pairwise([*found.starts, len(probability)]):
            rows = range(start, min(end, start + count))
            longer = ((p * probability[row], (*held, row)) for p, held in scenes for row in rows)
            scenes = heapq.nlargest(count, longer)
        hypotheses = []
        for chance, held in scenes:
            chosen = found.chosen[list(held)]
            options = chosen[chosen >= 0]
            transition = math.prod(self._transition(row) for row in options)
            hypotheses.append(
                Hypothesis(float(chance), transition, tuple(map(self._body, options)))
            )
        return hypotheses

    def _body(self, row: int) -> BodyHypothesis:
        option, mean = self.posterior.options[row], self.posterior.components["mean"][row]
        cell, edges = {}, []
        for link in np.flatnonzero(option["angle"][: option["links"]] != UNSEEN):
            sensor = self.sensors[option["sensor"][link]]
            cell[sensor] = angle = int(self.rows[option["angle"][link]])
            touched = option["touched"][link]
            edges += [
                Edge(sensor, angle, side) for bit, side in enumerate(SIDES) if touched >> bit & 1
            ]
        yaw = math.remainder(mean[YAW], math.pi)
        return BodyHypothesis(
            self.ids[row], float(mean[X]), float(mean[Y]), yaw, cell, tuple(edges)
        )

    def _transition(self, row: int) -> float:
        option, chance = self.posterior.options[row], 1.0
        for link in range(option["links"] if option["body"] < len(self.previous) else 0):
            before = self.previous[option["body"], option["sensor"][link]]
            for bit in (1, 2):
                if before >= 0 and option["touched"][link] & bit:
                    chance *= self.stay if before & bit else 1 - self.stay
        return chance
