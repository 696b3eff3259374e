"""A source of plain positions: a tag system, or any other detector."""

import math

import numpy as np

from position_tracker._body import PLACE, Body
from roomtrack_core import Positions
from roomtrack_core.arrays import Floats
from roomtrack_core.estimation.life_cycle import Lives
from roomtrack_core.estimation.positions import position_odds

_FIRST_NOISE, _NOISES = 0.3, (0.02, 3.0)
"""Metres: the standard deviation that is assumed of a source that states none, and the bounds of it."""
_LEARNING = 0.03
"""Step in the log of the learnt noise per position. It settles where half the residuals exceed
`_MEDIAN`."""
_MEDIAN, _OUTLYING = 2 * math.log(2), 12.0
"""Squared Mahalanobis distances in the plane: the median, and the outlier threshold."""
_BURST, _PACE = 2.0, 2.0
"""Seconds of outliers after which a tag is restarted, and its greatest speed meanwhile (m/s)."""
_LASTING = 0.5
"""The share of a position's variance that the next ones are taken to have in common with it."""
_STRANGERS = 0.003
"""New people and false positions a square metre."""
_LONGEST_INTERVAL = 10.0
"""Upper limit in seconds on a source's reporting interval."""


class Locator:
    """Learns its source's noise, where that states none, and how often it reports."""

    def __init__(self) -> None:
        self.noise = _FIRST_NOISE
        self._heard: dict[str, float] = {}
        """By tag, when it last reported; under no name, when the source did."""

    def follow_tags(self, seen: Positions, tags: dict[str, Body]) -> None:
        """Updates each tag's body. Outliers are skipped for up to `_BURST` seconds."""
        for name, place, noise in self._rows(seen):
            if not name:
                continue
            interval, body = self._interval(name, seen.t), tags.get(name)
            if body is None or body.t - body.seen > max(_BURST, 3 * interval):
                tags[name] = Body(body.t if body else seen.t, place, noise, name)
                tags[name].id, body = body.id if body else 0, tags[name]
            else:
                self._learn(body, place)
                if _is_an_outlier(body, place, noise, interval):
                    body.awaited = max(body.t + 3 * interval, body.seen + _BURST + interval)
                    continue
                body.absorb(PLACE, place, noise)
            body.is_confirmed, body.lasting = True, _LASTING * float(np.trace(noise)) / 2
            body.see(seen.sensor, interval)

    def follow_others(self, seen: Positions, bodies: Lives[Body], t: float) -> None:
        """Gives each position with no name to a body, or starts one. A second position confirms that."""
        rows = [row[1:] for row in self._rows(seen) if not row[0]]
        interval = self._interval("", seen.t)
        places, noises = (np.array([row[at] for row in rows]) for at in (0, 1))
        if not rows:
            return
        means = np.reshape([one.mean[:2] for one in bodies], (-1, 2))
        spreads = np.reshape([one.cov[:2, :2] for one in bodies], (-1, 2, 2))
        expected, found = Positions(t, "", means, spreads), Positions(t, "", places, noises)
        known = set(bodies)
        odds = position_odds(expected, found, _STRANGERS)
        for at, body in bodies.associate(odds, lambda at: Body(t, places[at], noises[at])).items():
            if body in known:
                self._learn(body, places[at])
                body.absorb(PLACE, places[at], noises[at])
                body.is_confirmed, body.is_still = True, False
            body.lasting = _LASTING * float(np.trace(noises[at])) / 2
            body.see(seen.sensor, interval)

    def _rows(self, seen: Positions) -> list[tuple[str, Floats, Floats]]:
        """The name, position and noise covariance of each measurement."""
        names = seen.names or [""] * len(seen.places)
        stated = [bool(np.isfinite(one).all()) for one in seen.covariances]
        least, learnt = _NOISES[0] ** 2 * np.eye(2), self.noise**2 * np.eye(2)
        return [
            (name, place, own + least if is_stated else learnt)
            for name, place, own, is_stated in zip(
                names, seen.places, seen.covariances, stated, strict=True
            )
        ]

    def _learn(self, body: Body, place: Floats) -> None:
        """Adapts the noise to the residual from the line through the last two positions.

        At a low rate, turns count as noise.
        """
        if len(body.measured) == 2:
            (first, start), (second, end) = body.measured
            ahead = (body.t - second) / max(second - first, 1e-6)
            spread = self.noise**2 * (1 + (1 + ahead) ** 2 + ahead**2)
            is_beyond = math.dist(place, end + ahead * (end - start)) ** 2 > _MEDIAN * spread
            noise = self.noise * math.exp(_LEARNING if is_beyond else -_LEARNING)
            self.noise = min(max(noise, _NOISES[0]), _NOISES[1])
        body.measured.append((body.t, place))

    def _interval(self, name: str, t: float) -> float:
        """Seconds since this tag's last report. One second is assumed for its first."""
        before, self._heard[name] = self._heard.pop(name, t - 1.0), t
        if t - self._heard[oldest := next(iter(self._heard))] > _LONGEST_INTERVAL:
            del self._heard[oldest]
        return min(abs(t - before), _LONGEST_INTERVAL)


def _is_an_outlier(body: Body, place: Floats, noise: Floats, interval: float) -> bool:
    """Gates by distance too, since the covariance grows in a burst and would soon admit outliers."""
    off, waited = place - body.mean[:2], body.t - body.seen
    reach = 3 * math.sqrt(np.trace(noise)) + _PACE * waited
    if waited > 1.5 * interval and math.dist(place, body.last_place) > reach:
        return True
    return bool(off @ np.linalg.solve(body.cov[:2, :2] + noise, off) > _OUTLYING)
