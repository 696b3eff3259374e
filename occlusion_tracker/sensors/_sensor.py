"""One sensor's readings as the records that the kernels take: its view, how far it sees, and its
angles.

Its measurement errors are estimated in `_errors`, and its detection probability in `_detection`.
"""

import functools
import itertools
import math

import numpy as np

from occlusion_tracker.model._records import ANGLE, VIEW
from occlusion_tracker.sensors._carriers import is_moving_laser
from occlusion_tracker.sensors._detection import DetectionRate
from occlusion_tracker.sensors._errors import EdgeErrors
from occlusion_tracker.sensors._occluders import Occluders, SightLines
from roomtrack_core.arrays import Flags, Floats, Integers, Record, Records
from roomtrack_core.blind_views import is_blind, is_incomplete
from roomtrack_core.jit import kernel
from roomtrack_core.observations import View, ViewKind, VisualAngles
from roomtrack_core.rays import BINS

_SAME_PLACE, _SAME_FIELD = 0.05, 0.02
"""Metres and radians within which a view is still the one that was learnt."""
_BOX_COST, _BOX_EDGE_REWARD = 1.3, 0.6
"""Log weight subtracted from a box's reward, since false boxes are common; and added for each usable edge."""
_SUREST = 0.02
"""Scores are clipped to this distance from 0 and from 1."""
_USUAL_LOGIT, _SCORE_ODDS = 2.5, (-4.0, 0.5)
"""The logit of a true angle's usual score, and the bounds of what a score adds to the log weight."""


_ACROSS = np.linspace(-1, 1, 15)
"""The points at which a body's width is sampled, closely enough that no leg is missed."""
_LASTING = 0.25
"""Seconds for which a stray limb, shadow or reflection lasts."""


class Sensor:
    """The model of one sensor."""

    def __init__(self, view: View, occluders: Occluders, moves: bool = False) -> None:
        """With `moves`, the sensor is on a robot, and its estimates are kept when its pose changes."""
        self.view, self.blind, self.moves = view, is_blind(view), moves
        self._occluders = occluders
        self._sight_lines = occluders.traced(view) if moves else occluders.sight_lines(view)
        self._farthest_seen, self._doubted = np.zeros(BINS), np.zeros(BINS, bool)
        self._is_unblocked = False
        """Whether the record's `clear` is up to date, and limited by the fixed obstacles alone."""
        self._record = record = np.zeros(1, VIEW)
        record["x"], record["y"], record["z"] = view.position
        record["kind"] = view.kind
        record["start"] = view.start
        record["span"] = view.span
        record["nearest"] = _to_bins(view.nearest)
        record["farthest"] = _to_bins(view.farthest)
        self._errors = EdgeErrors(view, record)
        self._detection = DetectionRate(self._errors.fault)
        self.interval = 0.1
        """Seconds between its last two readings."""
        self.is_failing = False
        """Whether its latest reading is blind or incomplete, so that its misses are no evidence."""
        self.usual: Records | None = None
        """Its view, as one row, in the last reading that was neither."""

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
        reward = -math.log(min(self._errors.false_share, 0.5))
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
        """Whether it is blind at the bearing of a place."""
        return not self._clear_across(x, y, 0.0).any()

    @property
    def is_ranging(self) -> bool:
        """Whether it measures how far it sees, and so can show that a place is empty."""
        return self.view.kind == ViewKind.RANGES

    def sees_through(self, x: float, y: float, radius: float) -> bool:
        """Whether most beams pass beyond a body's place, and none ends at the body."""
        short = math.dist((x, y), self.view.position[:2]) - self._clear_across(x, y, radius)
        ends_there = (short >= 0) & (short < 2 * radius)
        return self.is_ranging and (short < 0).mean() > 0.5 and not ends_there.any()

    def doubt_open_space(self) -> None:
        """Treats bearings that once had a return as blind until they have one again, since a restarted
        front end reports lost beams as open space."""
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
        """The key for counting detections: a square metre, or for a moving sensor a metre of range."""
        if self.moves:
            return math.floor(math.dist((x, y), self.view.position[:2])), 0
        return math.floor(x), math.floor(y)

    @property
    def overall_detection(self) -> float:
        """The chance that a body in plain sight is seen, wherever it is."""
        return self._detection.overall

    def detection(self, x: float, y: float) -> float:
        """The chance that a body in plain sight is seen at this place."""
        return self._detection.at(self._region(x, y))

    @property
    def novelty(self) -> float:
        """The share of a reading's error that is independent of the last reading's; one for bare bearings."""
        return 1.0 if self.view.kind == ViewKind.BEARINGS else min(self.interval / _LASTING, 1.0)

    def errors_at(self, x: float, y: float) -> tuple[float, float]:
        """The squares of its learnt bias and of its stated error in bearing, in metres at a place."""
        distance = math.dist((x, y), self.view.position[:2])
        return (self._errors.misalignment * distance) ** 2, (self.view.angle_noise * distance) ** 2

    def note_sighting(self, x: float, y: float, seen: bool) -> None:
        """Counts whether a body that should have been in plain sight was seen."""
        self._detection.note(self._region(x, y), seen)

    def overlook(self, x: float, y: float, radius: float, chance: float) -> None:
        """Sets the detection probability around a place to about `chance`, until sightings change it."""
        for dx, dy in itertools.product((-radius, 0.0, radius), repeat=2):
            self._detection.assume(self._region(x + dx, y + dy), chance)

    def learn(self, tally: Record) -> None:
        """Takes in one update's residuals."""
        self._errors.learn(tally, self.interval)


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
