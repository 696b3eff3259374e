"""The particle step: weighs each local hypothesis by all that a Gaussian cannot express (section 3.5).

Particles are drawn from the local hypothesis's Gaussian, which already touches its edges. They are weighted
by staying inside the other edges, by being out of sight where the body went unseen, by walls, and
by the no-overlap and no-gap constraints against the rest of the best hypothesis that holds the
local hypothesis. Every hypothesis that holds the local hypothesis shares these particles.
"""

import math

import numpy as np

from occlusion_tracker.model._constraints import CLOSE, OVERLAP_CHANCE, clearance, opening
from occlusion_tracker.model._cover import chance_boxed
from occlusion_tracker.model._edges import SURELY, chance_clear, linearise, variance, visible_share
from occlusion_tracker.model._mixtures import copy_gaussian
from occlusion_tracker.model._records import (
    BOXES,
    IN_SIGHT,
    SHAPE,
    STATE,
    UNSEEN,
    X,
    Y,
    spread_along,
)
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records
from roomtrack_core.estimation.particles import effective_sample_size
from roomtrack_core.jit import kernel
from roomtrack_core.rays import NEAR

_IN_WALL = 0.01
"""The weight of a particle inside a wall. It is not zero, since a map may draw walls too thick."""


@kernel
def weigh(
    local_hypotheses: Records,
    chosen: Integers,
    matters: Flags,
    views: Records,
    angles: Records,
    detection: Floats,
    walls: Flags,
    wall_grid: Floats,
    normals: Floats,
    model: Record,
    tangent: Record,
    posterior: Records,
    cloud: Floats,
) -> Floats:
    """Returns the correction to each local hypothesis's log weight.

    For each local hypothesis that a hypothesis in `chosen` holds, its row of `posterior` gets the weighted
    moments, and its row of `cloud` the particles' x, y and weight. `walls` is a raster whose
    corner and cell size are in `wall_grid`. One that is in no hypothesis that `matters` gets no particles.
    """
    count = len(normals)
    correction = np.zeros(len(local_hypotheses))
    done = np.zeros(len(local_hypotheses), np.bool_)
    root = np.zeros((STATE, SHAPE))
    offsets = np.empty((count, SHAPE))
    weights = np.empty(count)
    for hypothesis in range(len(chosen)):
        others = chosen[hypothesis]
        for row in others:
            if row < 0 or done[row]:
                continue
            done[row], local = True, local_hypotheses[row]
            if not matters[hypothesis]:
                _keep_gaussian(local, posterior[row], cloud[row])
                continue
            _draw(local, normals, root, offsets)
            weights[:] = 1.0
            _weigh_views(
                local, views, angles, detection[local.body], model, tangent, offsets, weights
            )
            _weigh_walls(local, walls, wall_grid, offsets, weights)
            correction[row] = math.log(_normalise(weights) / count) - local.soft
            _weigh_overlap(local_hypotheses, row, others, model, offsets, weights)
            _weigh_gaps(local_hypotheses, row, others, views, offsets, weights)
            _normalise(weights)
            _moments(local, normals, weights, root, posterior[row])
            for i in range(count):
                cloud[row, i, 0] = local.mean[X] + offsets[i, X]
                cloud[row, i, 1] = local.mean[Y] + offsets[i, Y]
                cloud[row, i, 2] = weights[i]
    return correction


@kernel
def _keep_gaussian(local: Record, out: Record, cloud: Floats) -> None:
    out.body, out.posture = local.body, local.posture
    copy_gaussian(out, local)
    for i in range(len(cloud)):
        cloud[i, 0], cloud[i, 1], cloud[i, 2] = local.mean[X], local.mean[Y], 1 / len(cloud)


@kernel
def _normalise(weights: Floats) -> float:
    """Scales the weights to sum to one, and returns their former sum. They are too large to need logs."""
    total = 0.0
    for i in range(len(weights)):
        weights[i] = weights[i] if weights[i] > 1e-300 else 1e-300
        total += weights[i]
    scale = 1 / total
    for i in range(len(weights)):
        weights[i] *= scale
    return total


@kernel
def _sharpness(variance: float) -> float:
    return 1 / math.sqrt(variance + 1e-18)


@kernel
def _draw(local: Record, normals: Floats, root: Floats, offsets: Floats) -> None:
    """Fills the leading columns of the covariance's Cholesky factor, and the particles' offsets."""
    for j in range(SHAPE):
        for i in range(j, STATE):
            rest = local.cov[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            if i == j:
                root[j, j] = math.sqrt(rest) if rest > 1e-14 else 0.0
            else:
                root[i, j] = rest / root[j, j] if root[j, j] > 0 else 0.0
    for particle in range(len(normals)):
        for i in range(SHAPE):
            offset = 0.0
            for j in range(i + 1):
                offset += root[i, j] * normals[particle, j]
            offsets[particle, i] = offset


@kernel
def _weigh_views(
    local: Record,
    views: Records,
    angles: Records,
    detection: Floats,
    model: Record,
    tangent: Record,
    offsets: Floats,
    weights: Floats,
) -> None:
    for link in range(local.links):
        view = views[local.sensor[link]]
        if local.angle[link] == UNSEEN:
            chance = detection[local.sensor[link]] * chance_boxed(local, view, angles, model)
            for i in range(len(weights)):
                x, y = local.mean[X] + offsets[i, X], local.mean[Y] + offsets[i, Y]
                share = visible_share(x, y, view, model, IN_SIGHT)
                weights[i] *= 1 - chance * share
            continue
        angle = angles[local.angle[link]]
        if angle.covered[NEAR] > 0 and not local.touched[link] >> NEAR & 1:
            _weigh_cut(local, view, angle, model, offsets, weights)
        for edge in range(4):
            if view.kind == BOXES or not angle.usable[edge] or local.touched[link] >> edge & 1:
                continue
            linearise(local, view, angle, edge, model, tangent)
            if tangent.inside > SURELY * math.sqrt(variance(tangent)):
                continue
            sharpness = _sharpness(tangent.noise + tangent.curvature)
            for i in range(len(weights)):
                inside = tangent.inside
                for j in range(SHAPE):
                    inside += tangent.slope[j] * offsets[i, j]
                weights[i] *= chance_clear(inside * sharpness, view.outlier)


@kernel
def _weigh_cut(
    local: Record,
    view: Record,
    angle: Record,
    model: Record,
    offsets: Floats,
    weights: Floats,
) -> None:
    """A body whose box was cut short stands behind the one that cut it, and before the cut."""
    dx, dy = local.mean[X] - view.x, local.mean[Y] - view.y
    distance = max(math.hypot(dx, dy), 1e-3)
    for i in range(len(weights)):
        along = distance + (dx * offsets[i, X] + dy * offsets[i, Y]) / distance
        margin = min(along - angle.front - model.long, angle.foot - along)
        weights[i] *= chance_clear(margin / model.short, view.outlier)


@kernel
def _weigh_walls(
    local: Record, walls: Flags, grid: Floats, offsets: Floats, weights: Floats
) -> None:
    for i in range(len(weights)):
        column = (local.mean[X] + offsets[i, X] - grid[0]) / grid[2]
        row = (local.mean[Y] + offsets[i, Y] - grid[1]) / grid[2]
        if 0 <= row < len(walls) and 0 <= column < walls.shape[1] and walls[int(row), int(column)]:
            weights[i] *= _IN_WALL


@kernel
def _weigh_overlap(
    local_hypotheses: Records,
    own: int,
    others: Integers,
    model: Record,
    offsets: Floats,
    weights: Floats,
) -> None:
    local = local_hypotheses[own]
    reach = CLOSE * model.long + 3 * math.sqrt(abs(local.cov[X, X] + local.cov[Y, Y]))
    for row in others:
        if row < 0 or row == own:
            continue
        other = local_hypotheses[row]
        dx, dy = other.mean[X] - local.mean[X], other.mean[Y] - local.mean[Y]
        if math.hypot(dx, dy) > reach:
            continue
        width, noise, nx, ny = clearance(local, other, model)
        sharpness = _sharpness(noise + spread_along(other, nx, ny))
        contact = math.hypot(dx, dy) - width
        for i in range(len(weights)):
            apart = math.sqrt((dx - offsets[i, X]) ** 2 + (dy - offsets[i, Y]) ** 2)
            weights[i] *= chance_clear((apart - contact) * sharpness, OVERLAP_CHANCE)


@kernel
def _weigh_gaps(
    local_hypotheses: Records,
    own: int,
    others: Integers,
    views: Records,
    offsets: Floats,
    weights: Floats,
) -> None:
    """Favours particles that bridge what the others in the same angle leave open."""
    local = local_hypotheses[own]
    for link in range(local.links):
        view = views[local.sensor[link]]
        if local.angle[link] == UNSEEN or view.kind == BOXES:
            continue
        dx, dy = local.mean[X] - view.x, local.mean[Y] - view.y
        squared = max(dx * dx + dy * dy, 1e-6)
        for sign in (1.0, -1.0):
            gap, blur = opening(local_hypotheses, own, others, link, sign)
            if gap == math.inf or gap < -4 * local.blur[link]:
                continue
            sharpness = _sharpness(blur)
            for i in range(len(weights)):
                turn = (dx * offsets[i, Y] - dy * offsets[i, X]) / squared
                weights[i] *= chance_clear((-gap - sign * turn) * sharpness, view.outlier)


@kernel
def _moments(local: Record, normals: Floats, weights: Floats, root: Floats, out: Record) -> None:
    """The weighted mean and covariance, carried to the velocities through their correlations."""
    shift, change = np.zeros(SHAPE), np.zeros((SHAPE, SHAPE))
    for particle in range(len(weights)):
        for i in range(SHAPE):
            part = weights[particle] * normals[particle, i]
            shift[i] += part
            for j in range(SHAPE):
                change[i, j] += part * normals[particle, j]
    # Few effective particles say little about a covariance, so the proposal's is partly kept.
    trust = 1 - min(2 / effective_sample_size(weights), 1.0)
    for i in range(SHAPE):
        for j in range(SHAPE):
            change[i, j] = trust * (change[i, j] - shift[i] * shift[j] - (1.0 if i == j else 0.0))
    out.body, out.posture = local.body, local.posture
    row = np.empty(SHAPE)
    for i in range(STATE):
        out.mean[i] = local.mean[i]
        for k in range(SHAPE):
            out.mean[i] += root[i, k] * shift[k]
        for m in range(SHAPE):
            row[m] = 0.0
            for k in range(SHAPE):
                row[m] += root[i, k] * change[k, m]
        for j in range(i + 1):
            total = local.cov[i, j]
            for m in range(SHAPE):
                total += row[m] * root[j, m]
            out.cov[i, j] = out.cov[j, i] = total
