"""Tracks people from a radar's points, from tags, and from the plain positions of any other detector.

Each person is a Kalman filter. Radars and unnamed positions update the same bodies. Each tag has
its own named body, since its error is too large to mix with the others; fusion finds its wearer.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from position_tracker._body import PLACE, Body
from position_tracker._locator import Locator
from position_tracker._radar import Radar
from position_tracker.settings import PositionSettings
from roomtrack_core import Cloud, Positions, Room, Track
from roomtrack_core.estimation.identities import Identities
from roomtrack_core.estimation.life_cycle import Lives
from roomtrack_core.estimation.positions import nearness_odds
from roomtrack_core.watched import Sight

_TENTATIVE_FOR, _REMEMBERED = 0.3, 5.0
"""Seconds for which an unconfirmed body may go unseen, and for which a lost id is remembered."""
_SAME_PLACE, _SAME_PACE = 0.25, 0.5
"""Metres, and metres a second, within which two bodies are one."""
_ASTRAY, _PACE, _STRANGERS = 0.4, 0.4, 0.02
"""Re-identification: the standard deviation of where a lost person reappears (m), its growth (m/s),
and the density of new people per square metre."""


class PositionTracker:
    """Turns clouds and positions into tracks. It draws no random numbers."""

    def __init__(
        self, settings: PositionSettings | None = None, room: Room | None = None, seed: int = 0
    ) -> None:
        self._settings, self._room = settings or PositionSettings(), room or Room()
        self._radars: dict[str, Radar] = defaultdict(Radar)
        self._locators: dict[str, Locator] = defaultdict(Locator)
        self._identities: Identities[Body] = Identities(_REMEMBERED)
        self.reset()

    def reset(self) -> None:
        """Forgets everyone and the time. Ids go on counting, and sensors stay learnt."""
        self._bodies: Lives[Body] = Lives(_TENTATIVE_FOR, self._settings.unseen_for)
        self._tags: dict[str, Body] = {}
        self._identities.forget()
        self._t = -math.inf

    @property
    def warnings(self) -> dict[str, str]:
        """Always empty: this tracker detects no sensor faults."""
        return {}

    @staticmethod
    def warm_up() -> None:
        """Compiles the kernels now, so that no update has to."""
        body = Body(0.0, np.zeros(2), np.eye(2))
        body.predict(0.1)
        body.absorb(PLACE, np.zeros(2), np.eye(2))

    def update(self, observations: Sequence[Cloud | Positions]) -> list[Track]:
        """Takes the observations of one moment, and returns the tracks then."""
        if not observations:
            return []
        self._t = t = max(self._t, *(one.t for one in observations))
        for body in (*self._bodies, *self._tags.values()):
            body.predict(t)
        for seen in observations:
            if isinstance(seen, Cloud):
                self._radars[seen.sensor].update(seen, self._bodies, t)
            else:
                self._locators[seen.sensor].follow_tags(seen, self._tags)
                self._locators[seen.sensor].follow_others(seen, self._bodies, t)
        self._prune(t)
        bodies = [one for one in (*self._bodies, *self._tags.values()) if one.is_confirmed]
        tracks = [self._track(one) for one in bodies if self._room.contains(*one.mean[:2])]
        return sorted(tracks, key=lambda track: track.id)

    def _prune(self, t: float) -> None:
        """Deletes bodies that are overdue, and the younger of two radar bodies on one person."""

        def is_awaited(body: Body) -> bool:
            return t < body.awaited or (body.is_still and t - body.seen < self._settings.still_for)

        self._bodies.delete_unseen(t, is_awaited)
        self._tags = {
            name: one
            for name, one in self._tags.items()
            if t - one.seen <= self._settings.unseen_for or is_awaited(one)
        }
        kept: list[Body] = []
        for body in self._bodies:
            is_radars = not self._locators.keys() & body.sensors.keys()
            if not (is_radars and any(_are_one(body, other) for other in kept)):
                kept.append(body)
        self._bodies.all = kept

    def _track(self, body: Body) -> Track:
        def odds(former: Body, seconds: float) -> float:
            if former in self._bodies or former in self._tags.values() or former.name != body.name:
                return -math.inf
            apart = 0.0 if body.name else math.dist(former.mean[:2], body.mean[:2])
            return nearness_odds(apart, _ASTRAY + _PACE * seconds, _STRANGERS)

        body.id = body.id or self._identities.recall(self._t, odds) or self._identities.new()
        self._identities.remember(body.id, body.seen, body)
        return body.to_track()

    def _sights(self) -> dict[str, Sight]:
        """Coverage by sensor. A locator has none: its field is unknown, and it may see only tags."""
        sights = {name: radar.returns.sight for name, radar in self._radars.items()}
        return sights | dict.fromkeys(self._locators, Sight([], []))


def _are_one(one: Body, other: Body) -> bool:
    apart, pace = (math.dist(one.mean[part], other.mean[part]) for part in (np.s_[:2], np.s_[2:]))
    return apart < _SAME_PLACE and pace < _SAME_PACE and other.is_confirmed >= one.is_confirmed
