"""Which bodies may have changed their posture.

Trying every posture for everyone would cost several times as much, so an upright body is tried only
when its own angles are squat, or its head is missing and an angle at its place has a top that nobody
explains.
"""

import numpy as np

from occlusion_tracker.explanation._gating import nearby_angles
from occlusion_tracker.model._postures import CHANGE_RATES, rebuilt
from occlusion_tracker.model._records import RANGES, UNSEEN, UPRIGHT
from occlusion_tracker.model._stages import Frame, Priors
from occlusion_tracker.settings import BodySettings
from roomtrack_core.arrays import Flags, Integers, Record, Records
from roomtrack_core.jit import kernel
from roomtrack_core.rays import FAR, LOWER, NEAR, UPPER

_SQUAT = 0.55
"""The ratio of an angle's width to its height above which the body is seldom upright."""


def changed_postures(
    frame: Frame,
    priors: Priors,
    local_hypotheses: Records,
    best: Integers,
    model: Record,
    body: BodySettings,
) -> Records:
    """Further prior components for those bodies, going by the `best` local hypotheses."""
    restless = np.zeros(len(priors.absent), bool)
    _find_restless(local_hypotheses, best, frame.views, frame.angles, model, restless)
    if not restless.any():
        return priors.components[:0]
    firsts = priors.components["body"].searchsorted(np.flatnonzero(restless))
    leading = priors.components.take(firsts)
    leading["weight"] = -np.expm1(priors.absent[restless])
    return rebuilt(leading, CHANGE_RATES[leading["posture"]] * min(priors.seconds, 1.0), body)


@kernel
def shows_top(local_hypotheses: Records, views: Records) -> Flags:
    """Which local hypotheses touch a top edge. Only a measured height can show a change of posture."""
    shown = np.zeros(len(local_hypotheses), np.bool_)
    for row, local in enumerate(local_hypotheses):
        for link in range(local.links):
            if local.touched[link] >> FAR & 1 and views[local.sensor[link]].kind != RANGES:
                shown[row] = True
    return shown


@kernel
def _find_restless(
    local_hypotheses: Records,
    best: Integers,
    views: Records,
    angles: Records,
    model: Record,
    out: Flags,
) -> None:
    free = np.empty(len(angles), np.bool_)
    for at, angle in enumerate(angles):
        free[at] = angle.usable[FAR] > 0 and views[angle.sensor].kind != RANGES
    any_top = free.any()
    for row in best:
        local = local_hypotheses[row]
        for link in range(local.links):
            if local.angle[link] != UNSEEN and local.touched[link] >> FAR & 1:
                free[local.angle[link]] = False
    nearby = np.empty(len(angles), np.int64)
    for row in best:
        local = local_hypotheses[row]
        heads = tops = squat = 0
        for link in range(local.links):
            view = views[local.sensor[link]]
            if local.touched[link] >> FAR & 1:
                heads += view.kind != RANGES
                squat += view.kind != RANGES and _is_squat(local, link, angles)
            else:
                count = nearby_angles(local_hypotheses[row : row + 1], view, angles, model, nearby)
                tops += 1 if free[nearby[:count]].any() else 0
        is_low = any_top and local.posture != UPRIGHT
        out[local.body] = is_low or tops + squat >= max(heads, 1)


@kernel
def _is_squat(local: Record, link: int, angles: Records) -> bool:
    edge = angles[local.angle[link]].edge
    return bool(edge[UPPER] - edge[LOWER] > _SQUAT * (edge[FAR] - edge[NEAR]))
