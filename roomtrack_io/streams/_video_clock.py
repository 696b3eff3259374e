"""The time of each frame of a video: its own where the container has one, and else by the rate."""

import itertools
import math
from pathlib import Path

import cv2
import numpy as np

from roomtrack_core.errors import InputError

_MOST_FPS = 1e4
"""Above this, a header holds its container's tick rate, and not a frame rate."""
_PROBED_FRAMES = 20
"""Enough to span a group of frames that a codec stores out of order."""
_ROUNDING = 0.002
"""Seconds by which a container rounds two times: Matroska's tick is 1 ms, QuickTime's 1/600 s."""


class VideoClock:
    """Stamps frames in turn, the first at t = 0. A constant rate gives exactly index / rate."""

    def __init__(self, rate: float, trusts_container: bool) -> None:
        self._rate, self._trusts_container = rate, trusts_container
        self._index = -1
        self._origin = self._last = 0.0
        self._last_own = math.nan

    def stamp(self, own: float) -> float:
        """The next frame's time, given the container's, both in seconds."""
        self._index += 1
        regular = self._index / self._rate
        if not self._trusts_container:
            return regular
        step, self._last_own = own - self._last_own, own
        if self._index == 0:
            self._origin = own
            return 0.0
        t = own - self._origin
        if not self._last < t < math.inf:  # this frame has no time, or the times began again
            t = self._last + (step if 0 < step < math.inf else 1 / self._rate)
        is_regular = abs(t - regular) <= _ROUNDING and regular > self._last
        self._last = regular if is_regular else t
        return self._last


def clock_for(path: Path, header_fps: float, given_fps: float | None) -> VideoClock:
    """The clock for a video. `given_fps` overrides the file's own rate and times."""
    if given_fps:
        return VideoClock(given_fps, trusts_container=False)
    steps = np.diff(_first_times(path))
    usable = len(steps) > 0 and bool((steps > 1 / _MOST_FPS).all())
    if 0 < header_fps < _MOST_FPS:
        return VideoClock(header_fps, usable)
    if not usable:
        raise InputError(f"{path} does not say its frame rate; add fps beside the file")
    return VideoClock(1 / float(np.median(steps)), trusts_container=True)


def own_time(capture: cv2.VideoCapture) -> float:
    """The container's time of the frame that was last read, in seconds."""
    return float(capture.get(cv2.CAP_PROP_POS_MSEC)) / 1000


def _first_times(path: Path) -> list[float]:
    capture = cv2.VideoCapture(str(path.resolve()))
    try:
        grabbed = itertools.islice(iter(capture.grab, False), _PROBED_FRAMES)
        return [own_time(capture) for _ in grabbed]
    finally:
        capture.release()
