"""A live camera that is no topic: an RTSP or HTTP stream, or a webcam."""

import functools
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import cv2

from roomtrack_core import InputError
from roomtrack_core.arrays import Pixels
from roomtrack_io.formats.addresses import resolved
from roomtrack_io.streams.stream import StreamSpec

_OPENING, _READING = 10.0, 3.0
"""Timeouts in seconds for opening and for reading a stream, after which it is reopened."""
_FIRST_DELAY, _LONGEST_DELAY = 0.25, 8.0
"""Seconds before reopening. The delay doubles with each attempt that brings no frame."""
_PAUSE, _RUSHED = 0.5, 0.3
"""A frame is stale if it is this many seconds late, or comes within this fraction of its interval."""
_OPTIONS = {"rtsp_flags": "prefer_tcp", "analyzeduration": "200000", "fpsprobesize": "0"}
"""FFmpeg's options. UDP loses parts of frames, and the default probing delays the start by seconds."""
_REFUSALS = {
    "HTTPUnauthorizedError": "its host refuses the login; check the user and password in its `url`",
    "HTTPForbiddenError": "its host refuses the login; check the user and password in its `url`",
    "HTTPNotFoundError": "its host has no such stream; check the path in its `url`",
}
_STILL = "it gives a single picture; put the address of its video in its `url`"
_STOPPED = "its frames stopped, and it is being opened again; check its power and its link"

Frames = Iterator[tuple[float, Callable[[], Pixels | None]]]
"""Each frame's time in its stream in seconds, and a function that converts it to BGR."""


class Feed:
    """Reads a live camera on its own thread, so that no frame waits in a buffer."""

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

    def follow(self, take: Callable[[Pixels], None]) -> None:
        """Calls `take` with each frame in BGR. It must neither block nor modify the frame."""
        self._takers.append(take)
        if len(self._takers) == 1:
            self._thread.start()

    def close(self) -> None:
        """Stops reading. Waits up to a second for the thread, so a stalled stream does not block."""
        self._closed.set()
        if self._thread.is_alive():
            self._thread.join(1.0)

    def _keep_reading(self) -> None:
        while not self._closed.is_set():
            try:
                frames = _streamed(self._address) if self._address else _filmed(self._device)
                for pixels in self._fresh(frames):
                    self.problem, self.failures = "", 0
                    for take in self._takers:
                        take(pixels)
            except InputError as error:
                self.problem = str(error)
            except Exception as error:  # the camera must not be lost for good
                self.problem = (
                    f"a frame could not be read ({type(error).__name__}); check its codec"
                )
            self.failures += 1
            self._closed.wait(delay_after(self.failures))

    def _fresh(self, frames: Frames) -> Iterator[Pixels]:
        """Drops the burst of buffered frames after opening or a stall, which would look like fast motion."""
        came, played, waited, count = -math.inf, 0.0, 0.0, 0
        for position, convert in frames:
            if self._closed.is_set():
                return
            now, interval = time.monotonic(), min(max(position - played, 0.0), _PAUSE)
            latest, waited = max(interval, waited) + _PAUSE, now - came
            came, played, count = now, position, count + 1
            if _RUSHED * interval < waited < latest and (pixels := convert()) is not None:
                yield pixels
        raise InputError(_STILL if count == 1 else _STOPPED)


def _streamed(address: str) -> Frames:
    """Reads by PyAV, as OpenCV hides error causes and size changes. PyAV's errors quote the URL."""
    import av  # slow to import

    try:
        container = av.open(address, options=_OPTIONS, timeout=(_OPENING, _READING))
    except (OSError, av.ExitError):
        cure = "check the host and port in its `url`, and the network"
        raise InputError(f"its host does not answer; {cure}") from None
    except (av.FFmpegError, ValueError) as error:
        other = "its host answers, but gives no video; check the path in its `url`"
        raise InputError(_REFUSALS.get(type(error).__name__, other)) from None
    with container, suppress(av.FFmpegError):
        if not container.streams.video:
            raise InputError("its stream has no video; check the path in its `url`")
        for packet in container.demux(video=0):
            frames: Any = ()
            with suppress(av.InvalidDataError):  # until the next key frame
                frames = packet.decode()
            for frame in frames:
                yield frame.time or 0.0, functools.partial(frame.to_ndarray, format="bgr24")


def _filmed(device: int | str | None) -> Frames:
    capture = cv2.VideoCapture(device, cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY)
    if not capture.isOpened():
        raise InputError(
            "its device cannot be opened; check its number, and that nothing else uses it"
        )
    while capture.grab():
        yield capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, lambda: capture.retrieve()[1]


def delay_after(failures: int) -> float:
    """Seconds to wait before the next attempt to open a feed."""
    return min(_FIRST_DELAY * 2.0 ** min(failures - 1, 30), _LONGEST_DELAY)


def first_frames(name: str, source: StreamSpec, count: int) -> list[tuple[float, Pixels]]:
    """Up to `count` frames with their receipt times. Raises `InputError` if none comes."""
    feed, frames = Feed(name, source), list[tuple[float, Pixels]]()
    feed.follow(lambda pixels: frames.append((time.time(), pixels)))
    while len(frames) < count and not feed.failures:
        time.sleep(0.02)
    feed.close()
    if not frames:
        raise InputError(f"{name}: {feed.problem}")
    return frames[:count]
