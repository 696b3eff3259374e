"""A TF buffer free of ROS, for replay and live nodes alike. It never waits."""

import bisect
import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from roomtrack_core.errors import InputError
from roomtrack_core.pose import Pose

TF_TOPICS = ("/tf", "/tf_static")
TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_HISTORY = 10.0
"""Seconds for which a moving frame's poses are kept."""
_EXPIRY = 30.0
"""Seconds of silence after which a moving frame that nothing needs is forgotten, as each person's is."""

_AHEAD = 0.1
"""Seconds for which a transform may be extrapolated."""
_OVERDUE, _MISSED = 0.3, 3
"""A moving transform counts as stopped after this many seconds and this many of its longer intervals."""
_ODOMETRY = re.compile(r"(^|[/_])odom")

_Sample = tuple[float, tuple[float, float, float], tuple[float, float, float, float]]


class NotYetKnownError(InputError):
    """A transform or a calibration has not been received yet."""


class StoppedError(NotYetKnownError):
    """A moving transform is no longer received."""


def stamp_of(header: Any) -> float:
    """A header's stamp, in seconds."""
    return float(header.stamp.sec + 1e-9 * header.stamp.nanosec)


def tf_topics(namespace: str) -> tuple[str, ...]:
    """The `/tf` and `/tf_static` topics of a namespace."""
    return tuple(f"/{namespace.strip('/')}".rstrip("/") + topic for topic in TF_TOPICS)


def tf_namespaces(types: Mapping[str, str]) -> list[str]:
    """The namespaces that have TF topics, given each topic's type. The root, "", sorts first."""
    own = (topic for topic, name in types.items() if name in TF_TYPES and topic.endswith(TF_TOPICS))
    return sorted({topic.rpartition("/")[0] for topic in own})


class Transforms:
    """The tree of frames, as told by `/tf` and `/tf_static`."""

    def __init__(self) -> None:
        self.hint = ""
        """Text for lookup errors that names other TF namespaces to try."""
        self._links: dict[str, tuple[str, list[_Sample]]] = {}
        self._heard: dict[str, float] = {}
        """The time at which each frame on `/tf` was last received."""
        self._needed: set[str] = set()
        self._swept = self._now = 0.0

    @property
    def frames(self) -> list[str]:
        """Every known frame."""
        return sorted({*self._links, *(parent for parent, _ in self._links.values())})

    def add(self, message: Any, static: bool, received: float | None = None) -> None:
        """Takes in a TFMessage. Transforms that are not finite or not rotations are ignored.

        Silence is timed by `received`, or else by the stamps.
        """
        for link in message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            sample = (
                stamp_of(link.header),
                (shift.x, shift.y, shift.z),
                (turn.x, turn.y, turn.z, turn.w),
            )
            if not np.isfinite([*sample[1], *sample[2]]).all() or np.abs(sample[2]).max() < 0.1:
                continue
            child = link.child_frame_id.lstrip("/")
            parent = link.header.frame_id.lstrip("/")
            self._now = received or sample[0]
            known_parent, samples = self._links.get(child, (parent, []))
            if not static and known_parent == parent and samples[-1:] == [sample]:
                continue  # a frozen publisher's repeats do not count as received
            if static or known_parent != parent or not samples or sample[0] < samples[-1][0] - 1:
                samples = []
            bisect.insort(samples, sample)
            del samples[: bisect.bisect(samples, (samples[-1][0] - _HISTORY,))]
            self._links[child] = parent, samples
            if static:
                self._heard.pop(child, None)
            else:
                self._heard[child] = received or sample[0]
                self._expire(self._heard[child])

    def note_time(self, received: float) -> None:
        """Records the receipt time of any message, against which stopped transforms are detected."""
        self._now = received

    def keep(self, frame: str) -> None:
        """Exempts a frame from expiry, as looking it up does."""
        self._needed.add(frame.lstrip("/"))

    def moved_by(self, frame: str) -> str | None:
        """The nearest of a frame and its ancestors that comes on `/tf`, such as a robot's base."""
        return next((one for one in self._ancestors(frame.lstrip("/")) if one in self._heard), None)

    def is_on_a_robot(self, room: str, frame: str) -> bool:
        """Whether an odometry frame's link (REP 105) lies between the two."""
        ups, downs = self._ancestors(frame.lstrip("/")), self._ancestors(room.lstrip("/"))
        return any(
            child in self._heard and child not in downs and _ODOMETRY.search(parent)
            for child, parent in itertools.pairwise(ups)
        )

    def lookup(self, target: str, source: str, t: float, ahead: bool = False) -> Pose:
        """The pose of `source` in `target`: interpolated, or the nearest known outside the history.

        With `ahead`, each transform is extrapolated by up to 0.1 s. One that has stopped raises
        `StoppedError`.
        """
        target = target.lstrip("/")
        source = source.lstrip("/")
        self._needed.update((source, target))
        ups, downs = self._ancestors(source), self._ancestors(target)
        common = next((frame for frame in ups if frame in downs), None)
        if common is None:
            known = ", ".join(self.frames[:20]) or "none"
            raise NotYetKnownError(
                f"TF does not link '{source}' to '{target}' (frames heard of: {known}){self.hint}"
            )
        up, down = (self._chain(own[: own.index(common)], t, ahead) for own in (ups, downs))
        return down.inverse() @ up

    def root(self, frame: str) -> str:
        """The frame at the top of its tree."""
        return self._ancestors(frame.lstrip("/"))[-1]

    def _expire(self, now: float) -> None:
        if abs(now - self._swept) < _HISTORY:
            return
        self._swept = now
        parents = {parent for parent, _ in self._links.values()}
        for frame, heard in list(self._heard.items()):
            if abs(now - heard) > _EXPIRY and frame not in self._needed and frame not in parents:
                del self._heard[frame], self._links[frame]

    def _ancestors(self, frame: str) -> list[str]:
        frames = [frame]
        while frames[-1] in self._links and self._links[frames[-1]][0] not in frames:
            frames.append(self._links[frames[-1]][0])
        return frames

    def _chain(self, frames: list[str], t: float, ahead: bool) -> Pose:
        pose = Pose(np.zeros(3), np.eye(3))
        for frame in frames:
            parent, samples = self._links[frame]
            if self._has_stopped(frame, t):
                raise StoppedError(
                    f"the transform from '{parent}' to '{frame}' stopped at {samples[-1][0]:.1f} s"
                )
            pose = _at(samples, t, ahead) @ pose
        return pose

    def _has_stopped(self, frame: str, t: float) -> bool:
        """Whether a transform is overdue by both stamp and receipt, which rules out delay and clock skew.

        A transform that has never changed is a mounting and never stops. Odometry can, even at rest.
        """
        parent, samples = self._links[frame]
        silence = min(t - samples[-1][0], self._now - self._heard.get(frame, math.inf))
        if silence < _OVERDUE:
            return False
        moves = _ODOMETRY.search(parent) or any(one[1:] != samples[0][1:] for one in samples)
        intervals = [after[0] - before[0] for before, after in itertools.pairwise(samples)]
        long = sorted(intervals)[int(0.9 * (len(intervals) - 1))] if intervals else math.inf
        return bool(moves) and silence > _MISSED * long


def _at(samples: list[_Sample], t: float, ahead: bool) -> Pose:
    after = bisect.bisect(samples, (t,))
    if ahead and after == len(samples) > 1 and t - samples[-1][0] < _AHEAD:
        after -= samples[-1][0] - samples[-2][0] > (t - samples[-1][0]) / 4
    if after in (0, len(samples)):
        return Pose.from_quaternion(*samples[min(after, len(samples) - 1)][1:])
    (start, here, first), (end, there, second) = samples[after - 1 : after + 1]
    share = (t - start) / (end - start)
    turn = Rotation.from_quat(first)
    turn = turn * Rotation.from_rotvec(
        share * (turn.inv() * Rotation.from_quat(second)).as_rotvec()
    )
    return Pose((1 - share) * np.array(here) + share * np.array(there), turn.as_matrix())
