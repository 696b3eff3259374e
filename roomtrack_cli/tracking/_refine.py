"""`roomtrack track --refine`: more passes over the recording, with hindsight."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from roomtrack_cli._console import progress_bar
from roomtrack_cli._empty_rooms import empty_rooms, unwarned
from roomtrack_cli.report._trails import Trails
from roomtrack_core import InputError, Observation
from roomtrack_io import TrackWriter
from roomtrack_products.postures import Postures
from roomtrack_products.refinement.refine import refine
from roomtrack_wiring.hindsight import opinions_of
from roomtrack_wiring.pipeline import Step
from roomtrack_wiring.recordings.recording import Recording
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import kind_of

REFINED = "refined"


def tracker_to_refine(room_file: RoomFile, only: Collection[str] | None) -> str:
    """The name of the tracker whose tracks are refined. Raises `InputError` if there is none."""
    if (name := room_file._main_tracker(only)) is None:
        raise InputError(
            "--refine needs one list of people, but several trackers run; "
            "add `fused: {}` to the room's trackers, or name one with --only"
        )
    if kind_of(name).finds == "robot":
        raise InputError(f"--refine is for people, and {name} follows robots; leave it out")
    return name


def write_refined(
    path: Path,
    room_file: RoomFile,
    opener: Callable[[], Recording],
    span: tuple[float | None, float | None],
    seed: int,
    only: Collection[str] | None,
) -> Trails:
    """Writes the refined tracks, with the columns of the tracker that is refined."""
    empty = empty_rooms(room_file, opener, *span)
    with unwarned(), opener() as recording, progress_bar() as progress:
        task = progress.add_task("Refining", total=2 * recording.total)

        def moments() -> Iterator[list[Observation]]:
            for moment in recording.moments(*span):
                progress.update(task, completed=recording.passed)
                yield moment

        opinions = opinions_of(room_file, moments(), seed, only, empty)
        refined = refine(opinions)
    trails, postures = Trails([REFINED]), Postures()
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = TrackWriter(file, kind_of(tracker_to_refine(room_file, only)).columns)
        for now, tracks in zip(opinions, refined, strict=True):
            writer.write(postures.update(tracks))
            trails.add(Step(now.t, [], {REFINED: tracks}, []))
    return trails
