"""What `roomtrack track` does with events: the table, the summary and, if asked, the broker."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from roomtrack_cli._console import print_table, say
from roomtrack_cli._overwriting import matching
from roomtrack_core import InputError
from roomtrack_io.results.event_csv import EVENT_COLUMNS, EventWriter
from roomtrack_io.results.mqtt import MqttSender
from roomtrack_view.tally import Tally
from roomtrack_wiring.pipeline import Step
from roomtrack_wiring.room.room_file import RoomFile

EVENTS = "events.csv"


class Events:
    """The events of one run. It does nothing for a room with no zones, lines or falls."""

    def __init__(self, file: RoomFile, only: Collection[str] | None, mqtt: bool) -> None:
        if mqtt and not file.mqtt:
            raise InputError("--mqtt needs a broker; add `mqtt: {host: NAME}` to the room file")
        self._file, self._sends = file, mqtt
        is_on = file._wants_events and file._people_from(only)
        self.signatures = (
            {EVENTS: matching(",".join(EVENT_COLUMNS).encode() + b"\n")} if is_on else {}
        )
        """By file name, how to recognise an earlier result that may be replaced."""
        self._writer: EventWriter | None = None
        self._sender: MqttSender | None = None
        self._tally, self._unsent = Tally(0), ""

    @contextmanager
    def writing(self, folder: Path) -> Iterator[None]:
        """Opens the table in `folder`, and the MQTT sender if asked. Call `add` inside this context."""
        if not self.signatures:
            yield
            return
        self._sender = MqttSender(self._file.mqtt) if self._sends and self._file.mqtt else None
        try:
            with (folder / EVENTS).open("w", newline="", encoding="utf-8") as table:
                self._writer = EventWriter(table)
                yield
        finally:
            if self._sender and (count := self._sender.close()):
                why = self._sender.problem or "the broker did not confirm them in time"
                self._unsent = f"{count} events are only in {EVENTS}: {why}"

    def add(self, step: Step) -> None:
        """Takes in one moment."""
        self._tally.take(step.events, step.counts)
        if self._writer:
            self._writer.write(step.events)
        if self._sender:
            self._sender.send(step.events, step.counts)

    def summarise(self) -> None:
        """Prints the counts, and what is doubtful about them."""
        if self._file._wants_events and not self.signatures:
            say("No events were raised, since --only leaves no single list of people.")
            return
        if counts := self._tally.counts:
            rows = (
                [
                    one.place,
                    one.entered,
                    one.left,
                    one.inside if one.place in self._file.zones else "",
                ]
                for one in counts
            )
            print_table(["place", "in", "out", "inside at the end"], rows)
        for one in (one for one in counts if one.unwatched_seconds):
            seconds = f"{one.unwatched_seconds:.1f} s"
            say(
                f"Warning: '{one.place}' was unwatched for {seconds}, so its counts may miss people."
            )
        if self._file.falls:
            say(f"Falls: {self._tally.falls}.")
        if self._unsent:
            say(f"Warning: {self._unsent}.")
