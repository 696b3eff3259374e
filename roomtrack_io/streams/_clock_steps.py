"""Detects a step in a sensor's clock, and corrects its stamps so that they stay continuous.

A step shows as a jump in the stamps but not in the receipt times. Time has restarted, as in a looping
bag, only if every stream jumps back to its first stamp. Delayed, reordered messages look like a step
back until one arrives on time, since no message arrives before it is stamped.
"""

import math
from dataclasses import dataclass

from roomtrack_io.streams.stream import Stream

_LEAP = 0.5
"""Seconds. A smaller step makes no reading late, and is left to the comparison of lags."""
_RECENT = 2.0
"""Seconds within which a stream counts as active, and within which jumps count as simultaneous."""


@dataclass
class _Course:
    """One stream's first and latest stamps, and the receipt time of the latest, in seconds."""

    first: float
    stamp: float
    received: float
    lag: float
    """Receipt time minus corrected stamp."""
    step: float = 0.0
    sound_lag: float = 0.0
    """The lag of its last reading that had no step."""
    interval: float = 0.0
    rewound: float = -math.inf
    """The receipt time at which its stamp jumped back to about `first`."""


class ClockSteps:
    """Tracks the clock steps of the streams of one node or recording."""

    def __init__(self) -> None:
        self._courses: dict[Stream, _Course] = {}

    @property
    def by_stream(self) -> dict[Stream, float]:
        """By stream whose clock was set, the seconds to add to its stamps."""
        return {stream: own.step for stream, own in list(self._courses.items()) if own.step}

    def step_of(self, stream: Stream) -> float:
        """The seconds to add to one stream's stamps."""
        return own.step if (own := self._courses.get(stream)) else 0.0

    def note(self, stream: Stream, stamp: float, received: float) -> None:
        """Takes in one reading."""
        own = self._courses.setdefault(stream, _Course(stamp, stamp, received, received - stamp))
        own.sound_lag = own.sound_lag if own.step else own.lag
        change = received - stamp - own.step - own.lag
        went_back = stamp < own.stamp - _LEAP / 2 and change > _LEAP
        leapt_ahead = stamp > own.stamp + _LEAP and change < -_LEAP
        if went_back or (leapt_ahead and self._is_early(own, stamp + own.step, received)):
            own.step += change
            if went_back and stamp < own.first + _LEAP:
                own.rewound = received
            others = (one.lag for one in self._alive(received) if one is not own and not one.step)
            misfit = min(abs(received - stamp - lag) for lag in (0.0, *others))
            if min(abs(own.step), misfit) < _LEAP / 2:  # the clock is correct again
                own.step, own.rewound = 0.0, -math.inf
        if own.step > 0 and received - stamp < own.sound_lag + _LEAP / 2:
            own.step, own.rewound = 0.0, -math.inf
        own.interval = min(received - own.received, _RECENT)
        own.stamp, own.received, own.lag = stamp, received, received - stamp - own.step
        if received - own.rewound < _RECENT:
            self._restart_if_all_rewound(received)

    def _alive(self, now: float) -> list[_Course]:
        return [one for one in self._courses.values() if abs(now - one.received) < _RECENT]

    def _is_early(self, own: _Course, stamp: float, received: float) -> bool:
        """Whether a stamp is ahead of every clock that it agreed with. If not, it has caught up."""
        lags = [one.lag for one in self._alive(received) if one is not own]
        if abs(own.lag) < _LEAP:
            lags = [0.0]
        return bool(own.step) or (bool(lags) and received - stamp < min(lags) - _LEAP)

    def _restart_if_all_rewound(self, now: float) -> None:
        """Clears all steps if every active stream has rewound. Silent ones may start later in the loop."""
        heard = (
            one for one in self._alive(now) if now - one.received < _LEAP / 2 + 2 * one.interval
        )
        if all(now - one.rewound < _RECENT for one in heard):
            for one in self._courses.values():
                one.lag, one.step = one.lag + one.step, 0.0
