"""Estimates the skew between sensors' clocks from receipt times, and corrects a large one."""

import dataclasses
import functools
import statistics
import threading
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from roomtrack_core.observations import Observation, TrackList
from roomtrack_io.streams._clock_steps import ClockSteps
from roomtrack_io.streams.readings import Reading
from roomtrack_io.streams.stream import Stream

MOST_LAG = 0.2
"""Seconds by which two clocks may differ: a walker moves less than a body's width in them."""
_FAR_BEHIND = 5.0
"""Seconds of lag that no network or detector explains."""
_FAR_AHEAD = 0.5
"""Seconds ahead of the receiver from which a sensor would make all the others late."""
_STEP = 1.0
"""Seconds by which a lag must change to mean that a clock was set, or a bag paused or looped."""
_SETTLE = 2.0
"""Seconds that a lag must be stable after a step, and within which a stream counts as active."""
_REVIEW = 0.5
"""Seconds between comparisons."""
_LAGS_KEPT = 25

Heard = tuple[float, list[Reading]]
"""A message's time of receipt, and its readings."""


def lags_behind(lags: Mapping[Stream, float]) -> dict[Stream, float]:
    """From each stream's lag, the seconds by which its stamps are behind the others'.

    A `time_offset` that makes up for a delay moves the stamps away from their receipt on purpose.
    """
    offsets = {stream: stream.time_offset for stream in lags}
    usual = _usual_lag([lag for s, lag in lags.items() if not offsets[s]] or lags.values())
    return {
        stream: 0.0
        if offsets[stream] and abs(lag - usual + offsets[stream]) < MOST_LAG
        else lag - usual
        for stream, lag in lags.items()
    }


def _usual_lag(lags: Collection[float]) -> float:
    """The reference lag: the smallest if it is near zero, or else the one that most streams share.

    In a simulation or a played bag, no stream is on the receiver's clock.
    """
    nearest = min(lags, key=abs, default=0.0)
    if abs(nearest) < MOST_LAG:
        return nearest
    return min(lags, key=lambda lag: (-sum(abs(lag - one) < MOST_LAG for one in lags), abs(lag)))


@dataclasses.dataclass
class _Lags:
    """By how much one stream's messages have arrived after their stamps, since the last step."""

    first: float
    steady_from: float
    heard: float
    recent: deque[float] = dataclasses.field(default_factory=lambda: deque(maxlen=_LAGS_KEPT))


class Skews:
    """Tracks and corrects the clock skew of each stream. Thread-safe."""

    def __init__(self, exempt: Collection[str]) -> None:
        """Streams of the `exempt` kinds may have any stamps."""
        self._exempt = exempt
        self._lock = threading.Lock()
        self._lags: dict[Stream, _Lags] = {}
        self._reviewed = 0.0
        self.behind: dict[Stream, float] = {}
        """Seconds by which each stream's own stamps lag those of the others."""
        self.shifts: dict[Stream, float] = {}
        """Seconds that `aligned` adds to the stamps of those that are far off."""
        self.steps = ClockSteps()
        """Clock steps, which `aligned` also corrects. Lags are compared after that correction."""

    def note(self, readings: Iterable[Reading], received: float) -> None:
        """Takes in the readings of one message."""
        with self._lock:
            known = len(self._lags)
            for reading in readings:
                if received and reading.stream.kind not in self._exempt:
                    self.steps.note(reading.stream, reading.t, received)
                    stamp = reading.t + self.steps.step_of(reading.stream)
                    self._note(reading.stream, received - stamp, received)
            if len(self._lags) > known or abs(received - self._reviewed) > _REVIEW:
                self._reviewed = received
                self._review(received)

    def aligned(self, reading: Reading) -> Reading:
        """The reading on the other sensors' clock, if its own is far off; else as it is."""
        stream = reading.stream
        if not (shift := self.shifts.get(stream, 0.0) + self.steps.step_of(stream)):
            return reading
        decode = functools.partial(_decode_shifted, reading, shift)
        return dataclasses.replace(reading, t=reading.t + shift, decode=decode)

    def aligned_ahead(self, heard: Iterator[Heard], seconds: float, most: int) -> Iterator[Heard]:
        """Notes and aligns a bag's messages. The first are held until the other clocks have been seen."""
        waiting: list[Heard] = []
        for received, readings in heard:
            self.note(readings, received)
            if readings:
                waiting.append((received, readings))
            if waiting and (received > waiting[0][0] + seconds or len(waiting) > most):
                break
        for received, readings in waiting:
            yield received, list(map(self.aligned, readings))
        waiting.clear()
        for received, readings in heard:
            self.note(readings, received)
            yield received, list(map(self.aligned, readings))

    def _note(self, stream: Stream, lag: float, received: float) -> None:
        own = self._lags.get(stream)
        if own is None or abs(lag - own.first) > _STEP:
            own = self._lags[stream] = _Lags(lag, received + (_SETTLE if own else 0), received)
        own.heard = received
        own.recent.append(lag)

    def _review(self, now: float) -> None:
        alive = {s: own for s, own in self._lags.items() if abs(now - own.heard) < _SETTLE}
        if len(alive) < 2 or any(now < own.steady_from for own in alive.values()):
            self.behind = {s: lag for s, lag in self.behind.items() if s in self.shifts}
            return
        lags = {stream: statistics.median(own.recent) for stream, own in alive.items()}
        keeps_time = any(abs(lag) < MOST_LAG for lag in lags.values())
        for stream, behind in lags_behind(lags).items():
            self.behind[stream] = behind
            arrives_early = keeps_time and behind < -_FAR_AHEAD
            shift = self.shifts.get(stream)
            if shift is not None and abs(behind - shift) < MOST_LAG:
                continue  # a shift that kept changing would make the stamps jitter
            if arrives_early or abs(behind) > _FAR_BEHIND:
                self.shifts[stream] = behind
            else:
                self.shifts.pop(stream, None)


def _decode_shifted(reading: Reading, shift: float) -> Observation:
    seen: Any = reading.decode()
    if isinstance(seen, TrackList):
        tracks = [dataclasses.replace(track, t=track.t + shift) for track in seen.tracks]
        return TrackList(seen.t + shift, seen.sensor, tracks)
    return dataclasses.replace(seen, t=seen.t + shift)
