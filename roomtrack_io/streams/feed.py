"""A live camera that is no topic: an RTSP or HTTP stream, or a webcam."""

import math
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import urlsplit

import cv2

from roomtrack_core import InputError
from roomtrack_core.arrays import Pixels
from roomtrack_io.formats.addresses import resolved
from roomtrack_io.streams.stream import StreamSpec

_OPENING, _READING = 10.0, 3.0
"""Seconds after which a stream that gives nothing is given up, and opened anew."""
_FIRST_DELAY, _LONGEST_DELAY = 0.25, 8.0
"""Seconds before that. They double with each attempt that brings no frame."""
_PAUSE, _RUSHED = 0.5, 0.3
"""A frame is old that comes so many seconds late, or within this share of its interval."""
_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
_FFMPEG = {"OPENCV_FFMPEG_LOGLEVEL": "-8", "OPENCV_FFMPEG_IS_THREAD_SAFE": "true"}
"""It would print addresses; and while it opened one stream, all others would have to wait."""


class Feed:
    """Its thread reads every frame as it comes, so that none waits in a buffer and grows old."""

    def __init__(self, name: str, source: StreamSpec) -> None:
        """`name` is the stream's, for messages."""
        self._address = resolved(source.url, f"{name}.url") if source.url else ""
        self._device = source.device
        self._takers: list[Callable[[Pixels], None]] = []
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_reading, name=name, daemon=True)
        self.problem = "it is being opened"
        """Why no frames come, with the cure; empty while they do."""
        self.failures = 0
        """Attempts since the last frame."""
        for variable, value in _FFMPEG.items():
            os.environ.setdefault(variable, value)
        (cv2 if hasattr(cv2, "setLogLevel") else cv2.utils.logging).setLogLevel(0)

    def follow(self, take: Callable[[Pixels], None]) -> None:
        """Has each frame passed on, in BGR. `take` must neither wait nor write to it."""
        self._takers.append(take)
        if len(self._takers) == 1:
            self._thread.start()

    def close(self) -> None:
        """It waits for a frame that is being decoded, but not for a stream that has stalled."""
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join(1.0)

    def _keep_reading(self) -> None:
        while not self._closed.is_set():
            capture = self._opened()
            for pixels in self._fresh_frames(capture):
                self.problem, self.failures = "", 0
                for take in self._takers:
                    take(pixels)
            was_open = capture.isOpened()
            capture.release()
            if not self._closed.is_set():
                self.problem = self._diagnosis(was_open)
            self.failures += 1
            self._closed.wait(delay_after(self.failures))

    def _fresh_frames(self, capture: Any) -> Iterator[Pixels]:
        """A stream that opens or resumes pours out old frames at once. They would pass for a leap."""
        came, played, was_late = -math.inf, 0.0, False
        while not self._closed.is_set() and capture.grab():
            now, position = time.monotonic(), capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            waited, interval = now - came, min(max(position - played, 0.0), _PAUSE)
            came, played = now, position
            was_late = waited > interval + _PAUSE and not was_late
            is_fresh = not was_late and waited > _RUSHED * interval
            if is_fresh and (pixels := capture.retrieve()[1]) is not None:
                yield pixels

    def _opened(self) -> Any:
        if not self._address:
            return cv2.VideoCapture(
                self._device, cv2.CAP_V4L2 if os.name == "posix" else cv2.CAP_ANY
            )
        options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, round(1000 * _OPENING)]
        options += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, round(1000 * _READING)]
        if hasattr(cv2, "CAP_PROP_N_THREADS"):  # each further thread holds a frame back
            options += [cv2.CAP_PROP_N_THREADS, 1]
        return cv2.VideoCapture(self._address, cv2.CAP_FFMPEG, options)

    def _diagnosis(self, was_open: bool) -> str:
        """OpenCV gives no reason."""
        if was_open:
            return "its frames stopped, and it is being opened again; check its power and its link"
        if not self._address:
            return (
                "its device cannot be opened; check its number, and that no other program uses it"
            )
        try:
            parts = urlsplit(self._address)
            place = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            socket.create_connection(place, _READING).close()
        except (OSError, ValueError):
            return "its host does not answer; check the host and port in its `url`, and the network"
        return (
            "its host answers, but gives no video; check the path, user and password in its `url`"
        )


def delay_after(failures: int) -> float:
    """Seconds."""
    return min(_FIRST_DELAY * 2.0 ** min(failures - 1, 30), _LONGEST_DELAY)


def first_frames(name: str, source: StreamSpec, count: int) -> list[tuple[float, Pixels]]:
    """With the times at which they came. If none does, it raises `InputError`."""
    feed, frames = Feed(name, source), list[tuple[float, Pixels]]()
    feed.follow(lambda pixels: frames.append((time.time(), pixels)))
    while len(frames) < count and not feed.failures:
        time.sleep(0.02)
    feed.close()
    if not frames:
        raise InputError(f"{name}: {feed.problem}")
    return frames[:count]
