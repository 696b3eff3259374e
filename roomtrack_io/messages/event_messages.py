"""Events and counts as roomtrack/Event and roomtrack/PlaceCountArray."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

from roomtrack_io.messages.encoding import Fields, header, point
from roomtrack_io.messages.transforms import stamp_of
from roomtrack_products.events import Count, Event

EVENT_TYPE, COUNTS_TYPE = "roomtrack/msg/Event", "roomtrack/msg/PlaceCountArray"


def event_message(event: Event, frame: str) -> Fields:
    """A roomtrack/Event."""
    plain = {name: getattr(event, name) for name in ("event", "id", "place", "seconds")}
    return {"header": header(event.t, frame), "position": point(event.x, event.y), **plain}


def counts_message(stamped: Fields, counts: Sequence[Count]) -> Fields:
    """A roomtrack/PlaceCountArray."""
    return {"header": stamped, "counts": [asdict(count) for count in counts]}


def event_from_message(message: Any) -> Event:
    """The reverse of `event_message`."""
    t, at = stamp_of(message.header), message.position
    return Event(t, message.event, message.id, message.place, at.x, at.y, message.seconds)


def counts_from_message(message: Any) -> list[Count]:
    """The reverse of `counts_message`."""
    return [Count(*(getattr(one, key.name) for key in fields(Count))) for one in message.counts]
