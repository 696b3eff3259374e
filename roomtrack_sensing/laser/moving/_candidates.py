"""Follows figures from scan to scan, and judges which are people.

Each candidate has a Kalman filter, and two log odds. One says that its sightings are of one thing and
not of clutter, as in a sequential probability ratio test. The other says that this thing is a person.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Points, Records
from roomtrack_core.estimation import kalman
from roomtrack_core.estimation.life_cycle import Life, Lives
from roomtrack_core.estimation.motion import advance
from roomtrack_core.jit import kernel
from roomtrack_sensing.laser._segments import WIDEST_BODY
from roomtrack_sensing.laser._shapes import HIP
from roomtrack_sensing.laser.moving._clutter import Clutter
from roomtrack_sensing.laser.moving._figures import FIGURE, STRIDE, find_figures
from roomtrack_sensing.laser.moving._fitted_trails import TRAILS
from roomtrack_sensing.laser.moving._history import History
from roomtrack_sensing.laser.moving._odometry import Odometry
from roomtrack_sensing.laser.moving._trails import FEATURES, TRAIL, describe_trail

_STRAY = 0.3
"""A segment is loose (not static) if its static votes are at most this share of its other votes."""
_SHAPELESS = -1.5
"""The log odds by shape below which something static is not followed."""
_STANCE = 0.3
"""Metres from a person within which a leg is theirs, though it has kept still."""
_SPREAD, _SPEED, _AGILITY, _MOMENTUM = 0.13, 1.0, 0.7, 3.0
"""The Kalman filter's measurement noise (m), a newcomer's speed (m/s), and the process noise and the
velocity's time constant (s) for `advance`."""
_FROM_STATIC = -4.0
"""The log odds that something that was loose is static in the next scan."""
_LOYALTY = 2.0
"""The log odds by which a person is a likelier owner of a figure than any other candidate."""
_NEW, _SURE, _PRESENT = 2.5, 3.5, 6.0
"""Values of `presence`: at birth, from which a person is reported as proven, and at most."""
_FADING, _INDEPENDENT = 4.0, 0.15
"""The fall of `presence` each second, and the seconds between sightings that are independent."""
_PERSON, _PROMISING, _DISPROVED = 2.0, -1.0, -2.0
"""Log odds of being a person: to be one, to be passed on as doubtful, and to be one no longer."""
_KEPT = 32
"""About how many sightings a trail keeps."""


@dataclass(eq=False)
class Candidate(Life):
    """The track of one figure. It is confirmed while it is classified as a person."""

    origin: complex
    mean: Points
    """Its place and velocity."""
    cov: Floats = field(default_factory=lambda: np.diag([1.0, _SPEED**2]))
    trail: Records = field(default_factory=lambda: np.zeros(0, FIGURE))
    presence: float = _NEW
    """The log odds that its sightings are of one object, and not clutter."""
    has_come: bool = False
    """Whether it has been more than a stride from its origin. If a person, it then stays one."""

    @property
    def has_returned(self) -> bool:
        """Whether it keeps to a place where earlier scans had a person, who may have been hidden since."""
        return len(self.trail) > 2 and self.trail["person"].mean() > 0.5

    def follow(self, figure: Records, odds: float) -> None:
        """Updates with one figure, given the log odds that it is this candidate's."""
        t = figure["t"].item()
        share = min((t - self.seen) / _INDEPENDENT, 1.0)
        self.presence, self.seen = min(self.presence + share * odds, _PRESENT), t
        self.trail = _follow(self.mean, self.cov, self.trail, figure)
        self.has_come |= abs(self.mean[0] - self.origin) > STRIDE


class Candidates:
    """All the candidates of one scanner."""

    def __init__(self, history: History, absorb_after: float, height: float) -> None:
        self._history, self._absorb_after, self._height = history, absorb_after, height
        self._clutter = Clutter()
        self._all: Lives[Candidate] = Lives(TRAIL, TRAIL)

    def are_near_people(self, points: Points, reach: float = STRIDE) -> Flags:
        """Which points, in the scanner's frame, are within `reach` metres of a confirmed person."""
        people = [one.trail["seen_from"][-1] for one in self._all if one.is_confirmed]
        return (np.abs(points[:, None] - people) < reach).any(axis=1)

    def update(
        self,
        t: float,
        seconds: float,
        odometry: Odometry,
        segments: Records,
        shapes: Floats,
        points: Points,
    ) -> Iterator[tuple[Records, bool]]:
        """Yields the segments of each person or likely person, and whether that person is proven."""
        vouched = segments["free"] + segments["person"]
        loose = odometry.is_known * segments["static"] <= _STRAY * vouched
        loose |= self.are_near_people(segments["middle"], _STANCE) & (shapes > _SHAPELESS)
        near = self.are_near_people(segments["middle"])
        widest = WIDEST_BODY * (1 + (near & (vouched > 1)))  # people may merge
        rows = np.flatnonzero((segments["width"] < widest) & (loose | (shapes > _SHAPELESS)))
        segments, loose = segments[rows], loose[rows]
        clutter = self._clutter.update(seconds, segments, loose & ~near[rows])
        facts = np.column_stack([shapes[rows], clutter])
        figures, groups = find_figures(t, odometry.pose, segments, points, loose, facts)
        owners = self._associate(t, seconds, figures)
        returns = odometry.pose.place + np.exp(1j * odometry.pose.yaw) * points
        features = np.empty((len(owners), FEATURES))
        for owner, out in zip(owners, features, strict=True):
            describe_trail(owner.trail, returns, odometry.is_known, self._height > HIP, out)
        for owner, group, odds in zip(owners, groups, self._odds(owners, features), strict=True):
            self._judge(owner, odds)
            if owner.is_confirmed or odds > _PROMISING:
                yield segments[group], owner.is_confirmed and owner.presence > _SURE

    def _odds(self, owners: list[Candidate], features: Floats) -> Floats:
        """Each trail's log odds of being a person. `benchmarks/fit_trails.py` patches this to get its
        data."""
        return TRAILS.odds(features)

    def _associate(self, t: float, seconds: float, figures: Records) -> list[Candidate]:
        """Each figure's candidate, which may be new."""
        for one in self._all:
            one.presence -= _FADING * seconds
        self._all.all = [one for one in self._all if one.presence > 0]
        odds = np.empty((len(self._all), len(figures)))
        for one, out in zip(self._all, odds, strict=True):
            _expect(one.mean, one.cov, seconds, one.trail[-1:], figures, out)
        rows = {one: row for row, one in enumerate(self._all)}
        loyalty = np.array([_LOYALTY * one.is_confirmed for one in self._all])[:, None]
        places = figures["place"]
        owners = self._all.associate(
            odds + loyalty * (odds > 0),
            lambda at: Candidate(t, places[at], np.array([places[at], 0j])),
        )
        for at, one in owners.items():
            one.follow(figures[at : at + 1], odds[rows[one], at] if one in rows else 0.0)
        return list(owners.values())

    def _judge(self, one: Candidate, odds: float) -> None:
        if not one.has_come and one.seen - one.born >= self._absorb_after:
            one.is_confirmed = False
        elif one.is_confirmed:
            one.is_confirmed = one.has_come or odds > _DISPROVED
        elif odds > _PERSON or (one.has_returned and odds > _PROMISING):
            one.is_confirmed, trail = True, one.trail
            since = trail["t"][0] if one.has_come else -math.inf
            for t, place in zip(trail["t"].tolist(), trail["place"].tolist(), strict=True):
                self._history.attribute(since, t, place)
                since = t


@kernel
def _expect(
    mean: Points,
    cov: Floats,
    seconds: float,
    last: Records,
    figures: Records,
    odds: Floats,
) -> None:
    """Moves one candidate on, and fills in the log odds that each figure is its own, and not clutter."""
    advance(mean, cov, 0, 1, seconds, _AGILITY, _MOMENTUM)
    variance = cov[0, 0] + _SPREAD**2
    for at, figure in enumerate(figures):
        odds[at] = -0.5 * abs(figure.place - mean[0]) ** 2 / variance
        odds[at] -= math.log(math.tau * variance * figure.clutter)
        if not figure.is_loose and abs(figure.place - last[0].place) > _SPREAD:
            odds[at] += _FROM_STATIC


@kernel
def _follow(mean: Points, cov: Floats, trail: Records, figure: Records) -> Records:
    """Updates the state. Returns the trail with the figure, thinned so that it spans its whole time."""
    now = figure[0]
    kalman.update(mean, cov, np.ones(1), now.place - mean[0], _SPREAD**2, np.empty(2))
    is_dense = len(trail) > 1 and trail[-1].t - trail[-2].t < TRAIL / _KEPT
    kept = trail[np.searchsorted(trail["t"], now.t - TRAIL) : len(trail) - is_dense]
    return np.concatenate((kept, figure))
