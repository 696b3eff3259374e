"""`roomtrack track`: replays a recording through a room's trackers."""

import time
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

from roomtrack_cli._console import print_table, progress_bar, say
from roomtrack_cli._trails import Trails
from roomtrack_core.errors import InputError
from roomtrack_io import Pipeline, Recording, TrackWriter, load_room_file
from roomtrack_io.staging import staged

PICTURE = "tracks.png"


def run_track(
    room: Path,
    bag: Path | None,
    out: Path,
    *,
    start: float | None = None,
    end: float | None = None,
    seed: int = 0,
    only: Collection[str] | None = None,
    report: bool = True,
) -> None:
    """Writes each tracker's CSV and a picture to `out`, and prints a summary."""
    if start is not None and end is not None and not start <= end:
        raise InputError(f"--start {start} is after --end {end}")
    began, room_file = time.perf_counter(), load_room_file(room)
    pipeline = Pipeline(room_file, seed, only)
    tables = {name: f"{name}.csv" for name in pipeline.trackers}
    for stream in room_file.streams:
        if stream.source.file and stream.source.file.resolve() in [
            (out / n).resolve() for n in tables.values()
        ]:
            raise InputError(
                f"a result would overwrite {stream.source.file}, the file of {stream}; choose another OUT"
            )
    trails = Trails(pipeline.trackers)
    with Recording(room_file, bag, only) as recording, staged(out, [PICTURE]) as folder:
        with ExitStack() as files, progress_bar() as bar:
            writers = {
                name: TrackWriter(
                    files.enter_context((folder / table).open("w", newline="", encoding="utf-8"))
                )
                for name, table in tables.items()
            }
            task = bar.add_task(
                "Starting (a first run compiles for a minute)", total=recording.total or None
            )
            for observations in recording.moments(start, end):
                step = pipeline.update(observations)
                trails.add(step)
                for name, tracks in step.tracks.items():
                    writers[name].write(tracks)
                bar.update(task, completed=recording.passed, description="Tracking")
        if report:
            from roomtrack_cli._plan import draw_plan

            draw_plan(pipeline.room, trails, folder / PICTURE)
    _summarise(recording, pipeline, trails)
    written = ", ".join(str(out / name) for name in [*tables.values(), *[PICTURE] * report])
    say(
        f"Tracked {trails.seconds:.1f} s of recording in {time.perf_counter() - began:.1f} s. Wrote {written}"
    )


def _summarise(recording: Recording, pipeline: Pipeline, trails: Trails) -> None:
    print_table(
        ["stream", "readings", "dropped", "rate (Hz)"],
        (
            [name, health.used, health.dropped, f"{health.rate:.1f}"]
            for name, health in recording.health.items()
        ),
    )
    for sensor in sorted(getattr(pipeline.trackers.get("occlusion"), "suspect_sensors", ())):
        say(f"{sensor} puts people where the other sensors see nobody; check its calibration.")
    for sensor, count in pipeline.late.items():
        say(
            f"{count} readings of {sensor} lagged the other sensors and were left out; check its clock."
        )
    print_table(
        ["tracker", "tracks", "most at once"],
        ([name, len(paths), trails.most_at_once[name]] for name, paths in trails.paths.items()),
    )
