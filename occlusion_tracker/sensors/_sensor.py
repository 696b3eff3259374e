"""What the tracker believes about each sensor, and how it learns that while it runs.

Real calibrations are off, and each detector errs in its own way. From the bodies it is sure of, the
tracker estimates per sensor and edge a smooth bias and the noise left over, how often angles are
false, and where on the floor people go unseen. A sensor that disagrees with the others thereby
loses its say.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from occlusion_tracker.model._edges import REFERENCE_DISTANCE
from occlusion_tracker.model._records import ANGLE, FEATURES, VIEW
from occlusion_tracker.sensors._carriers import is_moving_laser
from occlusion_tracker.sensors._occluders import Occluders, SightLines
from occlusion_tracker.sensors._residuals import CORRELATION_TIME, MEMORY, TALLY, accumulate
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records
from roomtrack_core.blind_views import is_blind, is_incomplete
from roomtrack_core.jit import kernel
from roomtrack_core.observations import View, ViewKind, VisualAngles
from roomtrack_core.rays import BINS

_PRIOR_EDGES, _PRIOR_SAMPLES, _PRIOR_LOCAL = 50, 30, 8
"""Samples that what is expected is worth: for false angles, for noise and detection, and at one place."""
_LOCAL_KEPT = 0.98
"""The share of the sightings at one place that outlasts each new one."""
_SAME_PLACE, _SAME_FIELD = 0.05, 0.02
"""Metres and radians within which a view is still the one that was learnt."""
_BOX_COST, _BOX_EDGE_REWARD = 1.3, 0.6
"""In log weight: a false box is likelier than a false edge, but less so with each edge that must fit."""
_MISSED = 0.5
"""The chance that a detector misses someone whom others hide, until its own is learnt."""
_SUREST = 0.02
"""No score is taken to be nearer to 0 or 1."""
_USUAL_LOGIT, _SCORE_ODDS = 2.5, (-4.0, 0.5)
"""The logit of a true angle's usual score, and the bounds of what a score adds to the log weight."""


@dataclass(frozen=True)
class _Expectation:
    """What is assumed of a kind of view before anything is learnt."""

    noise: tuple[float, float, float, float]
    """Metres, per edge: limbs and clothing."""
    margin: float
    """Metres by which the sides lie outside the footprint."""
    fault: float
    """Chance of a stray edge, and of a missed body."""


_EXPECTED = {
    ViewKind.BEARINGS: _Expectation((0.0, 0.0, 0.0, 0.0), 0.0, 0.03),
    ViewKind.SILHOUETTES: _Expectation((0.09, 0.09, 0.06, 0.06), 0.08, 0.05),
    ViewKind.BOXES: _Expectation((0.14, 0.14, 0.08, 0.08), 0.1, 0.05),
    ViewKind.RANGES: _Expectation((0.1, 0.1, 0.1, 0.1), 0.0, 0.05),
}
_LEAST_NOISE = 3e-6
"""Radians, for edges that are said to be exact."""
_FAULTS_PER_RADIAN = 4.0
"""A viewpoint that is said to be more precise is also expected to be wrong more rarely."""
_BIAS_SPREAD = np.array([0.56, 1.2, 2.0, 2.0, 3.5, 0.8])
"""Of each term of the bias, in units of the edge's noise at ten metres."""
_ACROSS_THE_FIELD = np.array([1.0, 1.0, 1.0, 0.4])
"""The weights of the terms that grow with distance. Distortion shows only at the field's ends."""
_SCALES = 0.3, 25.0
"""Bounds of the learnt factor on an edge's variance."""
_ACROSS = np.linspace(-1, 1, 15)
"""Where a body's width is sampled: closely enough that no leg is missed."""
_LASTING = 0.25
"""Seconds for which a stray limb, shadow or reflection lasts."""
_SWING = 0.075
"""Seconds between frames at which no less noise can be learnt than is expected of limbs."""


class Sensor:
    """The model of one sensor."""

    def __init__(self, view: View, occluders: Occluders, moves: bool = False) -> None:
        """With `moves`, it is carried about, and what is learnt goes with it."""
        self.view, self.blind, self.moves = view, is_blind(view), moves
        self._occluders = occluders
        self._expected = expected = _EXPECTED[view.kind]
        self._fault = expected.fault
        if view.kind == ViewKind.BEARINGS:
            self._fault = min(max(_FAULTS_PER_RADIAN * view.angle_noise, 1e-5), expected.fault)
        self._sight_lines = occluders.traced(view) if moves else occluders.sight_lines(view)
        self._farthest_seen, self._doubted = np.zeros(BINS), np.zeros(BINS, bool)
        self._is_unblocked = False
        """Whether its record says how far it sees with only the fixed obstacles in the way."""
        self._record = record = np.zeros(1, VIEW)
        record["x"], record["y"], record["z"] = view.position
        record["kind"] = view.kind
        record["start"] = view.start
        record["span"] = view.span
        record["angular"] = max(view.angle_noise, _LEAST_NOISE)
        record["metric"] = expected.noise
        record["scale"] = 1.0
        record["outlier"] = self._fault
        record["missed"] = _MISSED
        record["nearest"] = _to_bins(view.nearest)
        record["farthest"] = _to_bins(view.farthest)
        record["margin"] = expected.margin
        noise = np.hypot(expected.noise, REFERENCE_DISTANCE * record["angular"])
        if view.kind == ViewKind.BEARINGS:  # their stated noise is taken to cover most of it
            noise /= 4
        self._prior = np.eye(FEATURES) / (noise[:, None, None] * _BIAS_SPREAD) ** 2
        record["doubt"] = np.linalg.inv(self._prior)
        self._sums = np.zeros(1, TALLY)[0]
        self._sightings: dict[tuple[int, int], list[float]] = {}
        self._seen, self._tries = 0.0, 0.0
        self._misalignment = 0.0
        """Radians: the root mean square of the biases that grow with distance."""
        self.interval, self._unsolved = 0.1, 0.0
        self.is_failing = False
        """Whether its latest reading shows no place to be empty."""
        self.usual: Records | None = None
        """Its view, as one row, in the last reading that did."""

    def looks_from(self, view: View) -> bool:
        """Whether what has been learnt still applies to `view`."""
        own = self.view
        if self.moves:
            return view.kind == own.kind
        return view is own or (
            view.kind == own.kind
            and math.dist(view.position, own.position) < _SAME_PLACE
            and abs(math.remainder(view.start - own.start, math.tau)) < _SAME_FIELD
            and abs(view.span - own.span) < _SAME_FIELD
        )

    def read(self, observation: VisualAngles) -> tuple[Records, Records]:
        """The observation's view, as one row, and its angles."""
        is_whole = not is_incomplete(observation)
        if self.usual is self._record and (is_blind(observation.view) or not is_whole):
            self.usual = self._record.copy()
        if self.moves:
            self._move_to(observation.view)
        record, edges = self._record, observation.edges
        if (blind := is_blind(observation.view)) != self.blind:
            self.blind, record["farthest"] = blind, _to_bins(observation.view.farthest)
            record["nearest"] = _to_bins(observation.view.nearest)
            self._is_unblocked = False
        if self.moves or observation.clear is not None or not self._is_unblocked:
            self._block(observation.clear if is_whole else None)
        self.is_failing = self.blind or not is_whole
        self.usual = self.usual if self.is_failing else record
        cut = self._sight_lines.cut(edges)
        if observation.cut is not None:
            cut |= observation.cut
        false_share = (self._sums["unclaimed"] + _PRIOR_EDGES * self._fault) / (
            self._sums["edges"] + _PRIOR_EDGES
        )
        reward = -math.log(min(false_share, 0.5))
        scores = np.array(() if observation.scores is None else observation.scores, float)
        angles = np.zeros(len(edges), ANGLE)
        _fill(angles, edges, cut, scores, reward, self.view.kind == ViewKind.BOXES)
        return record, angles

    @property
    def is_covered(self) -> bool:
        """Whether it is blind over a part of its field."""
        record = self._record
        return not self._is_unblocked and bool(
            ((record["clear"] == 0) & (record["open"] > 0)).any()
        )

    def is_covered_at(self, x: float, y: float) -> bool:
        """Whether that part holds a place."""
        return not self._clear_across(x, y, 0.0).any()

    @property
    def is_ranging(self) -> bool:
        """Whether it measures how far it sees, and so can show that a place is empty."""
        return self.view.kind == ViewKind.RANGES

    def sees_through(self, x: float, y: float, radius: float) -> bool:
        """Whether beams pass a body's place, and none ends there. Those that end before say nothing."""
        short = math.dist((x, y), self.view.position[:2]) - self._clear_across(x, y, radius)
        ends_there = (short >= 0) & (short < 2 * radius)
        return self.is_ranging and (short < 0).mean() > 0.5 and not ends_there.any()

    def doubt_open_space(self) -> None:
        """A front end that starts afresh takes lost beams for open space. Here walls were seen there."""
        self._doubted = (self._farthest_seen > 0) & np.isfinite(self._farthest_seen)

    def _clear_across(self, x: float, y: float, radius: float) -> Floats:
        view = self.view
        dx, dy = x - view.position[0], y - view.position[1]
        half = math.atan2(radius, math.hypot(dx, dy))
        turns = (math.atan2(dy, dx) - view.start + half * _ACROSS) % math.tau / view.span
        return np.where(turns < 1, self._record["clear"][0, (turns * BINS).astype(int) % BINS], 0.0)

    def _block(self, clear_now: Floats | None) -> None:
        """Fills in how far it sees, given what blocks it at this moment."""
        record, clear = self._record, self._sight_lines.clear
        record["open"] = record["clear"] = clear
        if clear_now is not None:
            record["clear"] = now = np.fmin(clear, _to_bins(clear_now))
            if not self.moves:
                self._doubted &= np.isinf(_to_bins(clear_now))
                record["clear"] = now = np.where(self._doubted, 0.0, now)
                record["open"] = self._farthest_seen = np.fmax(self._farthest_seen, now)
        record["reach"] = np.fmin(record["open"], record["farthest"]).max()
        self._is_unblocked = clear_now is None

    def _move_to(self, view: View) -> None:
        record, self.view, self.blind = self._record, view, is_blind(view)
        record["x"], record["y"], record["z"] = view.position
        record["start"], record["span"] = view.start, view.span
        record["nearest"], record["farthest"] = _to_bins(view.nearest), _to_bins(view.farthest)
        if is_moving_laser(view):
            self._sight_lines = SightLines(view, _to_bins(view.farthest), np.empty((0, 2, BINS)))
            record["farthest"] = view.farthest.max()
        else:
            self._sight_lines = self._occluders.traced(view)

    def _region(self, x: float, y: float) -> tuple[int, int]:
        """By which sightings are counted: a square metre, or for a moving sensor a metre of range."""
        if self.moves:
            return math.floor(math.dist((x, y), self.view.position[:2])), 0
        return math.floor(x), math.floor(y)

    @property
    def overall_detection(self) -> float:
        """The chance that a body in plain sight is seen, wherever it is."""
        return min(
            (self._seen + _PRIOR_SAMPLES * (1 - 2 * self._fault)) / (self._tries + _PRIOR_SAMPLES),
            1 - self._fault,
        )

    def detection(self, x: float, y: float) -> float:
        """The chance that a body in plain sight is seen at this place."""
        seen, tries = self._sightings.get(self._region(x, y), (0.0, 0.0))
        return min(
            (seen + _PRIOR_LOCAL * self.overall_detection) / (tries + _PRIOR_LOCAL), 1 - self._fault
        )

    @property
    def novelty(self) -> float:
        """The share of a reading's errors that is new since the last. Bare bearings have none that last."""
        return 1.0 if self.view.kind == ViewKind.BEARINGS else min(self.interval / _LASTING, 1.0)

    def errors_at(self, x: float, y: float) -> tuple[float, float]:
        """The squares of its learnt bias and of its stated error in bearing, in metres at a place."""
        distance = math.dist((x, y), self.view.position[:2])
        return (self._misalignment * distance) ** 2, (self.view.angle_noise * distance) ** 2

    def note_sighting(self, x: float, y: float, seen: bool) -> None:
        """Counts whether a body that should have been in plain sight was seen."""
        counts = self._sightings.setdefault(self._region(x, y), [0.0, 0.0])
        counts[:] = _LOCAL_KEPT * counts[0] + seen, _LOCAL_KEPT * counts[1] + 1
        kept = 1 - 1 / MEMORY
        self._seen = kept * self._seen + seen
        self._tries = kept * self._tries + 1

    def overlook(self, x: float, y: float, radius: float, chance: float) -> None:
        """Around a place it is taken to see people with that chance, until its sightings say otherwise."""
        for dx, dy in itertools.product((-radius, 0.0, radius), repeat=2):
            tries = 1 / (1 - _LOCAL_KEPT)
            self._sightings[self._region(x + dx, y + dy)] = [chance * tries / 2, tries]

    def learn(self, tally: Record) -> None:
        """Takes in one update's residuals."""
        sums, record = self._sums, self._record
        accumulate(sums, tally, self.interval)
        self._unsolved += self.interval
        if self._unsolved >= CORRELATION_TIME / 2:
            self._unsolved, evidence = 0.0, sums["evidence"][..., None]
            doubt = np.linalg.inv(self._prior + sums["information"])
            record["bias"], record["doubt"] = (doubt @ evidence)[..., 0], doubt
            squares = float(np.square(record["bias"][0, :, 1:5] * _ACROSS_THE_FIELD).sum())
            self._misalignment = math.sqrt(squares / 4) / REFERENCE_DISTANCE
            missed = (sums["missed"] + _PRIOR_SAMPLES * _MISSED) / (sums["hidden"] + _PRIOR_SAMPLES)
            record["missed"] = min(missed, 1 - self._fault)
            scales = (sums["squares"] + _PRIOR_SAMPLES) / (sums["samples"] + _PRIOR_SAMPLES)
            # At a high rate a track follows the swing of limbs, which then passes for precision.
            swaying = min(_SWING / self.interval, 1.0) ** 2 * any(self._expected.noise)
            record["scale"] = scales.clip(max(_SCALES[0], swaying), _SCALES[1])


@kernel
def _fill(
    angles: Records, edges: Floats, cut: Flags, scores: Floats, reward: float, boxes: bool
) -> None:
    for row, angle in enumerate(angles):
        angle.reward = reward - _BOX_COST * boxes
        for side in range(4):
            angle.edge[side] = edges[row, side]
            angle.usable[side] = not cut[row, side] and not math.isnan(edges[row, side])
            angle.reward += _BOX_EDGE_REWARD * boxes * angle.usable[side]
        for side in range(2):
            angle.cos[side], angle.sin[side] = (
                math.cos(edges[row, side]),
                math.sin(edges[row, side]),
            )
        angle.odds = _USUAL_LOGIT
        if len(scores):
            score = min(max(scores[row], _SUREST), 1 - _SUREST)
            angle.odds, angle.doubtful = math.log(score / (1 - score)), score < 0.5
        angle.reward += min(max(angle.odds - _USUAL_LOGIT, _SCORE_ODDS[0]), _SCORE_ODDS[1])


def _to_bins(table: Floats) -> Floats:
    return table[_bin_rows(len(table))]


@functools.lru_cache(32)
def _bin_rows(length: int) -> Integers:
    return ((np.arange(BINS) + 0.5) * length / BINS).astype(int)
