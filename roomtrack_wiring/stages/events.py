"""The stage that turns the room's list of people into events and counts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from roomtrack_core import Track, TrackList
from roomtrack_core.watched import Watched
from roomtrack_io.messages.encoding import header
from roomtrack_io.messages.event_messages import (
    COUNTS_TYPE,
    EVENT_TYPE,
    counts_message,
    event_message,
)
from roomtrack_io.results.mqtt import MqttSender
from roomtrack_products.events import Count, Event, Monitor
from roomtrack_wiring.stages.site import Site
from roomtrack_wiring.stages.stage import Offer, Port, Stage

EVENTS, COUNTS = "people/events", "people/counts"
_COUNTS_EVERY = 1.0
"""Seconds, while nothing happens."""


@dataclass(frozen=True)
class Answers:
    """The events of one moment, and the counts after them. `sensor` is the tracker's name."""

    t: float
    sensor: str
    events: Sequence[Event]
    counts: Sequence[Count]


class Monitoring(Stage):
    """Raises events. They go to MQTT only live, so that replaying an old fall raises no alarm."""

    def __init__(self, source: Stage, site: Site) -> None:
        accounts = [port for port in (*source.takes, *source.gives) if port.type is Watched]
        takes = [Port(TrackList, source.name), *accounts]
        super().__init__("events", takes, [Port(Answers, source.name)], source.home)
        self.beside, self._site, self._tracker = source, site, source.name
        self.topics = {EVENTS: EVENT_TYPE, COUNTS: COUNTS_TYPE}
        self._sender: MqttSender | None = None
        self._raised: list[Event] = []
        self._counted = -math.inf

    def start(self) -> None:
        """Builds the monitor of zones, lines and falls, and the MQTT sender if live."""
        file = self._site.file
        self._floor = file._new_watched_floor()
        self._monitor = Monitor(*file._laid_places(), file.falls, self._floor)
        if file.mqtt and self._site.is_live:
            self._sender = MqttSender(file.mqtt)

    def update(self, items: list[Any], t: float) -> Iterator[Any]:
        """Takes track lists and `Watched` reports. Either shows that its tracker is alive."""
        accounts = [one for one in items if isinstance(one, Watched)]
        lists = [one for one in items if isinstance(one, TrackList)]
        for account in accounts:
            self._floor.hear(account)
        self._floor.advance(t, [one.sensor for one in items])
        return self._answers(lists[-1].t, lists[-1].tracks) if lists else iter(())

    def idle(self, t: float) -> Iterator[Any]:
        """While no tracker reports, places become unwatched, and a fall is still raised again."""
        if math.isfinite(t) and math.isfinite(self._counted):
            self._floor.advance(t)
            yield from self._answers(t, None)

    def reset(self) -> None:
        """Forgets everyone. The resulting events are sent with the next update."""
        self._raised += self._monitor.reset()

    def close(self) -> None:
        """Waits briefly for queued MQTT messages to be sent."""
        if self._sender:
            self._sender.close()

    def doubts(self, is_heard: Callable[[str], bool]) -> list[str]:
        """Warns of unwatched zones and lines, and of an unreachable MQTT broker."""
        doubts = [
            f"'{name}' is unwatched, so its counts may miss people; check its sensors"
            for name in self._monitor.unwatched
        ]
        return [*doubts, self._sender.problem] if self._sender and self._sender.problem else doubts

    def _answers(self, t: float, tracks: Sequence[Track] | None) -> Iterator[Any]:
        events, self._raised = [*self._raised, *self._monitor.update(t, tracks)], []
        if not events and abs(t - self._counted) < _COUNTS_EVERY:
            return
        self._counted, frame, counts = t, self._site.room.frame, self._monitor.counts
        if self._sender:
            self._sender.send(events, counts)
        yield Answers(t, self._tracker, events, counts)
        yield from (Offer(EVENTS, EVENT_TYPE, partial(event_message, o, frame)) for o in events)
        yield Offer(COUNTS, COUNTS_TYPE, partial(counts_message, header(t, frame), counts))
