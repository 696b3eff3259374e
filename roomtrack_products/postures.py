"""Standing, sitting or lying, from how high someone is against how tall they are."""

import math
from collections.abc import Sequence
from dataclasses import replace

from roomtrack_core.tracks import Track

STANDING, SITTING, LYING = "standing", "sitting", "lying"
"""To sit is also to crouch, kneel or bend."""
_TYPICAL = 1.72
"""Metres: the stature of someone who has not walked yet."""
_WALKING, _LEARNING = 0.6, 2.0
"""Metres a second from which someone's height is their stature, and the seconds that it is averaged over."""
_SITS_BELOW, _LIES_BELOW, _HYSTERESIS = 0.83, 0.41, 0.02
"""Shares of the stature."""


class Postures:
    """For the tracks of one tracker."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[float, float, str]] = {}
        """By id: the stamp, the stature and the posture."""

    def update(self, tracks: Sequence[Track]) -> list[Track]:
        """The same tracks. People whose height is measured have a `posture`."""
        before, self._known, named = self._known, {}, []
        for track in tracks:
            if track.kind == "person" and track.height > 0:
                t, stature, posture = before.get(track.id, (track.t, _TYPICAL, ""))
                if track.observed and math.hypot(track.vx, track.vy) > _WALKING:
                    stature += (track.height - stature) * min(abs(track.t - t) / _LEARNING, 1.0)
                track = replace(track, posture=_posture(track.height / stature, posture))
                self._known[track.id] = track.t, stature, track.posture
            named.append(track)
        return named


def _posture(share: float, before: str) -> str:
    if share < _LIES_BELOW + _HYSTERESIS * (before == LYING):
        return LYING
    return STANDING if share > _SITS_BELOW - _HYSTERESIS * (before == STANDING) else SITTING
