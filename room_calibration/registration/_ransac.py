"""Draws hypotheses from two floor points and two people each, and keeps the best (Nister 2005)."""

import numpy as np

from room_calibration.registration._scoring import Reference, evidence, instant_of
from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.jit import kernel

_DRAWS = 120_000
"""Hypotheses drawn in one batch."""
_ROUNDS = ((16, 0.1), (64, 0.1), (256, 0.15))
"""For each round: the points on which hypotheses are scored, and the share of hypotheses kept."""
_LEAST_KEPT = 20
_SHORTEST = 0.8
"""The least distance between the two points of a draw, in metres."""
_IN_STEP = 0.25
"""The share of the draws that take the clocks to agree."""


def draw_hypotheses(
    reference: Reference,
    times: Floats,
    shapes: Floats,
    chances: Floats,
    offsets: tuple[float, float],
    stretch: float,
    slack: float,
    rng: np.random.Generator,
) -> tuple[Integers, Floats]:
    """The shape and the hypothesis of each that is left, best first.

    `shapes` are the same points by each of the sensor's candidates. The hypotheses'
    scale is within a factor `stretch` of one.
    """
    kinds: Integers = rng.choice(len(shapes), _DRAWS, p=chances)
    hypotheses: Floats = np.empty((_DRAWS, 7))
    hypotheses[:, 6] = rng.uniform(*offsets, _DRAWS)
    hypotheses[: int(_IN_STEP * _DRAWS), 6] = np.clip(0.0, *offsets)
    count = _draw(reference, times, shapes, kinds, hypotheses, rng.random((_DRAWS, 4)), stretch)
    kinds, hypotheses, some = kinds[:count], hypotheses[:count], rng.permutation(len(times))
    times, shapes = times[some], shapes[:, some]
    for points, share in _ROUNDS:
        kinds, hypotheses = _best(reference, times, shapes, kinds, hypotheses, slack, points, share)
    return kinds, hypotheses


def _best(
    reference: Reference,
    times: Floats,
    shapes: Floats,
    kinds: Integers,
    hypotheses: Floats,
    slack: float,
    points: int,
    share: float,
) -> tuple[Integers, Floats]:
    some = np.ascontiguousarray(shapes[:, :points])
    scores = _score(reference, times[:points], some, kinds, hypotheses, slack)
    kept = np.argsort(-scores)[: max(int(share * len(scores)), _LEAST_KEPT)]
    return kinds[kept], hypotheses[kept]


@kernel
def _score(
    reference: Reference,
    times: Floats,
    shapes: Floats,
    kinds: Integers,
    hypotheses: Floats,
    slack: float,
) -> Floats:
    scores, none = np.empty(len(kinds)), np.empty((0, 8))
    for at in range(len(kinds)):
        scores[at] = evidence(reference, times, shapes[kinds[at]], hypotheses[at], slack, none)
    return scores


@kernel
def _draw(
    reference: Reference,
    times: Floats,
    shapes: Floats,
    kinds: Integers,
    hypotheses: Floats,
    dice: Floats,
    stretch: float,
) -> int:
    """Moves the draws that gave a hypothesis to the front, and counts them.

    The second person is drawn from those who are about as far from the first as the points are apart.
    """
    count = 0
    for at in range(len(dice)):
        kind, offset = kinds[at], hypotheses[at, 6]
        one, two = int(dice[at, 0] * len(times)), int(dice[at, 1] * len(times))
        start = complex(shapes[kind, one, 0], shapes[kind, one, 1])
        line = complex(shapes[kind, two, 0], shapes[kind, two, 1]) - start
        first, last, since = instant_of(reference, times[one] + offset)
        if last <= first or abs(line) < _SHORTEST:
            continue
        anchor = _place(reference, first + int(dice[at, 2] * (last - first)), since)
        first, last, since = instant_of(reference, times[two] + offset)
        for step in range(last - first):
            other = first + (step + int(dice[at, 3] * (last - first))) % (last - first)
            factor = (_place(reference, other, since) - anchor) / line
            if stretch**-2 < factor.real**2 + factor.imag**2 < stretch**2:
                shift = anchor - factor * start
                found = factor.real, -factor.imag, factor.imag, factor.real, shift.real, shift.imag
                for column in range(6):
                    hypotheses[count, column] = found[column]
                hypotheses[count, 6], kinds[count] = offset, kind
                count += 1
                break
    return count


@kernel
def _place(reference: Reference, row: int, since: float) -> complex:
    x = reference.points[row, 0] + reference.velocities[row, 0] * since
    return complex(x, reference.points[row, 1] + reference.velocities[row, 1] * since)
