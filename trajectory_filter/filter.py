"""A filter that tunes itself: Ichimura's self-organising state-space model.

The velocity takes Cauchy steps and the measurements have Cauchy noise, so both a sharp turn and an
outlier are expected now and then. The scales of the two noises are part of the state and take a
random walk, so resampling keeps whichever fit the data. Real errors also persist from point to point,
so each measurement has a bias that fades, with a scale of its own that can grow within a run of outliers.

Lengths and times are held in units of the trajectory's typical step, relative to its latest
position, so the result depends on neither the unit nor the origin.
"""

import functools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.errors import InputError
from trajectory_filter import _kernels
from trajectory_filter._excursions import Excursions
from trajectory_filter._kernels import AXIS, BB, BIAS, OBSERVATION, PATHS, PB, PLACE, PP, SYSTEM, VV
from trajectory_filter.settings import TrajectorySettings

_TABLE = 1 << 16
"""Length of the tables of precomputed random numbers."""
_OUTLYING, _USUAL_OVER = 8.0, 50
"""Observation scales between a point and the estimate, beyond which it is flagged; and the points over
which that scale is averaged, since a run of outliers raises it."""
_BIAS_WALK = 0.17
"""Scale of the Cauchy step in the log variance of the bias, per point."""
_AGILITY = 0.13
"""The greatest variance of a change in velocity, in squared typical steps. Nothing turns much faster
than it moves, so a run of outliers is not followed."""
_FAR, _LASTING = 20.0, 8
"""Variances from which a point is far off. A real jump is tried after so many such points in a row."""
_JUMP = 0.25
"""The share of its squared distance that a jump gives to the velocity."""
_NOTHING = 1e-100
"""Distances and intervals below this count as zero."""
_MOST_HELD = 1000
"""The most points that a lag holds back."""
_LONGEST_GAP = 1e3
"""Typical steps; nothing is known after a longer gap anyway."""
_FIRST_SYSTEM, _FIRST_OBSERVATION, _FIRST_BIAS = (-6, -1), (-3, 0), (-3.5, 0.5)
"""Powers of ten between which the variances start. They are in squared first steps, so any unit will do."""
_MOST_STEP_CHANGE, _TYPICAL_OVER = 5.0, 30
"""The log ratio to the typical step at which an outlier is clipped, and the points that are averaged."""
_MOST_UNIT_DRIFT, _MOST_ORIGIN_DRIFT = 0.5, 16
"""The log ratio of the typical step to the unit, and the units from the origin, at which both are reset."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """The filter's answer for one point, in the point's own unit."""

    t: float
    position: Floats
    """NaN before the first point that has a position."""
    velocity: Floats
    system_scale: float
    """The scale of the Cauchy change in velocity, as a length per typical step."""
    observation_scale: float
    """The scale of the measurement noise and its bias together."""
    outlier: bool


@dataclass(frozen=True, eq=False)
class _Held:
    t: float
    point: Floats
    state: Floats
    """After resampling."""
    parents: Integers
    origin: Floats
    length: float
    time: float
    steps: float
    agility: float


@functools.lru_cache(maxsize=8)
def _tables(settings: TrajectorySettings, seed: int) -> Floats:
    """Factors for the three scales' walks, and for the variances that make Gaussian noise Cauchy."""
    generator = np.random.default_rng([seed, 1])
    size = _TABLE + settings.particles
    scales = [[settings.system_walk], [settings.observation_walk], [_BIAS_WALK]]
    walks = generator.standard_cauchy((3, size)) * scales
    tails = 1 / np.maximum(generator.standard_normal((2, size)) ** 2, 1e-9)
    return np.concatenate([np.exp(walks.clip(-10, 10)), tails]).astype(np.float32)


class TrajectoryFilter:
    """Cleans one trajectory in two or three dimensions. The same points and seed give the same path."""

    def __init__(self, settings: TrajectorySettings | None = None, seed: int = 0) -> None:
        self._settings = settings or TrajectorySettings()
        self._generator = np.random.default_rng(seed)
        self._tables = _tables(self._settings, seed)
        self._held: deque[_Held] = deque()
        self._t, self._count = -math.inf, 0
        self._far = self._released = 0
        self._excursions = Excursions()
        self._usual_noise = self._usual_miss = 0.0
        """Running means of the log noise scale and the log predicted variance, in the points' unit."""
        self._last: Floats = np.empty(0)
        self._state: Floats | None = None
        self.log_likelihood = 0.0
        """The log likelihood of the points so far (equation 13), for comparing settings."""

    def update(self, t: float, point: Sequence[float] | Floats) -> list[Estimate]:
        """Takes the point at `t`; one with a NaN is a gap. Returns the estimates that are now due:
        with no lag, just this point's."""
        point = np.array(point, float)
        if point.shape not in ((2,), (3,)) or len(self._last) not in (0, len(point)):
            raise InputError(
                f"the point at t = {t} has the shape {point.shape}; all must have 2, or all 3, numbers"
            )
        if not (math.isfinite(t) and t >= self._t):
            raise InputError(f"the time {t} does not follow {self._t}; give the points in order")
        if not (np.abs(point) < 1e100).all():
            point[:] = np.nan
        if self._state is None and not self._start(t, point):
            place = self._last if len(self._last) else point
            return [Estimate(t, place.copy(), 0 * place, 0.0, 0.0, False)]
        self._step(t, point)
        due = sum(held.t <= t - self._settings.lag * (1 - 1e-9) for held in self._held)
        return self._release(max(due, len(self._held) - _MOST_HELD))

    def flush(self) -> list[Estimate]:
        """The estimates that a lag is still holding back."""
        return self._release(len(self._held))

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        one = TrajectoryFilter(TrajectorySettings(lag=2))
        for t, x in enumerate((0, 1, 99, 200, 300)):
            one.update(t, (x, 0))
        one.flush()

    def _start(self, t: float, point: Floats) -> bool:
        """The first point that differs from the one before gives the first units."""
        if math.isnan(point[0]):
            return False
        if not len(self._last) or t == self._t or math.dist(point, self._last) < _NOTHING:
            self._t, self._last = t, point
            return False
        count = self._settings.particles
        self._origin = self._last
        self._length = math.dist(point, self._last)
        self._time = t - self._t
        self._typical = [math.log(self._length), math.log(self._time)]
        self._state = state = np.zeros((PLACE + AXIS * len(point), count), np.float32)
        state[SYSTEM] = 10 ** self._generator.uniform(*_FIRST_SYSTEM, count)
        state[OBSERVATION] = 10 ** self._generator.uniform(*_FIRST_OBSERVATION, count)
        state[BIAS] = state[BB] = 10 ** self._generator.uniform(*_FIRST_BIAS, count)
        state[PP], state[PB] = state[OBSERVATION] * 3 + state[BB], -state[BB]
        state[VV] = 2.0
        self._work = np.empty((6, count), np.float32)
        self._spare: Floats = np.empty_like(state)
        return True

    def _step(self, t: float, point: Floats) -> None:
        assert self._state is not None
        seconds = t - self._t
        self._t = t
        count = self._settings.particles
        steps = min(seconds / self._time, _LONGEST_GAP)
        weights = self._work[-1]
        local = np.clip((point - self._origin) / self._length, -1e9, 1e9)
        offsets = self._generator.integers(0, _TABLE, 5)
        length, time = self._typical_step()
        agility = _AGILITY * length**2 / time**3
        seen, jump = (False, 0.0) if math.isnan(point[0]) else self._screen(steps, point, local)
        _kernels.predict(self._state, self._tables, offsets, steps, agility, jump)
        if seen:
            _kernels.correct(self._state, self._tables[4, offsets[4] :], local, self._work)
        else:
            weights[:] = 1
        parents = np.empty(count + 1, np.uint32)
        state = np.empty_like(self._state) if self._settings.lag else self._spare
        evidence = _kernels.resample(self._state, weights, self._generator.random(), parents, state)
        self._held.append(
            _Held(t, point, state, parents, self._origin, self._length, self._time, steps, agility)
        )
        if self._settings.lag:  # the next step works in place
            self._state[:] = state
        else:
            self._state, self._spare = state, self._state
        if seen:
            self.log_likelihood += math.log(evidence + 1e-300) - len(point) * math.log(
                math.sqrt(math.tau) * self._length
            )
            self._adapt_units(math.dist(point, self._last), seconds)
            self._last = point

    def _screen(self, steps: float, point: Floats, local: Floats) -> tuple[bool, float]:
        """Whether a point is taken in, and the variance of the jump that some particles should try."""
        assert self._state is not None
        distance, variance = _kernels.surprise(self._state, steps, local)
        unit = 2 * math.log(self._length)
        length, time = self._typical_step()
        miss = math.exp((distance + unit) / 2)
        self._excursions.judge(point, miss, self._length * length, steps / time)
        if self._excursions.withheld:
            return False, 0.0
        self._usual_miss += (variance + unit - self._usual_miss) / min(self._count + 1, _USUAL_OVER)
        is_far = distance + unit - self._usual_miss > math.log(_FAR)
        self._far = (max(self._far, _LASTING * self._excursions.is_following) + 1) * is_far
        jump = min(_JUMP * math.exp(distance), 1e12) / max(steps, 1.0) ** 3
        return True, jump * (self._far > _LASTING)

    def _typical_step(self) -> tuple[float, float]:
        """Its length and time, in the present units."""
        return math.exp(self._typical[0]) / self._length, math.exp(self._typical[1]) / self._time

    def _adapt_units(self, distance: float, seconds: float) -> None:
        """Keeps the numbers near one, so that float32 and fixed bounds serve any trajectory."""
        assert self._state is not None
        self._count += 1
        for index, value in enumerate((distance, seconds)):
            if value > _NOTHING:
                change = math.log(value) - self._typical[index]
                change = min(max(change, -_MOST_STEP_CHANGE), _MOST_STEP_CHANGE)
                self._typical[index] += change / min(self._count + 1, _TYPICAL_OVER)
        length, time = self._typical_step()
        shift = self._state[PLACE::AXIS, self._settings.particles // 2].astype(float)
        drift = max(abs(math.log(length)), abs(math.log(time)))
        if drift > _MOST_UNIT_DRIFT or np.abs(shift).max() > _MOST_ORIGIN_DRIFT:
            self._state = self._state.copy()
            _kernels.rebase(self._state, shift, length, time)
            self._origin = self._origin + shift * self._length
            self._length, self._time = self._length * length, self._time * time

    def _release(self, due: int) -> list[Estimate]:
        """Follows some of the present particles back through their parents, smoothing each path."""
        peaks: list[Floats] = []
        rows: Integers = ((np.arange(PATHS) + 0.5) * self._settings.particles / PATHS).astype(
            np.intp
        )
        later: tuple[_Held, Floats] | None = None
        for index in range(len(self._held) - 1 if due > 0 else -1, -1, -1):
            held = self._held[index]
            paths = np.take(held.state, rows, axis=1).astype(float)
            if later is not None:
                _smooth_across(paths, held, *later)
            if index < due:
                peaks.append(_kernels.mode(paths))
            later = (held, paths)
            rows = held.parents[rows]
        return [self._estimate(self._held.popleft(), peak) for peak in reversed(peaks)]

    def _estimate(self, held: _Held, peak: Floats) -> Estimate:
        position = held.origin + held.length * peak[PLACE::AXIS]
        velocity = peak[PLACE + 1 :: AXIS] * held.length / held.time
        system = held.length * math.sqrt(peak[SYSTEM])
        noise = held.length * math.sqrt(peak[OBSERVATION] + peak[BIAS])
        self._released += 1
        self._usual_noise += (math.log(noise) - self._usual_noise) / min(
            self._released, _USUAL_OVER
        )
        outlier = math.dist(position, held.point) > _OUTLYING * math.exp(self._usual_noise)
        return Estimate(held.t, position, velocity, system, noise, outlier)


def _smooth_across(paths: Floats, held: _Held, after: _Held, later: Floats) -> None:
    """Smooths `paths` by the next step's, which may be in other units."""
    if after.origin is held.origin:
        _kernels.smooth(paths, later, after.steps, after.agility)
        return
    shift = (after.origin - held.origin) / held.length
    length = after.length / held.length
    time = after.time / held.time
    _kernels.rebase(paths, shift, length, time)
    _kernels.smooth(paths, later, after.steps, after.agility)
    _kernels.rebase(paths, -shift / length, 1 / length, 1 / time)
