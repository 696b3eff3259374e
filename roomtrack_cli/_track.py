"""`roomtrack track`: replays a recording through a room's trackers."""

import posixpath
import time
from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from roomtrack_cli._console import print_table, progress_bar, say
from roomtrack_cli._report import Report
from roomtrack_cli._scores import print_scores, score_tracker
from roomtrack_cli._trails import Trails
from roomtrack_cli.evaluation import read_positions
from roomtrack_core.errors import InputError
from roomtrack_io import Pipeline, Recording, TrackWriter, load_room_file
from roomtrack_io.bag_writer import BagWriter, was_written_as
from roomtrack_io.outputs import LATCHED, NAMESPACE, Outputs
from roomtrack_io.staging import staged
from roomtrack_io.trackers import TRACKERS

PICTURE, BAG, REPORT = "tracks.png", "bag", "report.html"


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
    truth: Path | None = None,
) -> None:
    """Writes each tracker's CSV, a bag, a picture and the report to `out`, and prints a summary."""
    if start is not None and end is not None and not start <= end:
        raise InputError(f"--start {start} is after --end {end}")
    began = time.perf_counter()
    room_file = load_room_file(room)
    if only and "fused" in only:
        only = [*only, *room_file.fused_trackers]
    pipeline = Pipeline(room_file, seed, only)
    tables = {name: f"{name}.csv" for name in pipeline.trackers}
    for stream in room_file.streams:
        if stream.source.file and stream.source.file.resolve() in [
            (out / n).resolve() for n in tables.values()
        ]:
            raise InputError(
                f"a result would overwrite {stream.source.file}, the file of {stream}; choose another OUT"
            )
    _protect_recording(out / BAG, bag)
    trails = Trails(pipeline.trackers)
    if truth:
        read_positions(truth)  # a fault in it should not wait for the end
    page = Report(room.name, pipeline, len(room_file.cameras))
    with Recording(room_file, bag, only) as recording, staged(out, [PICTURE, REPORT]) as folder:
        with ExitStack() as files, progress_bar() as bar:
            writers = {
                name: TrackWriter(
                    files.enter_context((folder / table).open("w", newline="", encoding="utf-8")),
                    TRACKERS[name].columns,
                )
                for name, table in tables.items()
            }
            result_bag = files.enter_context(BagWriter(folder / BAG, "result"))
            outputs = Outputs(pipeline)
            task = bar.add_task(
                "Starting (a first run compiles for a minute)", total=recording.total or None
            )
            for observations in recording.moments(start, end):
                step = pipeline.update(observations)
                trails.add(step)
                if report:
                    page.add(trails.seconds, observations, step)
                for name, tracks in step.tracks.items():
                    writers[name].write(tracks)
                results = outputs.results(step, lambda topic: not topic.endswith("/particles"))
                for topic, type_name, fields in (*outputs.angles(step), *results):
                    result_bag.write(
                        step.t,
                        posixpath.join(NAMESPACE, topic),
                        type_name,
                        fields,
                        topic in LATCHED,
                    )
                bar.update(task, completed=recording.passed, description="Tracking")
        scores = {
            name: score_tracker(name, folder / table, truth, room_file)
            for name, table in tables.items()
            if truth
        }
        scored = {name: score for name, score in scores.items() if score}
        if report:
            from roomtrack_cli._plan import draw_plan

            draw_plan(pipeline.room, trails, folder / PICTURE)
            page.write(
                folder / REPORT,
                np.concatenate(trails.bounds(pipeline.room)).tolist(),
                recording.health,
                scored,
            )
    _summarise(recording, pipeline, trails)
    if scored:
        print_scores(scored)
    written = ", ".join(
        str(out / name) for name in [*tables.values(), BAG, *[PICTURE, REPORT] * report]
    )
    say(
        f"Tracked {trails.seconds:.1f} s of recording in {time.perf_counter() - began:.1f} s. Wrote {written}"
    )


def _protect_recording(target: Path, source: Path | None) -> None:
    """The result bag may replace an earlier result bag, but nothing else of that name."""
    reading = source is not None and source.resolve().is_relative_to(target.resolve())
    if reading or (target.exists() and not was_written_as(target, "result")):
        raise InputError(
            f"the result would replace {target}, which is a recording; choose another OUT"
        )


def _summarise(recording: Recording, pipeline: Pipeline, trails: Trails) -> None:
    print_table(
        ["stream", "readings", "dropped", "rate (Hz)"],
        (
            [name, health.used, health.dropped, f"{health.rate:.1f}"]
            for name, health in recording.health.items()
        ),
    )
    for sensor, warning in pipeline.warnings.items():
        say(f"{sensor} {warning}.")
    for sensor, count in trails.late.items():
        say(
            f"{count} readings of {sensor} lagged the other sensors and were left out; check its clock."
        )
    print_table(
        ["tracker", "tracks", "most at once"],
        ([name, len(paths), trails.most_at_once[name]] for name, paths in trails.paths.items()),
    )
