"""A run's events and counts, in the form that `answers.js` shows. It does not grow with the run."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

from roomtrack_products.events import Count, Event

_ALARMS = "fall", "rise", "too_full", "too_long", "unwatched", "watched"
"""These events have a list of their own, so that the far more frequent others do not displace them."""


class Tally:
    """It lists the `most` latest alarms, and as many other events."""

    def __init__(self, most: int) -> None:
        self._lists: tuple[deque[list[Any]], ...] = deque(maxlen=most), deque(maxlen=most)
        self._stays: dict[str, list[float]] = defaultdict(lambda: [0, 0.0, 0.0])
        """By zone: the number of finished stays, and their total and longest duration in seconds."""
        self.counts: Sequence[Count] = ()
        self.raised = self.falls = 0

    def take(self, events: Sequence[Event], counts: Sequence[Count], ahead: float = 0.0) -> None:
        """Events are listed `ahead` seconds later than their stamps."""
        self.counts = counts or self.counts
        for one in events:
            row = [round(one.t + ahead, 2), one.event, one.id, one.place, round(one.seconds, 1)]
            self._lists[one.event in _ALARMS].append(row)
            self.raised += 1
            self.falls += one.event == "fall" and not one.seconds
            if one.event == "leave":
                count, total, longest = self._stays[one.place]
                self._stays[one.place] = [count + 1, total + one.seconds, max(longest, one.seconds)]

    def answers(self) -> dict[str, Any]:
        """The counts and events so far."""
        counts = [[*vars(one).values(), *self._stays[one.place]] for one in self.counts]
        events = sorted((row for own in self._lists for row in own), key=lambda row: row[0])
        return {"counts": counts, "events": events, "raised": self.raised, "falls": self.falls}
