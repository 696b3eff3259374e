"""Events as CSV: one row for each, in the order in which they were raised."""

import csv
from collections.abc import Iterable
from typing import TextIO

from roomtrack_io.results.track_csv import as_text
from roomtrack_products.events import Event

EVENT_COLUMNS = "t", "event", "id", "place", "x", "y"


class EventWriter:
    """Writes to a text file that was opened with `newline=""`."""

    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(EVENT_COLUMNS)

    def write(self, events: Iterable[Event]) -> None:
        """Adds a row for each event. Events about a place have an empty id."""
        self._writer.writerows(
            (f"{o.t:.6f}", o.event, o.id or "", as_text(o.place), f"{o.x:.3f}", f"{o.y:.3f}")
            for o in events
        )
