"""Events and counts as roomtrack/Event and roomtrack/PlaceCountArray."""

from collections.abc import Sequence
from dataclasses import asdict

from roomtrack_io.messages.encoding import Fields, header, point
from roomtrack_products.events import Count, Event

EVENT_TYPE, COUNTS_TYPE = "roomtrack/msg/Event", "roomtrack/msg/PlaceCountArray"


def event_message(event: Event, frame: str) -> Fields:
    """Of `EVENT_TYPE`."""
    plain = {name: getattr(event, name) for name in ("event", "id", "place", "seconds")}
    return {"header": header(event.t, frame), "position": point(event.x, event.y), **plain}


def counts_message(stamped: Fields, counts: Sequence[Count]) -> Fields:
    """Of `COUNTS_TYPE`."""
    return {"header": stamped, "counts": [asdict(count) for count in counts]}
