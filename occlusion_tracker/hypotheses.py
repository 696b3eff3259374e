"""Readings of a scene: which body lies in which cell and touches which edge (section 2.5)."""

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from occlusion_tracker._layout import LINKS, UNSEEN, YAW, X, Y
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
        found = self.posterior.assignments
        probability = self.posterior.probability
        scenes: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
        for start, end in itertools.pairwise([*found.starts, len(probability)]):
            # Rows that differ only in where a body was before are one reading of this moment.
            readings: dict[frozenset[tuple[int, bytes]], tuple[float, int]] = {}
            for row, chosen in enumerate(found.chosen[start:end].tolist(), start):
                reading = frozenset(self._contacts[option] for option in chosen if option >= 0)
                chance, first = readings.get(reading, (0.0, row))
                readings[reading] = chance + probability[row], first
            best = heapq.nlargest(count, readings.values())
            longer = ((p * q, (*held, row)) for p, held in scenes for q, row in best)
            scenes = heapq.nlargest(count, longer)
        hypotheses = []
        described: dict[int, tuple[BodyHypothesis, float]] = {}
        for chance, held in scenes:
            options = [
                option for option in found.chosen[list(held)].ravel().tolist() if option >= 0
            ]
            for option in set(options) - described.keys():
                described[option] = self._body(option), self._transition(option)
            transition = math.prod(described[option][1] for option in options)
            bodies = tuple(described[option][0] for option in options)
            hypotheses.append(Hypothesis(float(chance), transition, bodies))
        return hypotheses

    @cached_property
    def _contacts(self) -> list[tuple[int, bytes]]:
        """By option: its body, and its angles and edges in a form that compares."""
        options = self.posterior.options
        linked = (np.arange(LINKS) < options["links"][:, None]) & (options["angle"] != UNSEEN)
        codes = np.sort(np.where(linked, 16 * options["angle"] + options["touched"], -1))
        return list(zip(options["body"].tolist(), map(bytes, codes), strict=True))

    def _body(self, row: int) -> BodyHypothesis:
        option = self.posterior.options[row]
        mean = self.posterior.components["mean"][row]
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
