"""Issues track ids, and gives a lost person's id back when they reappear (re-identification).

An id is reused only if its former owner is likelier than a stranger and all other owners together:
a new id does less harm than a wrong one.
"""

import itertools
import math
from collections.abc import Callable
from typing import Generic, TypeVar

Known = TypeVar("Known")
_MOST = 1000
"""The most ids that are remembered at once."""


class Identities(Generic[Known]):
    """What was last known of everyone who has had an id lately."""

    def __init__(self, remembered_for: float) -> None:
        self._remembered_for = remembered_for
        self._numbers = itertools.count(1)
        self._entries: dict[int, tuple[float, Known]] = {}

    def new(self) -> int:
        """An id that nobody has had."""
        return next(self._numbers)

    def remember(self, number: int, t: float, known: Known) -> None:
        """Notes what was known of an id's owner when they were seen at `t`."""
        self._entries.pop(number, None)
        self._entries[number] = t, known
        if len(self._entries) > _MOST:
            del self._entries[next(iter(self._entries))]

    def forget(self, number: int | None = None) -> None:
        """Forgets one id, or all if none is given. New ids keep counting up."""
        self._entries = {n: one for n, one in self._entries.items() if number not in (n, None)}

    def remembered(self, t: float) -> list[Known]:
        """Drops the entries that have expired by `t`, and returns the rest."""
        oldest = t - self._remembered_for
        self._entries = {n: one for n, one in self._entries.items() if one[0] >= oldest}
        return [known for _, known in self._entries.values()]

    def recall(self, t: float, odds: Callable[[Known, float], float]) -> int:
        """The former id of a new track, which is removed from the table; zero if there is none.

        `odds` takes what is known of someone, and the seconds since. It gives the log odds that the
        newcomer is them, against a stranger.
        """
        self.remembered(t)
        weights = {n: odds(known, t - seen) for n, (seen, known) in self._entries.items()}
        best = max(weights, key=weights.__getitem__, default=0)
        if not best or (most := weights.pop(best)) <= 0:
            return 0
        if sum(math.exp(rival - most) for rival in (0.0, *weights.values())) >= 1:
            return 0
        self.forget(best)
        return best
