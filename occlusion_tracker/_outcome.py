"""Converts an update's posterior into the public `Hypothesis` objects, on demand."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

import numpy as np

from occlusion_tracker.hypotheses import SIDES, BodyHypothesis, Edge, Hypothesis
from occlusion_tracker.model._records import UNSEEN, YAW, X, Y
from occlusion_tracker.model._stages import Posterior
from roomtrack_core.arrays import Floats, Integers, Record, Records
from roomtrack_core.jit import kernel

_BEARINGS = 3
"""The bits of the lower and the upper edge."""


@dataclass(frozen=True)
class Outcome:
    """The result of one update, from which `hypotheses` is built when it is first read."""

    posterior: Posterior
    sensors: Sequence[str]
    rows: Integers
    """Each angle's row in its observation."""
    ids: Sequence[int | None]
    """The track id of each local hypothesis's body, if it has one."""
    previous: Integers
    stay: float
    kept: int

    @cached_property
    def hypotheses(self) -> list[Hypothesis]:
        """The most probable combinations of one hypothesis from each group."""
        scenes: list[tuple[float, tuple[int, ...]]] = [(1.0, ())]
        for readings in self._readings():
            # Both are sorted, so the pair of the i-th and the j-th ranks i times j at best.
            longer = [
                (p * q, held + more)
                for rank, (p, held) in enumerate(scenes, 1)
                for q, more in readings[: self.kept // rank]
            ]
            scenes = sorted(longer, key=itemgetter(0), reverse=True)[: self.kept]
        bodies = self._describe(sorted({local for _, held in scenes for local in held}))
        return [
            Hypothesis(
                chance,
                math.prod(bodies[local][1] for local in held),
                tuple(bodies[local][0] for local in held),
            )
            for chance, held in scenes
        ]

    def _readings(self) -> list[list[tuple[float, tuple[int, ...]]]]:
        """By group and best first, the probability and the local hypotheses of each reading.

        Hypotheses that differ only in where a body was before are one reading of this moment.
        """
        found = self.posterior.assignments
        chances = _pool(
            self.posterior.local_hypotheses, found.chosen, found.group, self.posterior.probability
        )
        order = np.lexsort((-chances, found.group))
        groups = []
        for start, end in itertools.pairwise([*found.starts.tolist(), len(order)]):
            rows = order[start:end][: self.kept]
            readings = zip(chances[rows].tolist(), found.chosen[rows].tolist(), strict=True)
            groups.append(
                [(p, tuple([o for o in held if o >= 0])) for p, held in readings if p >= 0]
            )
        return groups

    def _describe(self, rows: list[int]) -> dict[int, tuple[BodyHypothesis, float]]:
        """By row: its `BodyHypothesis`, and the transition probability of its touched edges."""
        local_hypotheses = self.posterior.local_hypotheses.take(rows)
        means = self.posterior.components["mean"][rows].tolist()
        fields = (
            local_hypotheses[name].tolist()
            for name in ("body", "links", "sensor", "angle", "touched")
        )
        angles, previous, described = self.rows.tolist(), self.previous.tolist(), {}
        for row, mean, body, count, *links in zip(rows, means, *fields, strict=True):
            cell: dict[str, int] = {}
            edges: list[Edge] = []
            chance = 1.0
            for view, at, touched in itertools.islice(zip(*links, strict=True), count):
                if at != UNSEEN:
                    sensor = self.sensors[view]
                    cell[sensor] = angle = angles[at]
                    edges += _edges(sensor, angle, touched)
                    if body < len(previous):
                        chance *= _transition(previous[body][view], touched, self.stay)
            yaw = math.remainder(mean[YAW], math.pi)
            said = BodyHypothesis(self.ids[row], mean[X], mean[Y], yaw, cell, tuple(edges))
            described[row] = said, chance
        return described


@functools.lru_cache(1024)
def _transition(before: int, touched: int, stay: float) -> float:
    if before < 0:
        return 1.0
    stayed, changed = touched & before & _BEARINGS, touched & ~before & _BEARINGS
    return stay ** stayed.bit_count() * (1 - stay) ** changed.bit_count()


@functools.lru_cache(4096)
def _edges(sensor: str, angle: int, touched: int) -> tuple[Edge, ...]:
    return tuple(Edge(sensor, angle, side) for bit, side in enumerate(SIDES) if touched >> bit & 1)


@kernel
def _pool(
    local_hypotheses: Records, chosen: Integers, group: Integers, probability: Floats
) -> Floats:
    """Gives the first hypothesis of each reading the probability of them all, and the others -1."""
    keys = np.zeros(len(chosen), np.int64)
    pooled = probability.copy()
    start = 0
    for row in range(len(chosen)):
        for local in chosen[row]:
            keys[row] += _digest(local_hypotheses[local]) if local >= 0 else 0
        start = start if group[start] == group[row] else row
        for earlier in range(start, row):
            if keys[earlier] == keys[row]:
                pooled[earlier] += pooled[row]
                pooled[row] = -1.0
                break
    return pooled


@kernel
def _digest(local: Record) -> int:
    """A 64-bit hash of its body, angles and edges."""
    digest = local.body + 1
    for link in range(local.links + 1):
        if link == local.links or local.angle[link] != UNSEEN:
            contact = 16 * local.angle[link] + local.touched[link] if link < local.links else 0
            digest = ((digest << 20) + digest + contact) * 0x2545F4914F6CDD1D
            digest ^= digest >> 29
    return digest
