"""A laser scanner's returns as visual angles, at leg or at chest height, whether it is fixed or moves."""

import dataclasses
import math

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers
from roomtrack_core.blind_views import blind_angles, incomplete
from roomtrack_core.mount import KEEPS_MOVING, Mount, differ
from roomtrack_core.observations import Scan, View, ViewKind, VisualAngles
from roomtrack_core.pose import Pose
from roomtrack_core.room import Room
from roomtrack_sensing._blindness import ON_THE_GLASS, Blindness
from roomtrack_sensing._lost_sectors import LostSectors
from roomtrack_sensing.laser._legs import join_parts
from roomtrack_sensing.laser._scan_matching import Pose2
from roomtrack_sensing.laser._shapes import HIP
from roomtrack_sensing.laser._survey import Survey
from roomtrack_sensing.laser.fixed._drapes import Drapes
from roomtrack_sensing.laser.fixed._foreground import JUMP, LaserForeground
from roomtrack_sensing.laser.moving._sweeps import MovingForeground
from roomtrack_sensing.settings import SensingSettings

_RELEARNING = "is blind: its whole scan has changed, and it is learning the room again"
_LONGEST_STRIDE = 3.2
"""The extent of one person at leg height, in long semi-axes."""
_DOUBTFUL_GIRTH = 0.55
"""The width of a group of returns, in short semi-axes, at which it scores 0.5."""
_LEG_FACTOR = 1.5
"""The ratio of a body's width to that of its legs."""
_ALL_ROUND = math.tau - 0.1
"""Radians of field from which a scan is a full circle."""
_SAME_FIELD = 0.1
"""Radians by which a scan's ends may wander within one view."""
_REMOUNTED = 0.02
"""Metres or radians by which its stated pose must change for the room to be learnt anew."""
_RANGE_MARGIN = 0.2
"""Metres short of its greatest range at which a scanner no longer sees a whole person."""
_UNPROVEN = 0.45
"""The score of a moving laser's unconfirmed candidate. It supports a track, but confirms none."""
_DRAPE = 0.4
"""The greatest score of a bulge in a long surface, such as a curtain."""
_NEAREST = 0.3
"""Metres from a moving scanner at which its field starts; anything nearer is the robot."""
_DEGREES, _LEAST_LOST = 360, (math.radians(6), math.radians(30))
"""The steps in which lost beams are counted; and the narrowest sector of them, for a fixed scanner and
for one whose scene keeps changing."""
_STEPS = (np.arange(512) + 0.5) / 512
"""The points across the field, from 0 to 1, at which the unobstructed distance is given."""


class LaserAngles:
    """The front end of one scanner, mounted level, either way up."""

    def __init__(self, settings: SensingSettings, room: Room) -> None:
        self.warning = ""
        self._settings, self._room = settings, room
        self._blindness = Blindness()
        self._lost = LostSectors()
        self._mount = Mount()
        self._fixed: tuple[Pose, LaserForeground] | None = None
        self._moving: MovingForeground | None = None
        self._view: View | None = None

    def update(self, scan: Scan) -> VisualAngles:
        """The angles of one sweep."""
        bearings, ranges, is_reversed = _level(scan)
        moves = self._mount.moves(scan.t, scan.pose) or scan.moving
        self._blindness.expects_open |= moves
        self.warning = self._blindness.of_ranges(scan.t, ranges)
        if self.warning:
            view = self._view_of(scan, bearings, 0j) if moves or not self._view else self._view
            return blind_angles(scan.t, scan.sensor, view)
        lost = self._lost_beams(scan, moves)[:: -1 if is_reversed else 1]
        cover = ON_THE_GLASS if self._lost.warning else ON_THE_GLASS / 2  # a leg can come that near
        ranges = np.where(lost & (ranges <= cover), np.nan, ranges)
        learnt = self._fixed, self._moving
        if moves:
            angles = self._of_moving(scan, bearings, ranges, lost, is_reversed)
        else:
            angles = self._of_fixed(scan, bearings, ranges, lost)
        self.warning = self._lost.warning or self.warning
        is_first = learnt[0] is not self._fixed or learnt[1] is not self._moving
        return incomplete(angles) if is_first else angles

    def _lost_beams(self, scan: Scan, moves: bool) -> Flags:
        """The beams in lost sectors. They are binned by bearing, since beams may shift with each turn."""
        steps = ((np.asarray(scan.angles) / math.tau + 0.5) * _DEGREES).astype(int) % _DEGREES
        step, least = math.tau / _DEGREES, _LEAST_LOST[bool(moves)]
        return self._lost.update(scan.t, steps, scan.ranges, _DEGREES, step, least)[steps]

    def _of_fixed(self, scan: Scan, bearings: Floats, ranges: Floats, lost: Flags) -> VisualAngles:
        if self._fixed is None or differ(self._fixed[0], scan.pose, _REMOUNTED):
            absorb_after = self._settings.background.absorb_after
            self._fixed = scan.pose, LaserForeground(float(scan.t), bearings, ranges, absorb_after)
            self._survey, self._drapes = Survey(scan, self._settings, self._room), Drapes()
        foreground = self._fixed[1]
        for person in self._survey.update(float(scan.t), bearings, ranges):
            foreground.release(bearings[person], ranges[person])
        sweep = foreground.update(float(scan.t), bearings, ranges, float(scan.max_range))
        view = self._view_of(scan, bearings + foreground.turn, foreground.shift)
        self.warning = foreground.warning if sweep else _RELEARNING
        self.warning = KEEPS_MOVING if foreground.keeps_moving else self.warning
        if sweep is None:
            return blind_angles(scan.t, scan.sensor, view)
        beams = [[own[0], own[len(own) // 2], own[-1]] for own in sweep.segments]
        outlines = (sweep.points[:, 0] + 1j * sweep.points[:, 1])[
            np.array(beams, int).reshape(-1, 3)
        ]
        groups = [
            np.concatenate([sweep.segments[part] for part in parts])
            for parts, _ in join_parts(outlines, _LONGEST_STRIDE * self._settings.body.semi_axes[0])
        ]
        edges, cut = _edges(groups, sweep.bearings, sweep.clear, view)
        scores = np.array([self._score(group, sweep.clear, view) for group in groups])
        scores = np.where(
            self._drapes.update(scan.t, groups, sweep.bearings, sweep.clear),
            np.minimum(scores, _DRAPE),
            scores,
        )
        clear = np.where(_unseen(lost, groups), 0.0, sweep.clear)[
            _beams_across(view, sweep.bearings)
        ]
        return VisualAngles(scan.t, scan.sensor, view, edges, cut, scores, clear=clear)

    def _of_moving(
        self, scan: Scan, bearings: Floats, ranges: Floats, lost: Flags, is_reversed: bool
    ) -> VisualAngles:
        x, y, z = scan.pose.position.tolist()
        if self._moving is None:
            self._moving = MovingForeground(self._settings, self._room, z)
        stated = Pose2(
            complex(x, y), math.atan2(scan.pose.rotation[1, 0], scan.pose.rotation[0, 0])
        )
        delays = np.linspace(0, scan.sweep, len(ranges))[:: -1 if is_reversed else 1]
        sweep = self._moving.update(float(scan.t), stated, bearings - stated.yaw, ranges, delays)
        bearings, self._view = sweep.bearings + stated.yaw, None
        view = self._view_of(scan, bearings, 0j)
        edges, cut = _edges(sweep.groups, bearings, sweep.ranges, view)
        beams = _beams_across(view, bearings)
        farthest = np.minimum(sweep.open[beams], view.farthest[0])
        view = dataclasses.replace(view, nearest=np.array([_NEAREST]), farthest=farthest)
        clear = np.fmin(sweep.ranges[beams], farthest) * ~_unseen(lost, sweep.groups)[beams]
        scores = np.where(sweep.proven, 1.0, _UNPROVEN)
        return VisualAngles(scan.t, scan.sensor, view, edges, cut, scores, clear=clear)

    def _score(self, group: Integers, ranges: Floats, view: View) -> float:
        """The chance that returns are of a body. A beam's footprint makes even a point fill two beams."""
        girth = (len(group) - 1.5) * 2 * view.angle_noise * ranges[group].min()
        girth *= (_LEG_FACTOR if view.position[2] < HIP else 1.0) / self._settings.body.semi_axes[1]
        return float(girth**4 / (girth**4 + _DOUBTFUL_GIRTH**4))

    def _view_of(self, scan: Scan, bearings: Floats, shift: complex) -> View:
        """The scan's view. The last object is reused while it fits, so the tracker keeps what it has
        learnt."""
        step = max(float(bearings[-1] - bearings[0]) / max(len(bearings) - 1, 1), 1e-6)
        x, y, z = scan.pose.position.tolist()
        position = x + shift.real, y + shift.imag, z
        start, span = float(bearings[0]) - step / 2, min(step * len(bearings), math.tau)
        if (
            (view := self._view)
            and view.position == position
            and abs(view.span - span) < _SAME_FIELD
        ):
            turned = abs(math.remainder(view.start - start, math.tau)) > _SAME_FIELD
            if (span > _ALL_ROUND or not turned) and abs(
                2 * view.angle_noise / step - 1
            ) < _SAME_FIELD:
                return view
        reach = min(scan.max_range - _RANGE_MARGIN, self._settings.body.semi_axes[1] / step)
        self._view = View(
            ViewKind.RANGES, position, step / 2, start, span, farthest=np.array([reach])
        )
        return self._view


def _edges(
    groups: list[Integers], bearings: Floats, ranges: Floats, view: View
) -> tuple[Floats, Flags]:
    """The four edges of each group of beams, and whether each is cut."""
    edges, cut = np.empty((len(groups), 4)), np.zeros((len(groups), 4), bool)
    for row, group in enumerate(groups):
        turns = (bearings[group] - bearings[group[0]] + math.pi) % math.tau - math.pi
        first, last = int(group[turns.argmin()]), int(group[turns.argmax()])
        lower, near = bearings[first] - view.angle_noise, ranges[group].min()
        upper = lower + turns.max() - turns.min() + 2 * view.angle_noise
        edges[row] = lower, upper, near, ranges[group].max()
        for side, beside in enumerate((range(first - 3, first), range(last + 1, last + 4))):
            outside = view.span < _ALL_ROUND and (beside[0] < 0 or beside[-1] >= len(ranges))
            cut[row, side] = outside or any(
                ranges[beam % len(ranges)] < near - JUMP for beam in beside
            )
    return edges, cut


def _unseen(lost: Flags, groups: list[Integers]) -> Flags:
    """The beams of lost sectors, except those that still hit someone."""
    unseen = lost.copy()
    for group in groups:
        unseen[group] = False
    return unseen


def _beams_across(view: View, bearings: Floats) -> Integers:
    """The beam at each step of the view's field."""
    step = (bearings[-1] - bearings[0]) / max(len(bearings) - 1, 1) or 1.0
    turned = (view.start + view.span * _STEPS - bearings[0] + step / 2) % math.tau
    return np.clip((turned / step).astype(int), 0, len(bearings) - 1)


def _level(scan: Scan) -> tuple[Floats, Floats, bool]:
    """Rising bearings in the room, ranges over the floor, and whether the beams' order is reversed."""
    (xx, xy), (yx, yy) = scan.pose.rotation[:2, :2].tolist()
    ranges = np.where(scan.ranges > 0, scan.ranges, np.nan).astype(float, copy=False)
    handedness = xx * yy - xy * yx
    bearings = math.atan2(yx, xx) + math.copysign(1, handedness) * np.asarray(scan.angles, float)
    if abs(handedness) < 1 - 1e-9:  # it is tilted
        cos, sin = np.cos(scan.angles), np.sin(scan.angles)
        x, y = xx * cos + xy * sin, yx * cos + yy * sin
        bearings, ranges = np.unwrap(np.arctan2(y, x)), ranges * np.hypot(x, y)
    elif len(bearings) > 1 and np.abs(bearings[1:] - bearings[:-1]).max() > math.pi:
        bearings = np.unwrap(bearings)
    order = slice(None, None, 1 if bearings[-1] >= bearings[0] else -1)
    return bearings[order], np.ascontiguousarray(ranges[order]), order.step < 0
