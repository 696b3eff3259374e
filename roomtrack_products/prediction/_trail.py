"""One person's recent positions, and the predictions for them that await an outcome."""

import bisect
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roomtrack_core.arrays import Floats, Points
from roomtrack_core.tracks import Track
from roomtrack_products.paths import AHEAD

LAGS = np.array([0.4, 0.8, 1.6, 2.8])
"""The seconds over which velocities are measured."""
_LESSON_EVERY = 0.39
"""Seconds between the predictions that are kept, to learn from."""
_JUMP, _FASTEST = 1.0, 4.0
"""A step of over these metres, plus these metres a second, is an identity switch."""


class Forecast(NamedTuple):
    """A prediction as it was made. A way is the displacement from `place` at each future time."""

    t: float
    place: complex
    velocities: Points
    """Over the `LAGS`."""
    course: Points
    """The way by the velocities alone."""
    way: Points
    """The way by all that was known."""
    spread: Floats
    """Its covariances, before they were calibrated."""


class Trail:
    """The recent history of one track, whose stated velocity may be NaN."""

    def __init__(self, t: float, track: Track) -> None:
        stated = complex(track.vx, track.vy)
        self._first_velocity = stated if math.hypot(track.vx, track.vy) < _FASTEST else None
        self._began, self._taught = t, -math.inf
        self._times, self._places = [t], [complex(track.x, track.y)]
        self._observed = [float(track.observed)]
        self._open: deque[Forecast] = deque()

    @property
    def t(self) -> float:
        """The time of its last position."""
        return self._times[-1]

    @property
    def ignorance(self) -> float:
        """Extra uncertainty of the velocity in m/s, which fades as the trail gets longer."""
        return (0.7 if self._first_velocity is None else 0.2) * math.exp(
            (self._began - self.t) / LAGS[0]
        )

    def leads_to(self, t: float, track: Track) -> bool:
        """Whether someone could have walked there."""
        step = abs(complex(track.x, track.y) - self._places[-1])
        return t >= self.t and step <= _JUMP + _FASTEST * (t - self.t)

    def extend(self, t: float, track: Track) -> None:
        """Adds a place, and drops those that nothing needs."""
        needed = min(t - LAGS[-1], self._open[0].t if self._open else t)
        old = max(bisect.bisect_right(self._times, needed) - 1, 0)
        end = len(self._times) - (t == self.t)
        self._times = [*self._times[old:end], t]
        self._places = [*self._places[old:end], complex(track.x, track.y)]
        self._observed = [*self._observed[old:end], float(track.observed)]

    def velocities(self) -> Points:
        """Over the `LAGS`. Before it began, it is taken to have moved as it did at first."""
        age = self.t - self._began
        if not age:
            return np.full(len(LAGS), self._first_velocity or 0j)
        spans = np.minimum(LAGS, age)
        ways = self._places[-1] - np.interp(self.t - spans, self._times, self._places)
        if self._first_velocity is None or age >= LAGS[0]:
            return ways / spans
        return (ways + self._first_velocity * (LAGS[0] - age)) / LAGS[0]

    @property
    def wants_forecast(self) -> bool:
        """Whether a forecast made now should be kept to learn from."""
        is_known = self._observed[-1] and self.t > self._began
        return bool(is_known) and self.t - self._taught >= _LESSON_EVERY

    def keep(self, forecast: Forecast) -> None:
        """Stores a forecast until its outcome is known."""
        self._taught = forecast.t
        self._open.append(forecast)

    def outcomes(self, has_ended: bool) -> Iterator[tuple[Forecast, Points]]:
        """Takes out the forecasts that are due, each with the true way: NaN where that was not seen."""
        while self._open and (has_ended or self._open[0].t + AHEAD[-1] <= self.t + 1e-6):
            forecast = self._open.popleft()
            times = forecast.t + AHEAD[1:] - 1e-6
            seen = np.interp(times, self._times, self._observed, right=0.0) > 0.5
            if seen.any():
                way = np.interp(times, self._times, self._places) - forecast.place
                yield forecast, np.where(seen, way, np.nan)
