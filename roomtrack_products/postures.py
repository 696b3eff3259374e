"""Standing, sitting or lying, from a person's current height relative to their stature."""

import math
from collections.abc import Sequence
from dataclasses import replace

from roomtrack_core.tracks import Track

STANDING, SITTING, LYING = "standing", "sitting", "lying"
"""`SITTING` includes crouching, kneeling and bending."""
_TYPICAL = 1.72
"""Metres: the stature of someone who has not walked yet."""
_WALKING, _LEARNING = 0.6, 2.0
"""Metres a second from which someone's height is their stature, and the seconds that it is averaged over."""
_STEP = 0.5
"""The most seconds that one sighting counts for."""
_SITS_BELOW, _LIES_BELOW, _HYSTERESIS = 0.83, 0.41, 0.02
"""Shares of the stature."""


class Stature:
    """Estimates a person's stature as their mean height while walking."""

    def __init__(self) -> None:
        self._metres, self._t = _TYPICAL, math.nan

    def update(self, track: Track) -> float:
        """Records a track that has a height, and returns the stature in metres."""
        seconds, self._t = abs(track.t - self._t), track.t
        if track.observed and seconds > 0 and math.hypot(track.vx, track.vy) > _WALKING:
            self._metres += (track.height - self._metres) * min(seconds, _STEP) / _LEARNING
        return self._metres


class Postures:
    """Adds postures to the tracks of one tracker."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Stature, str]] = {}

    def update(self, tracks: Sequence[Track]) -> list[Track]:
        """The same tracks. People whose height is measured have a `posture`."""
        before, self._known, named = self._known, {}, []
        for track in tracks:
            if track.kind == "person" and track.height > 0:
                stature, posture = before.get(track.id) or (Stature(), "")
                posture = _posture(track.height / stature.update(track), posture)
                self._known[track.id], track = (stature, posture), replace(track, posture=posture)
            named.append(track)
        return named


def _posture(share: float, before: str) -> str:
    if share < _LIES_BELOW + _HYSTERESIS * (before == LYING):
        return LYING
    return STANDING if share > _SITS_BELOW - _HYSTERESIS * (before == STANDING) else SITTING
