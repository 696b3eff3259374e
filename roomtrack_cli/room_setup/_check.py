"""`roomtrack check`: says what is wrong with each sensor, and how to mend it."""

from collections.abc import Iterator
from pathlib import Path

from roomtrack_cli._console import say
from roomtrack_cli._overwriting import picture, png_of, protect
from roomtrack_cli.room_setup._coverage import Coverage
from roomtrack_core import InputError, Room
from roomtrack_io.detectors.model import Model
from roomtrack_io.recordings.sampling import sample_streams
from roomtrack_io.results.staging import staged
from roomtrack_io.sensors import CameraSpec
from roomtrack_io.streams.sample import Fault, Severity
from roomtrack_wiring.recordings.checklist import (
    AREA,
    UNCOVERED,
    find_faults,
    gap_faults,
    span_faults,
)
from roomtrack_wiring.room.room_file import RoomFile, load_room_file
from roomtrack_wiring.room.self_blocking import unidentified_robots

_APART = 120.0
"""Seconds between streams' first readings that suggest two clocks rather than a late start."""


def run_check(room: Path, bag: Path | None, out: Path) -> None:
    """Prints a verdict for each stream and draws the coverage. Faults raise `InputError` at the end."""
    room_file = load_room_file(room)
    if out.suffix.lower() != ".png" or out.is_dir():
        raise InputError(f"{out} must be the name of a .png file")
    protect({out: picture(png_of(900, 700))}, [room, room_file, bag])
    site = room_file.to_room()
    used = {stream.sensor for stream in room_file.streams_for(*room_file.tracker_settings)}
    uncalibrated = used.intersection(room_file.may_lack_calibration(*room_file.tracker_settings))
    samples = sample_streams(room_file.streams, room_file.frame, bag, uncalibrated)
    coverage = Coverage(site, samples)
    faults = find_faults(site, samples)
    faults[AREA] += gap_faults(room_file)
    for name, own in span_faults(samples, _APART).items():
        faults[name] = faults[name] or own
    for stream in (stream for stream in room_file.streams if stream.kind == "image"):
        faults[str(stream)] += _detector_faults(stream.sensor, room_file.cameras[stream.sensor])
    for sample in samples:
        own = faults[str(sample.stream)]
        if not _fails(own) and coverage.shares.get(sample.stream.sensor) == 0:
            own.append(UNCOVERED)  # obstacles hide all of it
        if not own:
            unread = "its data was not checked; give a bag"
            moves = sample.is_carried or getattr(sample.observation, "moving", False)
            fine = "ok; it moves, and is tracked as such" if moves else "ok"
            say(f"{sample.stream}: {fine if sample.observation else unread}")
    for name, own in faults.items():
        for fault in own:
            say(f"{name}: {'FAULT' if _fails([fault]) else 'warning'}: {fault.text}")
    for note in _notes(site, room_file):
        say(f"Note: {note}")
    with staged(out.parent) as folder:
        coverage.draw(folder / out.name)
    say(f"{coverage.summary} Wrote {out}")
    if faulty := [name for name, own in faults.items() if _fails(own)]:
        raise InputError(f"{room}: fix {', '.join(faulty)}")


def _detector_faults(name: str, camera: CameraSpec) -> list[Fault]:
    try:
        if camera.detector:
            say(f"cameras.{name}.detector: {Model(camera.detector.model, camera.classes)}")
    except InputError as error:
        return [Fault(str(error))]
    return []


def _notes(room: Room, room_file: RoomFile) -> Iterator[str]:
    if room.area is None:
        yield "with no `area`, people outside the room are reported too."
    yield from (f"{warning}." for warning in unidentified_robots(room_file))


def _fails(faults: list[Fault]) -> bool:
    return any(fault.severity > Severity.DOUBT for fault in faults)
