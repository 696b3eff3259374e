"""Which returns of a moving laser are people's."""

import cmath
import math
from typing import NamedTuple

import numpy as np
import shapely

from roomtrack_core.arrays import Flags, Floats, Integers, Records
from roomtrack_core.room import Room
from roomtrack_sensing.laser._scan_matching import Pose2, SurfaceMap
from roomtrack_sensing.laser._segments import WIDEST_BODY, cut_segments
from roomtrack_sensing.laser._shapes import shape_odds
from roomtrack_sensing.laser.moving._candidates import Candidates
from roomtrack_sensing.laser.moving._history import History
from roomtrack_sensing.laser.moving._odometry import Odometry
from roomtrack_sensing.laser.moving._own_parts import OwnParts
from roomtrack_sensing.laser.moving._timing import Sweep, Timing, deskewed
from roomtrack_sensing.settings import SensingSettings

_LONGEST_GAP = 3.0
"""Seconds between scans after which everything is learnt anew."""
_ON_AN_OBSTACLE = 0.08
"""Metres from an obstacle of the room within which a segment is ignored."""
_UNDECIDED = 0.45
"""Metres in front of an unreported return that are not claimed to be empty."""
_SETTLING = 3
"""Scans after which matches against a new map are good enough to estimate the lag."""
_LOST, _LEAST_WALLS = 0.3, 2.0
"""The pose is wrong if more than this share of the walls, and this many metres, lie in free space."""


class MovingSweep(NamedTuple):
    """One scan by beam, as from where the scanner was at its stamp."""

    bearings: Floats
    ranges: Floats
    groups: list[Integers]
    """The beams of each person or likely person."""
    proven: list[bool]
    """By group, whether it is confirmed as a person."""
    open: Floats
    """How far someone would have been found, were there nobody else."""


class MovingForeground:
    """Finds people in the scans of one moving scanner."""

    def __init__(self, settings: SensingSettings, room: Room, height: float) -> None:
        self._absorb_after, self._height = settings.background.absorb_after, height
        self._obstacles = shapely.union_all(
            [o.footprint for o in room.obstacles if o.height > height]
        )
        self._obstacles = self._obstacles.buffer(_ON_AN_OBSTACLE, quad_segs=2)
        shapely.prepare(self._obstacles)
        self._own_parts, self._timing = OwnParts(), Timing()
        self._stated: Pose2 | None = None
        self._has_odometry = False
        self._t = -math.inf

    def update(
        self, t: float, stated: Pose2, bearings: Floats, ranges: Floats, delays: Floats
    ) -> MovingSweep:
        """`bearings` rise, in the scanner's frame. `delays` are the beams' seconds after the stamp.

        `stated` is its pose in the room.
        """
        seconds, self._t = t - self._t, t
        if not 0 <= seconds < _LONGEST_GAP:
            self._odometry, self._history = Odometry(), History()
            self._candidates = Candidates(self._history, self._absorb_after, self._height)
            self._stated, seconds, self._scans = stated, 0.0, 0
        odometry, told, timing = self._odometry, self._told(stated), self._timing
        self._scans += 1
        as_stated, delays = delays, timing.delays(delays)
        step = (bearings[-1] - bearings[0]) / (len(bearings) - 1)
        points = deskewed(bearings, ranges, delays, odometry.velocity)
        segments = cut_segments(points, ranges, step)
        travelled = seconds * (abs(odometry.velocity.place) + abs(odometry.velocity.yaw) / 2)
        segments = segments[~self._own_parts.update(travelled, bearings, ranges, segments)]
        static = _beams_of(segments[self._may_be_static(segments)], len(ranges))
        odometry.update(t, seconds, told and timing.in_time(told, seconds), points, static)
        if told is not None and odometry.is_matched and seconds and self._scans > _SETTLING:
            timing.learn_lag(told.yaw, odometry.velocity.yaw * seconds, seconds)
        sweep = Sweep(t, bearings, ranges, as_stated, odometry.pose, odometry.velocity)
        if timing.skews(sweep) if self._scans <= 2 else timing.reverses(sweep):
            # The map was laid from skewed scans: the first had no velocity, or all were reversed.
            odometry.map, delays, self._scans = SurfaceMap(), timing.delays(as_stated), 2
            self._history.clear()

        points = deskewed(bearings, ranges, delays, odometry.velocity)
        places = odometry.pose.place + cmath.exp(1j * odometry.pose.yaw) * points
        self._history.judge(t, segments, places, odometry.velocity.yaw)
        if _is_lost(segments):
            self._history.clear()
            segments["free"] = 0.0
        in_room = stated.place + cmath.exp(1j * stated.yaw) * segments["middle"]
        unmapped = ~shapely.contains_xy(self._obstacles, in_room.real, in_room.imag)
        judged = segments[unmapped], shape_odds(segments, points, self._height)[unmapped]
        found = list(self._candidates.update(t, seconds, odometry, *judged, points))
        groups: list[Integers] = [
            np.flatnonzero(_beams_of(own, len(ranges)) & np.isfinite(ranges)) for own, _ in found
        ]
        proven = [is_person for _, is_person in found]
        is_person, is_reported = np.zeros((2, len(ranges)), bool)
        for beams, sure in zip(groups, proven, strict=True):
            is_person[beams], is_reported[beams] = sure, True
        is_new = (segments["free"] > 1 + segments["static"]) & (segments["width"] < WIDEST_BODY)
        is_wall = ~(is_new | is_person[segments["first"]]) & (segments["count"] > 2)
        odometry.map.learn(t, odometry.pose.place, places, segments[is_wall])
        turned = bearings + odometry.velocity.yaw * delays
        met = np.isfinite(ranges)
        ranges = np.where(met, np.abs(points), ranges)
        turned[met] += np.angle(points[met] * np.exp(-1j * turned[met]))
        self._history.add(t, odometry.pose.place, turned + odometry.pose.yaw, ranges, is_person)
        # What has not moved may yet be someone, so its place is not said to be empty.
        reach = np.where(met & ~is_reported, np.maximum(ranges - _UNDECIDED, 0.01), np.inf)
        return MovingSweep(
            turned - odometry.velocity.yaw * timing.lag, ranges, groups, proven, reach
        )

    def _told(self, stated: Pose2) -> Pose2 | None:
        """The step since the last scan, unless the stated pose has never changed."""
        step, self._stated = (self._stated or stated).step_to(stated), stated
        self._has_odometry |= abs(step.place) + abs(step.yaw) > 1e-6
        return step if self._has_odometry else None

    def _may_be_static(self, segments: Records) -> Flags:
        """All but specks and those near a known person. A few small things alone may be anyone's legs."""
        is_wide = segments["width"] > WIDEST_BODY
        if not is_wide.any():
            return is_wide
        return is_wide | (
            (segments["count"] > 2) & ~self._candidates.are_near_people(segments["middle"])
        )


def _beams_of(segments: Records, beams: int) -> Flags:
    steps = np.zeros(beams + 1, np.int8)
    steps[segments["first"]] += 1
    steps[segments["last"] + 1] -= 1
    return steps[:-1].cumsum() > 0


def _is_lost(segments: Records) -> bool:
    walls = segments[segments["width"] > 2 * WIDEST_BODY]
    displaced = walls["width"][walls["free"] > 1 + 2 * walls["static"]].sum()
    return bool(displaced > max(_LOST * walls["width"].sum(), _LEAST_WALLS))
