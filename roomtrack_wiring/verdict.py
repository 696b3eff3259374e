"""Judges a finished `track` run: whether its faults are fatal, and why it found nobody."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from roomtrack_core import InputError
from roomtrack_io.sensors import HELD
from roomtrack_io.streams.sample import Severity
from roomtrack_wiring.pipeline import Pipeline
from roomtrack_wiring.replay import Replay
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.stages.sightings import Sightings


def refuse_if_worthless(room: Path, room_file: RoomFile, replay: Replay, found: bool) -> None:
    """Raises `InputError` for fatal faults, unless a sound stream is left and someone was `found`."""
    fatal = {
        name: fault.text
        for name, own in replay.faults.items()
        for fault in own
        if fault.severity is Severity.FATAL
    }
    sensing = {str(stream) for stream in room_file.streams if stream.kind not in HELD}
    sound = (sensing & replay.health.keys()) - fatal.keys()
    if fatal and not (sound and found):
        raise InputError("\n".join(f"{room}: {name}: {text}" for name, text in fatal.items()))


def account_for_nobody(
    room_file: RoomFile, pipeline: Pipeline, replay: Replay, late: Counter[str]
) -> Iterator[str]:
    """For a run with no tracks, lines that tell an empty room from a wrong set-up."""
    yield "Nobody was found. What was looked at, and what was rejected:"
    counts = next(one.counts for one in pipeline._stages if isinstance(one, Sightings))
    for stream in room_file.streams:
        if stream.kind in HELD or (health := replay.health.get(str(stream))) is None:
            continue
        parts = [f"{health.used} readings"]
        if stream.sensor in counts:
            parts.append(f"its sensor saw something in {counts[stream.sensor]}")
        if health.dropped:
            parts.append(f"{health.dropped} dropped ({health.problem})")
        if late[stream.sensor]:
            parts.append(f"{late[stream.sensor]} too late")
        parts += filter(None, [replay.contents.get(str(stream))])
        yield f"  {stream}: {'; '.join(parts)}."
    if any(counts.values()):
        outside = "was outside `area`, or " if room_file.area else ""
        yield (
            f"  What was seen {outside}was too brief, too weak or the wrong size for a person; "
            "if people were there, check the sensors' poses."
        )
