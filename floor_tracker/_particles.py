"""How many walk, and whose each footfall is: a particle filter over those choices.

A particle is a mixture, with one Gaussian for each walker. Each footfall is given to one of them, to a
newcomer or to clutter, in every particle, and the results that describe the floor most briefly (MDL)
are kept. Particles whose walkers have the same latest footfalls are one, so they never impoverish.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from floor_tracker._course import spreads
from floor_tracker._gait import (
    LONGEST_GAP,
    WALKER,
    clutter,
    crowding,
    is_near,
    log_waiting,
    set_off,
    step,
)
from roomtrack_core.arrays import Floats, Integers, Record, Records
from roomtrack_core.estimation.particles import normalise
from roomtrack_core.jit import kernel

_DEPTH = 14.0
"""Nats by which a description may be longer than the best, and be kept."""
_MOST_WALKERS, _FEWEST = 1600, 8
"""The most walkers in all particles together, which bounds the cost in a crowd; and the fewest
particles."""
_NEWCOMER = -2
"""The first choice for a footfall. Then comes clutter, and from zero each walker."""
_SAME_PLACE = 0.45
"""Metres within which two particles' walkers are one."""
ESTIMATE = np.dtype(
    [
        ("walker", WALKER),
        ("mean", "f8", 4),  # x, y, vx and vy now, over all particles that have them
        ("spread", "f8", 2),  # variance of the position, and of the velocity
        ("chance", "f8"),  # the weight of those particles
    ],
    align=True,
)


class Particles(NamedTuple):
    """The particle set. Kernels never change it in place."""

    walkers: Records
    """By particle, with spare places at the end."""
    counts: Integers
    savings: Floats
    """Nats saved by not describing every footfall as clutter, up to each walker's last."""

    @staticmethod
    def of_nobody() -> "Particles":
        """A single particle with no walker."""
        return Particles(np.zeros((1, 0), WALKER), np.zeros(1, np.int64), np.zeros(1))

    def after(self, footfalls: Records, since: float, floors: Floats, most: int) -> "Particles":
        """The particles after these further footfalls, in order."""
        particles = self
        most = min(most, max(_MOST_WALKERS // max(int(self.counts.max()), 1), _FEWEST))
        for footfall in footfalls:
            particles = Particles(*_branch(*particles, footfall, since, floors, most))
        return particles

    def estimates(self, t: float) -> Records:
        """The walkers of the best particle."""
        return _estimates(self.walkers, self.counts, _weights(*self, t), t)

    def best(self, t: float, most: int) -> Iterator[tuple[float, Records, Floats]]:
        """The likeliest particles in turn: the weight, the walkers and their places."""
        weights = _weights(*self, t)
        for at in np.argsort(-weights, kind="stable")[:most].tolist():
            walkers = self.walkers[at, : self.counts[at]]
            yield float(weights[at]), walkers, _places(walkers, t)


@kernel
def _branch(
    walkers: Records,
    counts: Integers,
    savings: Floats,
    footfall: Record,
    since: float,
    floors: Floats,
    most: int,
) -> tuple[Records, Integers, Floats]:
    ranks, gains, choices = _choices(walkers, counts, savings, footfall, since, floors)
    order = ranks.argsort()
    room = min(most, len(order))
    children = np.empty((room, counts.max() + 1), WALKER)
    sizes, saved, keys = np.zeros(room, np.int64), np.empty(room), np.empty(room, np.int64)
    kept = 0
    for at in order:
        if kept == room or ranks[at] > ranks[order[0]] + _DEPTH:
            break
        parent, choice = choices[at, 0], choices[at, 1]
        size, saving = 0, savings[parent] + gains[at]
        for place in range(counts[parent]):
            if place != choice and footfall.onset - walkers[parent, place].onset > LONGEST_GAP:
                saving += log_waiting(walkers[parent, place], footfall.onset)
                continue
            children[kept, size] = walkers[parent, place]
            if place == choice:
                step(children[kept, size], footfall, floors)
            size += 1
        if choice == _NEWCOMER:
            set_off(footfall, since, floors, children[kept, size])
            size += 1
        key = 0
        for place in range(size):
            latest = children[kept, place].footfalls
            key += (latest[0] * 1_000_003 + 7919) * (latest[1] * 999_983 + 104_729)
        is_new = True
        for other in range(kept):
            is_new &= keys[other] != key
        if is_new:
            sizes[kept], saved[kept], keys[kept] = size, saving + ranks[order[0]], key
            kept += 1
    return children[:kept], sizes[:kept], saved[:kept]


@kernel
def _choices(
    walkers: Records,
    counts: Integers,
    savings: Floats,
    footfall: Record,
    since: float,
    floors: Floats,
) -> tuple[Floats, Floats, Integers]:
    """For each way to explain a footfall: its cost in all, what it saves, and its particle and walker."""
    room = counts.sum() + 2 * len(counts)
    ranks, gains, choices = np.empty(room), np.empty(room), np.empty((room, 2), np.int64)
    trial, against, count = np.empty(1, WALKER), clutter(footfall), 0
    newcomer = set_off(footfall, since, floors, trial[0])
    for parent in range(len(counts)):
        total = _saving(walkers[parent], counts[parent], savings[parent], footfall.onset)
        free = 1.0
        for place in range(counts[parent]):
            free *= crowding(walkers[parent, place], footfall)
        for choice in range(_NEWCOMER, counts[parent]):
            density, waited = newcomer * free**2 if choice == _NEWCOMER else against, 0.0
            if choice >= 0:
                walker = walkers[parent, choice]
                if footfall.onset - walker.onset > LONGEST_GAP or not is_near(walker, footfall):
                    continue
                trial[0] = walkers[parent, choice]
                density, waited = (
                    step(trial[0], footfall, floors),
                    log_waiting(walker, footfall.onset),
                )
                density *= free / crowding(walker, footfall)
            if density > 1e-3 * against:
                gains[count] = math.log(density / against)
                ranks[count] = waited - total - gains[count]
                choices[count, 0], choices[count, 1] = parent, choice
                count += 1
    return ranks[:count], gains[:count], choices[:count]


@kernel
def _saving(walkers: Records, count: int, saving: float, t: float) -> float:
    """A particle's, less what its walkers owe for the steps that they have failed to take."""
    for place in range(count):
        saving += log_waiting(walkers[place], t)
    return saving


@kernel
def _weights(walkers: Records, counts: Integers, savings: Floats, t: float) -> Floats:
    weights = np.empty(len(counts))
    for at in range(len(counts)):
        weights[at] = _saving(walkers[at], counts[at], savings[at], t)
    normalise(weights.copy(), weights)
    return weights


@kernel
def _places(walkers: Records, t: float) -> Floats:
    places = np.empty((len(walkers), 2))
    for at, walker in enumerate(walkers):
        places[at, 0], places[at, 1] = _place_at(walker, t)
    return places


@kernel
def _estimates(walkers: Records, counts: Integers, weights: Floats, t: float) -> Records:
    best = weights.argmax()
    found = np.zeros(counts[best], ESTIMATE)
    for place, estimate in enumerate(found):
        own = walkers[best, place]
        found["walker"][place] = walkers[best, place]
        x, y = _place_at(own, t)
        for at in range(len(counts)):
            for other in walkers[at, : counts[at] if weights[at] > 1e-3 * weights[best] else 0]:
                there = _place_at(other, t)
                apart = (there[0] - x) ** 2 + (there[1] - y) ** 2
                if apart < _SAME_PLACE**2 and _share_a_footfall(own, other):
                    estimate.chance += weights[at]
                    for i, value in enumerate((there[0], there[1], other.vx, other.vy)):
                        estimate.mean[i] += weights[at] * value
                    break
        for i in range(4):
            estimate.mean[i] /= estimate.chance
        estimate.spread[0], estimate.spread[1] = spreads(own, t)
    return found


@kernel
def _place_at(walker: Record, t: float) -> tuple[float, float]:
    ahead = min(t - walker.over, LONGEST_GAP)
    return walker.x + ahead * walker.vx, walker.y + ahead * walker.vy


@kernel
def _share_a_footfall(one: Record, other: Record) -> bool:
    for number in one.footfalls:
        for theirs in other.footfalls:
            if number == theirs and number >= 0:
                return True
    return False
