"""Follows things of a person's size from scan to scan. One that has shown itself a person stays one."""

import cmath
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Points, Records
from roomtrack_core.estimation.life_cycle import Life, Lives
from roomtrack_sensing.laser._legs import join_parts
from roomtrack_sensing.laser._scan_matching import Pose2
from roomtrack_sensing.laser._segments import THINNEST_LEG, WIDEST_BODY
from roomtrack_sensing.laser.moving._clutter import Clutter
from roomtrack_sensing.laser.moving._gait import Sighting, has_stepped, has_walked
from roomtrack_sensing.laser.moving._history import History
from roomtrack_sensing.laser.moving._odometry import Odometry

_STRIDE = 0.8
"""Metres: the greatest extent of one person."""
_FREE, _STRAY = 1.4, 0.3
"""Scans that must have seen through a place, and for each, how many may have had something static there."""
_STRAY_RANGE = 3.0
"""Metres beyond which fewer may, since far surfaces are often missed."""
_RESOLVED = 2.3
"""Metres within which a leg shows its whole width."""
_SHAPED_RETURNS = 6
"""From which a segment has a shape."""
_SPECK, _PROMISING = 0.3, 0.7
"""The worth below which a segment is ignored, and above which it may be a person's."""
_TRAIL, _VELOCITY_SPAN = 1.6, 0.7
"""Seconds of sightings that are kept, and over which the velocity is measured."""
_GATE, _PACE, _MOST_STRAYING = 0.45, 1.6, 0.7
"""Metres within which something is expected; metres a second by which that grows, and how far."""
_UNSEEN, _PERSON_UNSEEN = 0.7, 1.5
"""Seconds after which a candidate is given up."""
_UNSUPPORTED = 3.0
"""Seconds of nothing but specks after which it is no longer a person."""
_SAME_PLACE = 0.15
"""Metres."""
_LEAST_SPAN = 0.2
"""Seconds by which a step is divided at least, so that one scan's jitter is no speed."""
_ANY_MATCH = 1.2
"""The gain of a perfect match. It is over one, so that any within the gate beats none."""


@dataclass(eq=False)
class _Candidate(Life):
    """It is confirmed while it is a person."""

    trail: deque[Sighting] = field(default_factory=deque)
    parts: Points = field(default_factory=lambda: np.empty(0, complex))
    """The places of its latest segments."""
    velocity: complex = 0j
    rest: tuple[float, complex] = (0.0, complex(math.inf))
    """Since when it has been where."""
    origin: complex | None = None
    has_come: bool = False
    """Whether it has been more than a stride from there, where it was first seen."""
    shaped: tuple[float, complex] = (-math.inf, 0j)
    """When and where it last had a shape."""
    solid: float = -math.inf
    """When it last had one, or was twice in one place, as specks are not."""

    def misfit(self, t: float, places: Points) -> Floats:
        """Distances from where it is expected, as shares of how far it may be.

        Specks can lead it astray, so it may also be where it last had a shape.
        """
        last = self.trail[-1]
        pace = _PACE if len(self.trail) < 3 else _PACE / 2
        reach = _GATE + min(pace * (t - last.t), _MOST_STRAYING)
        misfit = np.abs(places - last.place - self.velocity * min(t - last.t, 1.0)) / reach
        if self.is_confirmed and not last.shaped and t - self.shaped[0] < _PERSON_UNSEEN:
            misfit = np.minimum(misfit, np.abs(places - self.shaped[1]) / (1.5 * _GATE))
        return misfit

    def follow(self, now: Sighting, parts: Points) -> None:
        trail, self.parts, self.seen = self.trail, parts, now.t
        if trail:
            then = next((one for one in trail if one.t > now.t - _VELOCITY_SPAN), trail[-1])
            self.velocity = (now.place - then.place) / max(now.t - then.t, _LEAST_SPAN)
            is_steady = abs(now.place - trail[-1].place) < _SAME_PLACE and now.worth > _PROMISING
            self.solid = now.t if now.shaped or is_steady else self.solid
        trail.append(now)
        self.origin = now.place if self.origin is None else self.origin
        self.has_come |= abs(now.place - self.origin) > _STRIDE
        self.shaped = (now.t, now.place) if now.shaped else self.shaped
        while len(trail) > 3 and (trail[0].t < now.t - _TRAIL or len(trail) > 100):
            trail.popleft()
        if abs(now.place - self.rest[1]) > _SAME_PLACE:
            self.rest = now.t, now.place


class Candidates:
    """Of one scanner."""

    def __init__(self, history: History, absorb_after: float) -> None:
        self._history, self._absorb_after = history, absorb_after
        self._clutter = Clutter()
        self._all: Lives[_Candidate] = Lives(_UNSEEN, _PERSON_UNSEEN)

    def are_near_people(self, points: Points) -> Flags:
        """By where those were last seen, from the scanner."""
        people = [one.trail[-1].seen_from for one in self._all if one.is_confirmed]
        return (np.abs(points[:, None] - people) < _STRIDE).any(axis=1)

    def update(
        self, t: float, odometry: Odometry, segments: Records, points: Points
    ) -> Iterator[tuple[Records, bool]]:
        """The segments of each person, and of whoever may soon prove one; and which of the two it is."""
        self._all.delete_unseen(t)
        pose = odometry.pose
        places, returns = (
            pose.place + cmath.exp(1j * pose.yaw) * own for own in (segments["middle"], points)
        )
        entered, shaped = _entered(segments), _shaped(segments)
        theirs = self._of_people(t, segments, places, odometry.is_known)
        worths = self._clutter.update(t, segments, entered & ~theirs)
        entered, theirs = entered & (worths >= _SPECK), theirs & (worths >= _SPECK)
        groups = [
            *_groups(segments, points, entered | theirs),
            *_groups(segments, points, shaped & ~(entered | theirs)),
        ]
        facts = np.column_stack([worths, entered, entered & (segments["echoed"] >= _FREE), shaped])
        sightings = [
            _sighting(t, pose, segments[rows], extent, facts[rows], returns)
            for rows, extent in groups
        ]
        may_be_theirs = np.array([theirs[rows].any() for rows, _ in groups], bool)
        owners = self._assign(t, sightings, may_be_theirs)
        # Two who had merged have parted.
        parted = theirs & shaped & (segments["person"] > segments["static"] + 1)
        for (rows, _), sighting, owner in zip(groups, sightings, owners, strict=True):
            owner.follow(sighting, places[rows])
            if not owner.is_confirmed and (
                parted[rows].any()
                or (odometry.is_known and has_walked(owner.trail))
                or has_stepped(owner.trail)
            ):
                owner.is_confirmed, owner.solid = True, t
                for one in owner.trail:
                    self._history.attribute(one.t, one.place)
            is_furniture = t - owner.rest[0] >= self._absorb_after and not owner.has_come
            owner.is_confirmed &= not is_furniture and t - owner.solid < _UNSUPPORTED
            if owner.is_confirmed or (
                sighting.entered and sighting.worth > _PROMISING and odometry.is_known
            ):
                yield segments[rows], owner.is_confirmed

    def _of_people(self, t: float, segments: Records, places: Points, is_known: bool) -> Flags:
        """What they stand at, and what is near and not static. With no motion known, nothing is static."""
        theirs, vouched = np.zeros(len(segments), bool), segments["free"] + segments["person"]
        loose = is_known * segments["static"] <= _STRAY * vouched
        for person in (one for one in self._all if one.is_confirmed):
            stayed = (np.abs(places[:, None] - person.parts) < _SAME_PLACE).any(axis=1)
            theirs |= stayed | (loose & (person.misfit(t, places) < 1))
        merged = (segments["width"] < 2 * WIDEST_BODY) & loose & (vouched > 1)
        return theirs & ((segments["width"] < WIDEST_BODY) | merged)

    def _assign(
        self, t: float, sightings: list[Sighting], may_be_theirs: Flags
    ) -> list[_Candidate]:
        """Each sighting's candidate, which may be new. People choose first."""
        places = np.array([one.place for one in sightings], complex)
        odds = np.zeros((len(self._all), len(sightings)))
        for row, known in enumerate(self._all):
            misfit = known.misfit(t, places)
            odds[row] = _ANY_MATCH - misfit + known.is_confirmed
            odds[row] += [one.worth + one.shaped / 2 for one in sightings]
            odds[row] *= (misfit < 1) & (may_be_theirs | (not known.is_confirmed))
        return list(self._all.associate(odds, lambda _: _Candidate(t)).values())


def _entered(segments: Records) -> Flags:
    """Those that could be a leg or a body, and lie where there was free space."""
    width, free, distance = segments["width"], segments["free"], np.abs(segments["middle"])
    fits = (width < WIDEST_BODY) & ((width > THINNEST_LEG) | (distance > _RESOLVED))
    stray = _STRAY * _STRAY_RANGE / np.maximum(distance, _STRAY_RANGE)
    return np.asarray(fits & (free >= _FREE) & (segments["static"] < stray * free))


def _shaped(segments: Records) -> Flags:
    fits = (segments["width"] < WIDEST_BODY) & (segments["width"] > THINNEST_LEG)
    return np.asarray(fits & ~segments["cut"] & (segments["count"] >= _SHAPED_RETURNS))


def _groups(segments: Records, points: Points, chosen: Flags) -> list[tuple[Integers, float]]:
    rows, own = np.flatnonzero(chosen), segments[chosen]
    outlines = np.column_stack([points[own["first"]], own["middle"], points[own["last"]]])
    return [(rows[parts], extent) for parts, extent in join_parts(outlines, _STRIDE)]


def _sighting(
    t: float, scanner: Pose2, segments: Records, extent: float, facts: Floats, returns: Points
) -> Sighting:
    weights = np.sqrt(segments["count"])
    middle = complex(segments["middle"] @ weights / weights.sum())
    worth, entered, echoed, shaped = facts.max(axis=0).tolist()
    place = scanner.then(Pose2(middle, 0.0)).place
    return Sighting(
        t, place, scanner, middle, extent, worth, entered > 0, echoed > 0, shaped > 0, returns
    )
