"""One update's inference: from predicted bodies and visual angles to weighted hypotheses."""

import math

import numpy as np

from occlusion_tracker import _births, _lattice
from occlusion_tracker._assignment import Assignments, assign
from occlusion_tracker._claims import find_thwarted, first_options, hold
from occlusion_tracker._edges import TANGENT
from occlusion_tracker._layout import (
    COMPONENT,
    LOWER,
    NEAR,
    NEWCOMER,
    NOBODY,
    OPTION,
    SEVERAL,
    UNSEEN,
    UPPER,
)
from occlusion_tracker._occluders import Occluders
from occlusion_tracker._options import BEAM, explain
from occlusion_tracker._stages import Frame, Newcomers, Posterior, Priors
from occlusion_tracker._twins import are_new
from occlusion_tracker._weighting import weigh
from occlusion_tracker.settings import OcclusionSettings
from roomtrack_core._jit import kernel
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records, joined

_MOST_NEWCOMERS = 1500
_BIRTH_ROUNDS = 3
_PLAUSIBLE = -6.0


class Inference:
    """Runs the stages of an update, and owns their working memory."""

    def __init__(self, settings: OcclusionSettings, model: Record, occluders: Occluders) -> None:
        self._settings = settings
        self._model = model
        self._occluders = occluders
        self._work = np.zeros(2 * BEAM + 2, OPTION)
        self._tangent = np.zeros(1, TANGENT)[0]

    def __call__(
        self, frame: Frame, priors: Priors, newcomers: Newcomers, normals: Floats
    ) -> Posterior:
        options, absent, assignments = self._explain_known(frame, priors)
        lost = np.append(priors.lost, False)  # the last stands for all newcomers
        for _ in range(_BIRTH_ROUNDS):  # each round looks at what the last left unexplained
            best = assignments.best
            known = len(options)
            # What a body that had gone unseen lays claim to may as well be someone else's.
            firm = best[~lost.take(options["body"][best], mode="clip")]
            born = self._explain_new(frame, options, firm, newcomers)
            if len(born):
                born = born.compress(are_new(born, options, len(priors.absent)))
            if not len(born):
                break
            born["body"] = len(absent) + np.arange(len(born))
            options = joined(options, born)
            absent = np.concatenate([absent, np.zeros(len(born))])
            assignments = self._assign(frame, options, absent, 1 + min(len(born) // 30, 7))
            if assignments.best.max(initial=-1) < known:
                break
        detection = np.full((len(absent), len(frame.views)), newcomers.detection)
        detection[: len(priors.absent)] = priors.detection
        return self._weigh(frame, options, assignments, detection, normals)

    def _explain_known(self, frame: Frame, priors: Priors) -> tuple[Records, Floats, Assignments]:
        """Each body first looks for itself; those that clash look again for what the others leave."""
        nobody = np.full((len(frame.angles), 4), NOBODY)
        options = self._explain(frame, priors, priors.components, nobody, BEAM)
        absent = _excuse_hiding(options, priors.absent, priors.proven)
        assignments = self._assign(frame, options, absent)
        favourites = first_options(options)
        found = len(options)
        for rows in (assignments.best, favourites):
            holder = nobody.copy()
            thwarted = np.zeros(len(priors.absent), bool)
            hold(options, rows, frame.views, holder)
            find_thwarted(options, favourites, frame.views, holder, thwarted)
            if thwarted.any():
                again = priors.components.compress(thwarted[priors.components["body"]])
                more = self._explain(frame, priors, again, holder, BEAM // 2)
                options = joined(options, more.compress(are_new(more, options, -1)))
        if len(options) > found:
            options = options.take(options["body"].argsort(kind="stable"))
            absent = _excuse_hiding(options, priors.absent, priors.proven)
            assignments = self._assign(frame, options, absent)
        return options, absent, assignments

    def _explain_new(
        self, frame: Frame, options: Records, best: Integers, expected: Newcomers
    ) -> Records:
        views, angles, body = frame.views, frame.angles, self._settings.body
        holder = np.full((len(angles), 4), NOBODY)
        hold(options, best, views, holder)
        seeds = _births.seed_in_angles(views, angles, holder, self._model, body)
        gaps: Floats = np.empty((0, 2))
        level = np.isnan(angles["edge"][:, NEAR])
        if level.any():
            gaps = _lattice.find_gaps(options, best, views, angles)
            at, side = np.nonzero(
                level[:, None] & ((angles["usable"] > 0) & (holder == NOBODY))[:, : UPPER + 1]
            )
            rays = np.column_stack(
                [angles["sensor"][at], angles["edge"][at, side], np.where(side == LOWER, 1, -1)]
            )
            rays = np.concatenate([rays, np.column_stack([gaps, np.zeros(len(gaps))])])
            if len(rays):
                sown = _lattice.seed_on_rays(
                    rays, frame.all_views, frame.all_angles, expected.bounds, self._model, body
                )
                seeds = joined(seeds, sown)
        if not len(seeds):
            return options[:0]
        seeds["body"] = np.arange(len(seeds))
        seeds["weight"] *= expected.density
        _births.favour_entrances(seeds, frame.all_views, self._model)
        holder[holder != NOBODY] = SEVERAL
        shape = (len(seeds), len(views))
        priors = Priors(
            seeds,
            np.zeros(len(seeds)),
            np.tile(expected.detection, (len(seeds), 1)),
            np.full(shape, NEWCOMER),
            np.zeros((len(seeds), len(angles))),
            np.zeros(len(seeds), bool),
            np.zeros(len(seeds), bool),
        )
        born = self._explain(frame, priors, seeds, holder, 4)
        born = born[born["score"] - born["price"] > (-12 if level.any() else -7)]
        born = born[np.argsort(born["price"] - born["score"], kind="stable")]
        return born[: min(_births.shortlist(born, views, holder, gaps, angles), _MOST_NEWCOMERS)]

    def _explain(
        self, frame: Frame, priors: Priors, components: Records, holder: Integers, most: int
    ) -> Records:
        out = np.empty(most * min(len(components), len(priors.absent)), OPTION)
        count = explain(
            components, frame.views, frame.angles, priors.detection, priors.previous, priors.likeness,
            holder, self._model, most, self._work, self._tangent, out,
        )  # fmt: skip
        return out[:count]

    def _assign(
        self, frame: Frame, options: Records, absent: Floats, effort: int = 1
    ) -> Assignments:
        width = effort * self._settings.hypotheses.searched
        return assign(options, absent, frame.views, len(frame.angles), self._model, width)

    def _weigh(
        self, frame: Frame, options: Records, found: Assignments, detection: Floats, normals: Floats
    ) -> Posterior:
        components = np.zeros(len(options), COMPONENT)
        cloud = np.empty((len(options), len(normals), 3))
        correction = weigh(
            options, found.chosen, frame.views, frame.angles, detection, self._occluders.walls,
            self._occluders.wall_grid, normals, self._model, self._tangent, components, cloud,
        )  # fmt: skip
        score = found.score + np.append(correction, 0.0)[found.chosen].sum(axis=1)
        order = np.lexsort((-score, found.group))
        ranked = Assignments(found.group, found.starts, score[order], found.chosen[order])
        probability = np.exp(ranked.score - ranked.score[ranked.starts][ranked.group])
        probability /= np.bincount(ranked.group, probability)[ranked.group]
        hypothesis, slot = np.nonzero(ranked.chosen >= 0)
        components["weight"] = np.bincount(
            ranked.chosen[hypothesis, slot], probability[hypothesis], len(options)
        )
        return Posterior(options, ranked, probability, components, cloud)


@kernel
def _excuse_hiding(options: Records, absent: Floats, proven: Flags) -> Floats:
    """The log weights of absence, lowered by what it would cost each body to hide inside angles.

    The model draws an edge's noise afresh at each update, so a body just behind another would pay
    each time for not sticking out, and be gone in a second. In truth an outline changes slowly.
    """
    cheapest = np.full(len(absent), -math.inf)
    for option in options:
        inside = False
        for link in range(option.links):
            inside |= option.angle[link] != UNSEEN
            if option.touched[link]:
                break
        else:
            cost = option.score - math.log1p(-math.exp(absent[option.body]))
            if inside and proven[option.body] and cost > _PLAUSIBLE:
                cheapest[option.body] = max(cheapest[option.body], cost)
    lowered = absent.copy()
    for body, cost in enumerate(cheapest):
        if cost > -math.inf:
            lowered[body] += min(cost, 0.0) - 0.3
    return lowered
