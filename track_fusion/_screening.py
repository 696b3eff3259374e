"""Rejects impossible tracks, and all tracks of a tracker whose output is erratic."""

import math

from roomtrack_core import Track, TrackList
from roomtrack_core.arrays import Floats

_SURE = 0.5
"""The confidence from which a robot's track in one camera is used."""
_FASTEST = 15.0
"""Metres a second beyond which a track is impossible."""
_RUNNING, _CORRECTION = 5.0, 1.0
"""Metres a second at which a track may move, and metres by which it may be corrected besides."""
_COMPLAINING = 5
"""Seconds for which the warning about an impossible track lasts."""
_MEMORY = 10
"""Tracks over which a tracker is judged."""
_ERRATIC = 0.5
"""The share of them that must jump, or last for one list only, before it is ignored."""


class Screen:
    """Checks the track lists of one tracker."""

    def __init__(self) -> None:
        self._garbled = -math.inf
        self._erratic = 0.0
        self._before: dict[int, Track] = {}
        self._new: set[int] = set()

    def warning(self, t: float) -> str:
        """Why the tracker's tracks are being rejected at `t`; empty if they are not."""
        if t - self._garbled < _COMPLAINING:
            return "reports impossible tracks"
        return "reports tracks that jump about, and is ignored" if self._erratic > _ERRATIC else ""

    def usable(self, listed: TrackList) -> list[Track]:
        """The tracks that may be fused. A robot's per-camera track must be confident and metric."""
        placed = {
            track.id: track
            for track in listed.tracks
            if not track.camera or (track.confidence > _SURE and not math.isnan(track.x))
        }
        tracks = {number: track for number, track in placed.items() if _is_possible(track)}
        if len(tracks) < len(placed):
            self._garbled = listed.t
        for number, before in self._before.items():
            if number in tracks:
                self._judge(_has_jumped(before, tracks[number]))
            elif number in self._new and not before.camera:
                # A per-camera robot track is exempt: it is only in some of the lists.
                self._judge(True)
        self._before, self._new = tracks, tracks.keys() - self._before.keys()
        return [] if self._erratic > _ERRATIC else list(tracks.values())

    def _judge(self, is_erratic: bool) -> None:
        self._erratic += (is_erratic - self._erratic) / _MEMORY


def _has_jumped(before: Track, now: Track) -> bool:
    reach = _CORRECTION + _RUNNING * abs(now.t - before.t)
    return math.dist((before.x, before.y), (now.x, now.y)) > reach


def _is_possible(track: Track) -> bool:
    return (
        abs(track.x) < 1e7
        and abs(track.y) < 1e7
        and math.hypot(track.vx, track.vy) < _FASTEST
        and _is_covariance(track.position_covariance)
        and _is_covariance(track.velocity_covariance)
    )


def _is_covariance(matrix: Floats) -> bool:
    (xx, xy), (yx, yy) = matrix.tolist()
    symmetric = abs(xy - yx) < 1e-6 + 1e-3 * abs(xy)
    return 0 <= xx < 1e7 and 0 <= yy < 1e7 and symmetric and xy * yx <= xx * yy + 1e-9
