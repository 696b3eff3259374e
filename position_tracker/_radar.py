"""Tracks people in a radar's moving points.

A person is a cluster in position and Doppler, and each point is softly assigned among the bodies
and clutter. A body's point count is the evidence that it is real. A multipath echo of a walker has
few points and always a longer range, so a new body needs more points than the echoes of all nearer
bodies would give.
"""

import math

import numpy as np

from position_tracker._body import Body
from position_tracker._returns import Returns
from roomtrack_core import Cloud
from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.life_cycle import Lives

_ALONG, _ACROSS, _LIMBS = 0.22, (0.18, 0.035), 0.55
"""The spread of a person's points: metres in range; metres and radians across; and metres a second."""
_CENTRE = 0.5
"""The share of that spread by which their mean is off, however many they are."""
_CLUTTER = 0.1
"""Clutter density: points per square metre and per m/s of Doppler."""
_FALSE, _ECHO, _FIRST_USUAL, _WEAK = 0.3, 0.2, 10.0, 0.7
"""Points a reading: of clutter, and of a person until theirs is learnt. An echo has the share `_ECHO` of its
walker's, and a newcomer is expected to have the share `_WEAK` of the usual."""
_INDEPENDENT, _MOST_EVIDENCE = 0.1, 2.0
"""Seconds after which a reading is new evidence, and the log odds that one gives at most."""
_CONFIRMED, _SUREST, _REFUTED = 5.0, 12.0, -3.0
"""Log odds of being a person: to be confirmed, at most, and to be deleted."""
_WALKED = 0.25
"""Metres that a body must have gone: a fan and a curtain have Doppler too."""
_STRAY = 0.5, 1.5
"""The point count above which a body is measured: normally, and once it is still."""
_STOPPED, _RESTLESS = 0.6, 0.2
"""Speed (m/s) below which a body with no points has stopped, and its standard deviation then (m)."""
_USUAL_MEMORY = 3.0
"""Time constant in seconds of the learnt points per person."""
_MOST_BIRTHS = 5
"""The most new bodies in one reading."""


class Radar:
    """Learns how many points it gets of a person."""

    def __init__(self) -> None:
        self._usual = _FIRST_USUAL
        self._last: Cloud | None = None
        self.returns = Returns()

    def update(self, cloud: Cloud, bodies: Lives[Body], t: float) -> None:
        """Takes in one reading."""
        seconds = float(min(abs(cloud.t - self._last.t), 1.0)) if self._last else _INDEPENDENT
        last, self._last = self._last or cloud, cloud
        driven = (cloud.pose.position - last.pose.position) * cloud.moving
        points = self.returns.moving(cloud, seconds, driven / max(seconds, 1e-3))
        ranked = sorted(bodies, key=lambda body: math.dist(body.mean[:2], self.returns.place))
        claims = np.reshape(
            [self._claim(body, points) for body in ranked], (len(ranked), len(points))
        )
        shares = claims / (_CLUTTER + claims.sum(axis=0))
        nearer = 0.0
        for body, own in zip(ranked, shares, strict=True):
            count = float(own.sum())
            count *= count > _STRAY[body.is_still]
            if count:
                self._absorb(body, own @ points / count, count)
                body.see(cloud.sensor, seconds)
            is_in_field = not body.is_confirmed or self.returns.faces(body.mean[:2])
            if is_in_field and (count or not _is_seen_elsewhere(body, cloud.sensor)):
                self._judge(body, count, nearer, seconds)
            nearer += count * (body.odds > 0)
        bodies.all = [one for one in bodies if one.odds > _REFUTED]
        self._start_bodies(points[shares.sum(axis=0) < 0.1], bodies, t)

    def _model(self, place: Floats) -> tuple[Floats, Floats]:
        """What is measured of a state there (along, across, Doppler), and the variances of one point."""
        dx, dy = place - self.returns.place
        away = max(math.hypot(dx, dy), 1e-3)
        cos, sin = dx / away, dy / away
        slopes = np.array([[cos, sin, 0, 0], [-sin, cos, 0, 0], [0, 0, cos, sin]])
        return slopes, np.array([_ALONG, _ACROSS[0] + _ACROSS[1] * away, _LIMBS]) ** 2

    def _claim(self, body: Body, points: Floats) -> Floats:
        """The density of this body's returns at each of `points`."""
        slopes, spread = self._model(body.mean[:2])
        spread = spread + np.minimum((slopes @ body.cov @ slopes.T).diagonal(), 4 * spread)
        squares = (_measured(slopes, points) - slopes @ body.mean) ** 2 / spread
        # Swinging limbs and their sidelobes give heavy tails in Doppler.
        doppler = (1 + np.nan_to_num(squares[:, 2]) / 4) ** -2.5
        density = (
            np.exp(-0.5 * squares[:, :2].sum(axis=1))
            * doppler
            / math.sqrt(math.tau**3 * spread.prod())
        )
        return density * self._usual * (1.0 if body.is_confirmed else 0.2)

    def _absorb(self, body: Body, mean: Floats, count: float) -> None:
        slopes, spread = self._model(body.mean[:2])
        measured = _measured(slopes, mean[None])[0]
        known = np.isfinite(measured)
        body.absorb(
            slopes[known],
            measured[known],
            np.diag(spread * (_CENTRE**2 + 1 / count))[known][:, known],
        )
        body.lasting = _CENTRE**2 * float(spread[:2].mean()) / 2

    def _judge(self, body: Body, count: float, nearer: float, seconds: float) -> None:
        """Updates a body's log odds from its point count, modelled as exponential.

        A person who has stopped gives no points, so that is no evidence against them.
        """
        is_slow = math.hypot(*body.mean[2:]) < _STOPPED
        body.is_still = body.is_confirmed and not count and (body.is_still or is_slow)
        if body.is_still:
            body.mean[:] = *body.last_place, 0.0, 0.0
            body.cov = np.diag([_RESTLESS, _RESTLESS, _STOPPED, _STOPPED]) ** 2
            return
        false = _FALSE + (0.0 if body.is_confirmed else _ECHO * nearer)
        real = max(_WEAK * self._usual, 2 * false)
        evidence = math.log(false / real) + count * (1 / false - 1 / real)
        evidence = min(max(evidence, -_MOST_EVIDENCE / 2), _MOST_EVIDENCE)
        body.odds = min(body.odds + evidence * min(seconds / _INDEPENDENT, 1.0), _SUREST)
        body.is_confirmed |= (
            body.odds > _CONFIRMED and math.dist(body.mean[:2], body.start) > _WALKED
        )
        if body.is_confirmed and count:
            self._usual += (count - self._usual) * seconds / _USUAL_MEMORY

    def _start_bodies(self, points: Floats, bodies: Lives[Body], t: float) -> None:
        """Starts bodies at the densest clusters of unassigned points."""
        for _ in range(_MOST_BIRTHS):
            if len(points) < 2:
                return
            places = points[:, 0] + 1j * points[:, 1]
            near = np.abs(places[:, None] - places) < 2.5 * _ALONG
            if (own := near[near.sum(axis=1).argmax()]).sum() < 2:
                return
            mean, points = points[own].mean(axis=0), points[~own]
            bodies.all.append(body := Body(t, mean[:2], np.eye(2)))
            self._absorb(body, mean, float(own.sum()))


def _measured(slopes: Floats, points: Floats) -> Floats:
    return np.column_stack([points[:, :2] @ slopes[:2, :2].T, points[:, 2]])


def _is_seen_elsewhere(body: Body, radar: str) -> bool:
    """Whether another sensor observes the body, so that this radar's missing it is no evidence."""
    return any(name != radar and body.t <= until for name, until in body.sensors.items())
