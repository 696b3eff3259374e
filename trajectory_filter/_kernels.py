"""One step of the filter, over particles held as rows of float32 so that the loops vectorise.

Cauchy noise is Gaussian noise with a random variance. Each particle draws those variances, and the
rest is then a Kalman filter of the position, the velocity and the measurement's persistent error, its
bias. Its axes share one covariance. Random numbers are read from tables at a random offset, and the
scales are multiplied rather than kept as logarithms, so the loop calls nothing.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.jit import kernel

PP, PV, VV, PB, VB, BB, SYSTEM, OBSERVATION, BIAS, PUSH, PLACE = range(11)
"""Rows: the covariance, the three noise variances, this step's system variance, and then for each
axis the position, the velocity and the bias."""
AXIS = 3
"""Rows for each axis."""
LEAST, MOST = 1e-8, 1e4
"""Bounds of the variances, in squared typical steps: a Cauchy walk on their logs would overflow."""
PATHS = 128
"""Particles from which a mode is found."""
_PLACE_SHARE, _BOTH_SHARE = 0.83, 0.9
"""How a change of velocity moves the position: the paper has it all at the start of the step (1, 1),
which leaves the smoother a singular covariance."""
_FADING = 0.5
"""The rate, per typical step, at which a bias fades."""
_LEAST_BIAS = 0.015
"""Its least variance, as a share of the white noise's, from which it can still grow in time."""
_JUMP_EVERY, _JUMP_SHARE = 80, 2.0
"""One particle in so many tries a jump, whose variance in position is so many times that in velocity."""
_PROBES = 16
"""Particles by which a point is judged to be far off."""
_MODE_WIDTH = 12
"""Variances of the particles, within which they are one cluster."""
_SLACK = 1 + 1e-5
"""Factor on variances, to allow for single-precision rounding."""
_ONE = np.float32(1)


@kernel
def surprise(state: Floats, steps: float, point: Floats) -> tuple[float, float]:
    """The logs of a point's squared distance from the predicted position, and of its usual value."""
    distances = variances = 0.0
    for probe in range(_PROBES):
        i = probe * state.shape[1] // _PROBES
        squared = 1e-30
        for axis in range(len(point)):
            row = PLACE + AXIS * axis
            squared += (point[axis] - state[row, i] - steps * state[row + 1, i]) ** 2
        distances += math.log(squared)
        variances += math.log(abs(state[PP, i]) + state[BIAS, i] + state[OBSERVATION, i])
    return distances / _PROBES, variances / _PROBES


@kernel
def _kept(steps: float) -> float:
    """The share of a bias that outlasts some steps."""
    return 1 / (1 + _FADING * steps)


@kernel
def predict(
    state: Floats, tables: Floats, offsets: Integers, steps: float, agility: float, jump: float
) -> None:
    """Lets the variances take their random walk, and the covariance grow for some typical `steps`.

    The variance of a change in velocity is at most `agility`, or more by `jump` for a few particles.
    """
    count = state.shape[1]
    pps, pvs, vvs, pbs, vbs, bbs = state[PP], state[PV], state[VV], state[PB], state[VB], state[BB]
    systems, observations, biases, pushes = (
        state[SYSTEM],
        state[OBSERVATION],
        state[BIAS],
        state[PUSH],
    )
    system_walk, observation_walk = tables[0, offsets[0] :], tables[1, offsets[1] :]
    bias_walk, system_tail = tables[2, offsets[2] :], tables[3, offsets[3] :]
    dt, least, most = np.float32(steps), np.float32(LEAST), np.float32(MOST)
    limit, kept = np.float32(agility), np.float32(_kept(steps))
    to_place, to_both = np.float32(_PLACE_SHARE * steps**3), np.float32(_BOTH_SHARE * steps**2)
    for i in range(count):
        systems[i] = min(max(systems[i] * system_walk[i], least), np.float32(10) * limit)
        pushes[i] = min(systems[i] * system_tail[i], limit)
    for i in range(count):
        observations[i] = min(max(observations[i] * observation_walk[i], least), most)
    for i in range(count):
        floor = np.float32(_LEAST_BIAS) * observations[i]
        biases[i] = min(max(biases[i] * bias_walk[i], floor), most)
    for i in range(offsets[0] % _JUMP_EVERY % count, count if jump > 0 else 0, _JUMP_EVERY):
        pushes[i] = limit + jump
        pps[i] += _JUMP_SHARE * jump
    for i in range(count):
        pps[i] += dt * (np.float32(2) * pvs[i] + dt * vvs[i]) + to_place * pushes[i]
        pvs[i] += dt * vvs[i] + to_both * pushes[i]
        vvs[i] += dt * pushes[i]
    for i in range(count):
        pbs[i] = kept * (pbs[i] + dt * vbs[i])
        vbs[i] *= kept
        bbs[i] = kept * kept * (bbs[i] - biases[i]) + biases[i]
    for row in range(PLACE, len(state), AXIS):
        places, rates, errors = state[row], state[row + 1], state[row + 2]
        for i in range(count):
            places[i] += dt * rates[i]
            errors[i] *= kept


@kernel
def correct(state: Floats, tail: Floats, point: Floats, work: Floats) -> None:
    """Takes in a point. The last row of `work` gets the particles' weights."""
    count = state.shape[1]
    pps, pvs, vvs, pbs, vbs, bbs = state[PP], state[PV], state[VV], state[PB], state[VB], state[BB]
    gains, pulls, drags, precisions, noises, weights = (
        work[0],
        work[1],
        work[2],
        work[3],
        work[4],
        work[5],
    )
    observations, tiny = state[OBSERVATION], np.float32(1e-6)
    for i in range(count):
        noises[i] = observations[i] * tail[i]
    for i in range(count):
        known = max(pps[i] + np.float32(2) * pbs[i] + bbs[i], tiny * pps[i])
        precisions[i] = _ONE / (known + noises[i])
    for i in range(count):
        gains[i] = (pps[i] + pbs[i]) * precisions[i]
        drags[i] = (pbs[i] + bbs[i]) * precisions[i]
    for i in range(count):
        shared = pvs[i] + vbs[i]
        pulls[i] = shared * precisions[i]
        vvs[i] = max(vvs[i] - pulls[i] * shared, tiny * vvs[i])
    for i in range(count):
        shared = pvs[i] + vbs[i]
        pvs[i] -= gains[i] * shared
        vbs[i] -= drags[i] * shared
    for i in range(count):  # in a form that loses no digits when one variance dwarfs the others
        minor = max(pps[i] * bbs[i] - pbs[i] * pbs[i], np.float32(0)) * precisions[i]
        share = noises[i] * precisions[i]
        pps[i], bbs[i] = pps[i] * share + minor, bbs[i] * share + minor
        pbs[i] = pbs[i] * share - minor
    weights[:] = 0
    for axis in range(len(point)):
        row = PLACE + AXIS * axis
        places, rates, errors = state[row], state[row + 1], state[row + 2]
        target, misses = np.float32(point[axis]), noises
        for i in range(count):
            misses[i] = target - places[i] - errors[i]
            weights[i] += misses[i] * misses[i]
        for i in range(count):
            places[i] += gains[i] * misses[i]
            rates[i] += pulls[i] * misses[i]
        for i in range(count):
            errors[i] += drags[i] * misses[i]
    for i in range(count):
        # Half of exp(-x / 2), as a power with a slightly heavier tail, squared into the whole.
        root = _ONE / (_ONE + weights[i] * precisions[i] * np.float32(1 / 128))
        for _ in range(5):
            root = max(root * root, np.float32(1e-15))
        weights[i] = root * root * precisions[i]
    for i in range(count if len(point) == 3 else 0):
        weights[i] *= math.sqrt(precisions[i])


@kernel
def resample(state: Floats, weights: Floats, offset: float, chosen: Integers, out: Floats) -> float:
    """Systematic resampling into `out`, with no branch to mispredict. Returns the mean weight."""
    count = len(weights)
    total = 0.0
    for weight in weights:
        total += weight
    chosen[:] = 0
    reached = 1 - offset
    scale = count / total if total > 0 else 0.0
    for i in range(count - 1):  # each marks the first tooth of the comb that lies past it
        reached += weights[i] * scale if total > 0 else 1.0
        chosen[np.uint32(min(reached, count))] = i + 1
    latest = chosen[0]
    for i in range(count):
        latest = max(latest, chosen[i])
        chosen[i] = latest
    for first in range(0, len(state), 4):  # four rows for each read of an index
        row = min(first, len(state) - 4)
        a, b, c, d = state[row], state[row + 1], state[row + 2], state[row + 3]
        to_a, to_b, to_c, to_d = out[row], out[row + 1], out[row + 2], out[row + 3]
        for i in range(count):
            at = chosen[i]
            to_a[i], to_b[i], to_c[i], to_d[i] = a[at], b[at], c[at], d[at]
    return total / count


@kernel
def rebase(state: Floats, shift: Floats, length: float, time: float) -> None:
    """Moves the origin by `shift`, and then multiplies the units of length and of time."""
    per_length = np.float32(1 / length)
    per_speed = np.float32(time / length)
    for row in (PP, PB, BB, OBSERVATION, BIAS):
        state[row] *= per_length * per_length
    state[PV] *= per_length * per_speed
    state[VB] *= per_length * per_speed
    state[VV] *= per_speed * per_speed
    state[SYSTEM] *= per_speed * per_speed * np.float32(time)
    for axis in range(len(shift)):
        places = state[PLACE + AXIS * axis]
        moved = np.float32(shift[axis])
        for i in range(len(places)):
            places[i] = (places[i] - moved) * per_length
        state[PLACE + AXIS * axis + 1] *= per_speed
        state[PLACE + AXIS * axis + 2] *= per_length


@kernel
def mode(paths: Floats) -> Floats:
    """The state at the peak of the positions' density, found by mean shift from their mean.

    Its rows are as in the filter, with the geometric means of the noise variances.
    """
    count = paths.shape[1]
    out = np.zeros(len(paths))
    weights = np.full(count, 1 / count)
    width = 0.0
    for sweep in range(2):
        for row in range(PLACE, len(paths), AXIS):
            out[row] = _dot(weights, paths[row])
        weights[:] = 0.0
        for row in range(PLACE, len(paths), AXIS):
            for i in range(count):
                weights[i] += (paths[row, i] - out[row]) ** 2
        if sweep == 0:
            spread = weights.mean() * AXIS / (len(paths) - PLACE)
            width = _MODE_WIDTH * (abs(paths[PP].mean()) + spread) + 1e-30
        for i in range(count):
            weights[i] = math.exp(-0.5 * weights[i] / width) + 1e-30
        weights /= weights.sum()
    for row in range(PLACE, len(paths)):
        out[row] = _dot(weights, paths[row])
    for row in (SYSTEM, OBSERVATION, BIAS):
        out[row] = math.exp(_dot(weights, np.log(paths[row])))
    return out


@kernel
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


@kernel
def smooth(earlier: Floats, later: Floats, steps: float, agility: float) -> None:
    """A Rauch-Tung-Striebel step along each path: corrects the means in `earlier` by `later`'s."""
    kept = _kept(steps)
    for i in range(earlier.shape[1]):
        pp, pv, vv = earlier[PP, i], earlier[PV, i], earlier[VV, i]
        pb, vb, bb = earlier[PB, i], earlier[VB, i], earlier[BB, i]
        push = later[PUSH, i]
        # The predicted covariance is [[a, b, c], [b, d, e], [c, e, f]].
        a = pp + steps * (2 * pv + steps * vv) + push * _PLACE_SHARE * steps**3
        a = _SLACK * a + _JUMP_SHARE * max(push - _SLACK * agility, 0.0)
        b = pv + steps * vv + push * _BOTH_SHARE * steps**2
        c, d, e = kept * (pb + steps * vb), _SLACK * (vv + steps * push), kept * vb
        f = _SLACK * (kept * kept * (bb - later[BIAS, i]) + later[BIAS, i])
        aa, ab, ac = d * f - e * e, c * e - b * f, b * e - c * d
        dd, de, ff = a * f - c * c, b * c - a * e, a * d - b * b
        determinant = a * aa + b * ab + c * ac
        if not determinant > 1e-12 * a * d * f > 0:  # rounding has spoilt it
            continue
        for row in range(PLACE, len(earlier), AXIS):
            off = later[row, i] - earlier[row, i] - steps * earlier[row + 1, i]
            faster = later[row + 1, i] - earlier[row + 1, i]
            wider = later[row + 2, i] - kept * earlier[row + 2, i]
            u = (aa * off + ab * faster + ac * wider) / determinant
            v = (ab * off + dd * faster + de * wider) / determinant + steps * u
            w = (ac * off + de * faster + ff * wider) / determinant * kept
            earlier[row, i] += pp * u + pv * v + pb * w
            earlier[row + 1, i] += pv * u + vv * v + vb * w
            earlier[row + 2, i] += pb * u + vb * v + bb * w
