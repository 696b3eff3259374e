"""One update's inference: from predicted bodies and visual angles to weighted hypotheses."""

import math

import numpy as np

from occlusion_tracker.assignment._claims import find_conflicts, first_of_each_body, note_holders
from occlusion_tracker.assignment.search import assign
from occlusion_tracker.birth import _lattice, _seeds
from occlusion_tracker.explanation._beam_search import BEAM, explain
from occlusion_tracker.explanation._duplicates import are_new
from occlusion_tracker.explanation._posture_changes import changed_postures, shows_top
from occlusion_tracker.model._edges import TANGENT
from occlusion_tracker.model._records import (
    COMPONENT,
    LOCAL_HYPOTHESIS,
    NEWCOMER,
    NOBODY,
    SEVERAL,
    UNSEEN,
)
from occlusion_tracker.model._stages import Assignments, Frame, Newcomers, Posterior, Priors
from occlusion_tracker.sensors._occluders import Occluders
from occlusion_tracker.settings import OcclusionSettings
from occlusion_tracker.weighting._weighting import weigh
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records, joined
from roomtrack_core.jit import kernel
from roomtrack_core.rays import LOWER, NEAR, UPPER

_MOST_NEWCOMERS = 1500
"""The most local hypotheses of new bodies that enter one round of births."""
_BIRTH_ROUNDS = 3
"""Rounds of births in one update. Each seeds the edges that the last left unexplained."""
_LEAST_HIDDEN_FIT = -6.0
"""The log chance below which a body does not fit inside the angles that would hide it."""
_LEAST_BIRTH, _LEAST_BIRTH_ON_RAYS = -7, -12
"""The log weight below which a newcomer is pruned. On a lattice one body is spread over many seeds."""
_NEWCOMERS_A_WIDTH, _MOST_WIDTHS = 30, 8
"""The beam grows by `searched` hypotheses for every 30 newcomers, up to 8 times that width."""
_JUMP = 1.2
"""Long semi-axes from where it was expected beyond which a body may have taken a newcomer's place."""
_WEIGHED_DEPTH = 9.0
"""Log weight below a group's best hypothesis from which particles would not change the outcome."""
_KEPT_A_SEED = 4
"""Local hypotheses kept for each birth seed."""
_HIDING_CREDIT, _LONGEST_CREDIT = 2.0, 0.25
"""Log odds for a body for each second in which it may be hidden, to offset its expected leaving; and the
seconds that one update earns at most."""


class Inference:
    """Runs the stages of an update, and owns their working memory."""

    def __init__(self, settings: OcclusionSettings, model: Record, occluders: Occluders) -> None:
        self._settings = settings
        self._model = model
        self._occluders = occluders
        self._work = np.zeros(2 * BEAM + 2, LOCAL_HYPOTHESIS)
        self._tangent = np.zeros(1, TANGENT)[0]

    def __call__(
        self, frame: Frame, priors: Priors, newcomers: Newcomers, normals: Floats
    ) -> Posterior:
        local_hypotheses, absent, assignments = self._explain_known(frame, priors)
        for _ in range(_BIRTH_ROUNDS):
            known = len(local_hypotheses)
            firm = self._firm(priors, local_hypotheses, assignments.best)
            born = self._explain_new(frame, local_hypotheses, firm, newcomers)
            if len(born):
                born = born.compress(are_new(born, local_hypotheses, len(priors.absent)))
            if not len(born):
                break
            born["body"] = len(absent) + np.arange(len(born))
            local_hypotheses = joined(local_hypotheses, born)
            absent = np.concatenate([absent, np.zeros(len(born))])
            assignments = self._assign(
                frame,
                local_hypotheses,
                absent,
                1 + min(len(born) // _NEWCOMERS_A_WIDTH, _MOST_WIDTHS - 1),
            )
            if assignments.best.max(initial=-1) < known:
                break
        places = local_hypotheses["mean"][local_hypotheses["body"] >= len(priors.absent), :2]
        detection = np.vstack([priors.detection, newcomers.detection(places)])
        return self._weigh(frame, local_hypotheses, assignments, detection, normals)

    def _firm(self, priors: Priors, local_hypotheses: Records, best: Integers) -> Integers:
        """`best` without the bodies that were lost or have jumped, whose edges may be a newcomer's."""
        owners = local_hypotheses["body"][best]
        old = np.flatnonzero(owners < len(priors.absent))
        expected = priors.components["mean"][
            priors.components["body"].searchsorted(owners[old]), :2
        ]
        moved = np.hypot(*(local_hypotheses["mean"][best[old], :2] - expected).T)
        return np.delete(
            best, old[priors.lost[owners[old]] | (moved > _JUMP * self._model["long"])]
        )

    def _explain_known(self, frame: Frame, priors: Priors) -> tuple[Records, Floats, Assignments]:
        """Finds and assigns the local hypotheses of the known bodies.

        Each body is first explained alone. Bodies in conflict are explained again with only the edges
        that the others leave, and those whose top edge is missing also in other postures.
        """
        nobody = np.full((len(frame.angles), 4), NOBODY)
        credit = _HIDING_CREDIT * min(priors.seconds, _LONGEST_CREDIT)
        local_hypotheses = self._explain(frame, priors, priors.components, nobody, BEAM)
        absent = _discount_absence(local_hypotheses, priors.absent, priors.proven, credit)
        assignments = self._assign(frame, local_hypotheses, absent)
        best_alone = first_of_each_body(local_hypotheses)
        found = len(local_hypotheses)
        for rows in (assignments.best, best_alone):
            holder = nobody.copy()
            conflicted = np.zeros(len(priors.absent), bool)
            note_holders(local_hypotheses, rows, frame.views, holder)
            find_conflicts(local_hypotheses, best_alone, frame.views, holder, conflicted)
            if conflicted.any():
                again = priors.components.compress(conflicted[priors.components["body"]])
                more = self._explain(frame, priors, again, holder, BEAM // 2)
                local_hypotheses = joined(
                    local_hypotheses, more.compress(are_new(more, local_hypotheses, -1))
                )
        changed = changed_postures(
            frame, priors, local_hypotheses, assignments.best, self._model, self._settings.body
        )
        more = local_hypotheses[:0]
        if len(changed):
            more = self._explain(frame, priors, changed, nobody, BEAM // 2)
        if (measured := shows_top(more, frame.views)).any():
            local_hypotheses = joined(local_hypotheses, more.compress(measured))
        if len(local_hypotheses) > found:
            local_hypotheses = local_hypotheses.take(
                local_hypotheses["body"].argsort(kind="stable")
            )
            absent = _discount_absence(local_hypotheses, priors.absent, priors.proven, credit)
            assignments = self._assign(frame, local_hypotheses, absent)
        return local_hypotheses, absent, assignments

    def _explain_new(
        self, frame: Frame, local_hypotheses: Records, best: Integers, expected: Newcomers
    ) -> Records:
        views, angles, body = frame.views, frame.angles, self._settings.body
        holder = np.full((len(angles), 4), NOBODY)
        note_holders(local_hypotheses, best, views, holder)
        seeds = _seeds.seed_in_angles(views, angles, holder, self._model, body)
        gaps: Floats = np.empty((0, 2))
        level = np.isnan(angles["edge"][:, NEAR])
        if level.any():
            gaps = _lattice.find_gaps(local_hypotheses, best, views, angles)
            at, side = np.nonzero(
                level[:, None] & ((angles["usable"] > 0) & (holder == NOBODY))[:, : UPPER + 1]
            )
            rays = np.column_stack(
                [angles["sensor"][at], angles["edge"][at, side], np.where(side == LOWER, 1, -1)]
            )
            rays = np.concatenate([rays, np.column_stack([gaps, np.zeros(len(gaps))])])
            if len(rays):
                on_rays = _lattice.seed_on_rays(
                    rays, frame.all_views, frame.all_angles, expected.bounds, self._model, body
                )
                seeds = joined(seeds, on_rays)
        if not len(seeds):
            return local_hypotheses[:0]
        seeds["body"] = np.arange(len(seeds))
        seeds["weight"] *= expected.density(seeds)
        _seeds.favour_entrances(seeds, frame.all_views, self._model)
        holder[holder != NOBODY] = SEVERAL
        shape = (len(seeds), len(views))
        priors = Priors(
            seeds,
            np.zeros(len(seeds)),
            expected.detection(seeds["mean"][:, :2]),
            np.full(shape, NEWCOMER),
            np.zeros((len(seeds), len(angles))),
            np.zeros(len(seeds), bool),
            np.zeros(len(seeds), bool),
            np.zeros(len(seeds), bool),
            0.0,
        )
        born = self._explain(frame, priors, seeds, holder, _KEPT_A_SEED)
        born = born[
            born["score"] - born["price"] > (_LEAST_BIRTH_ON_RAYS if level.any() else _LEAST_BIRTH)
        ]
        born = born[np.argsort(born["price"] - born["score"], kind="stable")]
        return born[: min(_seeds.shortlist(born, views, holder, gaps, angles), _MOST_NEWCOMERS)]

    def _explain(
        self, frame: Frame, priors: Priors, components: Records, holder: Integers, most: int
    ) -> Records:
        out = np.empty(most * min(len(components), len(priors.absent)), LOCAL_HYPOTHESIS)
        count = explain(
            components, frame.views, frame.angles, priors.detection, priors.previous, priors.likeness,
            priors.vouched, holder, self._model, most, self._work, self._tangent, out,
        )  # fmt: skip
        return out[:count]

    def _assign(
        self, frame: Frame, local_hypotheses: Records, absent: Floats, effort: int = 1
    ) -> Assignments:
        width = effort * self._settings.hypotheses.searched
        return assign(local_hypotheses, absent, frame.views, len(frame.angles), self._model, width)

    def _weigh(
        self,
        frame: Frame,
        local_hypotheses: Records,
        found: Assignments,
        detection: Floats,
        normals: Floats,
    ) -> Posterior:
        components = np.zeros(len(local_hypotheses), COMPONENT)
        cloud = np.empty((len(local_hypotheses), len(normals), 3))
        matters = found.score > found.score[found.starts][found.group] - _WEIGHED_DEPTH
        correction = weigh(
            local_hypotheses, found.chosen, matters, frame.views, frame.angles, detection,
            self._occluders.walls, self._occluders.wall_grid, normals, self._model, self._tangent,
            components, cloud,
        )  # fmt: skip
        score = found.score + np.append(correction, 0.0)[found.chosen].sum(axis=1)
        order = np.lexsort((-score, found.group))
        ranked = Assignments(found.group, found.starts, score[order], found.chosen[order])
        probability = np.exp(ranked.score - ranked.score[ranked.starts][ranked.group])
        probability /= np.bincount(ranked.group, probability)[ranked.group]
        hypothesis, slot = np.nonzero(ranked.chosen >= 0)
        components["weight"] = np.bincount(
            ranked.chosen[hypothesis, slot], probability[hypothesis], len(local_hypotheses)
        )
        return Posterior(local_hypotheses, ranked, probability, components, cloud)


@kernel
def _discount_absence(
    local_hypotheses: Records, absent: Floats, proven: Flags, credit: float
) -> Floats:
    """The log weights of absence, lowered by what it would cost each body to hide inside angles.

    The model draws an edge's noise afresh at each update, so a body just behind another would pay
    each time for not sticking out, and be gone in a second. In truth an outline changes slowly.
    """
    cheapest = np.full(len(absent), -math.inf)
    for local in local_hypotheses:
        inside = False
        for link in range(local.links):
            inside |= local.angle[link] != UNSEEN
            if local.touched[link]:
                break
        else:
            cost = local.score - math.log1p(-math.exp(absent[local.body]))
            if inside and proven[local.body] and cost > _LEAST_HIDDEN_FIT:
                cheapest[local.body] = max(cheapest[local.body], cost)
    lowered = absent.copy()
    for body, cost in enumerate(cheapest):
        if cost > -math.inf:
            lowered[body] += min(cost, 0.0) - credit
    return lowered
