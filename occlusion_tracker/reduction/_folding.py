"""From weighted hypotheses to each body's chance of existing and its mixture of states."""

import numpy as np

from occlusion_tracker.model._bodies import Body, Population
from occlusion_tracker.model._mixtures import reduce
from occlusion_tracker.model._postures import keep_in_bounds
from occlusion_tracker.model._stages import Posterior
from occlusion_tracker.reduction._merging import locate, merge_targets
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Floats, Integers

_COMPONENTS = 4
"""Gaussians kept for each body."""
_NEGLIGIBLE = 1e-6
"""The weight below which a local hypothesis is pruned."""
_FORGOTTEN = 1e-3
"""The chance of existing below which a body is pruned."""
_CERTAIN = 1 - 1e-7
"""The greatest such chance, so that absence keeps a finite log weight."""
_SETTLED = 0.98
"""If every body's existence probability is above this, merging is skipped."""
_KNOWN, _REPORTED = 2, 4
"""Bonuses for a known body and for one with an id. In a merge the higher total survives."""


def fold(population: Population, posterior: Posterior, settings: BodySettings) -> Integers:
    """Updates the population, and returns each local hypothesis's body in it (-1 if dropped)."""
    weight = posterior.components["weight"]
    owner = posterior.local_hypotheses["body"]
    held = np.flatnonzero(weight > _NEGLIGIBLE)
    held = held[np.argsort(-weight[held], kind="stable")]
    total = np.bincount(owner, weight, len(population.bodies)).astype(float)
    target = _targets(population, posterior, held, total, settings)
    total = np.bincount(target, total, len(total)).astype(float)
    alive = total > _FORGOTTEN
    number = np.where(alive, np.cumsum(alive) - 1, -1)
    bodies = []
    for index in np.flatnonzero(alive):
        bodies.append(population.bodies[index] if index < len(population.bodies) else Body())
        bodies[-1].existence = min(float(total[index]), _CERTAIN)
    place = number[target[owner]]
    held = held[place[held] >= 0]
    held = held[np.argsort(place[held], kind="stable")]
    components = posterior.components.take(held)
    components["body"] = place[held]
    components["weight"] /= np.bincount(place[held], weight[held], 1)[place[held]]
    components = components[: reduce(components, _COMPONENTS)]
    keep_in_bounds(components, settings)
    population.components = components.take(np.lexsort((-components["weight"], components["body"])))
    population.bodies = bodies
    return place


def _targets(
    population: Population,
    posterior: Posterior,
    held: Integers,
    total: Floats,
    settings: BodySettings,
) -> Integers:
    """For each body, the one that it is merged into, or itself.

    One that has gone unseen is left to compete: a newcomer may really be someone else.
    """
    known = len(population.bodies)
    if len(total) == known and (total > _SETTLED).all():
        return np.arange(known)
    owner = posterior.local_hypotheses["body"].copy()
    places = np.zeros((len(total), 2))
    places[:known] = population.leading("mean")[:, :2]
    locate(posterior.components, owner, held, places)
    standing = total.copy()
    standing[:known] += [
        _KNOWN * body.existence + _REPORTED * (body.id is not None) for body in population.bodies
    ]
    standing[:known] *= [body.id is None or not body.lost for body in population.bodies]
    ranked = (-standing).argsort(kind="stable")[: np.count_nonzero(standing > _NEGLIGIBLE)]
    members = np.append(owner, -1)[posterior.assignments.chosen]
    long, short = map(float, settings.semi_axes)
    return merge_targets(
        ranked, places, total, known, members, posterior.probability, (long, short)
    )
