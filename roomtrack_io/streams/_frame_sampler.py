"""Makes a stream of readings of one TF frame, which has no topic and no rate of its own."""

import math
from typing import Any

from roomtrack_io.messages.transforms import Transforms, stamp_of

_INTERVAL = 0.045
"""Least seconds between readings; odometry may come at hundreds of hertz."""
_SILENCE = 0.5
"""Seconds without the transform after which a reading is made anyway."""
_PATIENCE = 2.0
"""Seconds after which a frame that TF has never given is looked up anyway, to report the fault."""


class FrameSampler:
    """A reading is due whenever the transform that moves the frame arrives: a robot's odometry.

    Transforms higher in the tree are not used, since AMCL stamps its own a second ahead.
    """

    def __init__(self, frame: str, transforms: Transforms, time_offset: float = 0.0) -> None:
        self._frame, self._transforms, self._time_offset = frame, transforms, time_offset
        self._last = -math.inf
        self._missing_since: float | None = None
        self._read = math.inf
        """When the last reading was due, by the time of receipt."""
        self._lag = 0.0

    def stamp(self, message: Any, received: float) -> float | None:
        """The stamp of the reading that is due, if any. `message` must already be in the TF buffer."""
        if (moved := self._transforms.moved_by(self._frame)) is None:
            if self._missing_since is None:
                self._missing_since = received
            if abs(received - self._missing_since) < _PATIENCE:
                return None
            self._missing_since = received
            return received
        links = (link for link in message.transforms if link.child_frame_id.lstrip("/") == moved)
        t = next((stamp_of(link.header) or received for link in links), None)
        if t is None or abs(t - self._last) < _INTERVAL:
            return None
        self._last, self._read, self._lag = t, received, received - t
        return t + self._time_offset

    def overdue(self, received: float) -> float | None:
        """The stamp of a reading that is due because the transform has stopped, if any."""
        if not received - self._read > _SILENCE:
            return None
        self._read = received
        return received - self._lag + self._time_offset
