"""`roomtrack track`: replays a recording through a room's trackers."""

import dataclasses
import functools
import gc
import posixpath
import time
from collections.abc import Collection, Generator, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from roomtrack_cli._compile import compile_for
from roomtrack_cli._console import print_table, progress_bar, say
from roomtrack_cli._overwriting import bag_of, matching, picture, protect
from roomtrack_cli.in_pictures._exports import Exports
from roomtrack_cli.report._report import Report
from roomtrack_cli.report._trails import Trails
from roomtrack_cli.tracking._events import EVENTS, Events
from roomtrack_cli.tracking._refine import REFINED, tracker_to_refine, write_refined
from roomtrack_cli.tracking._scores import print_scores, score_tracker
from roomtrack_cli.tracking._truth import Truth
from roomtrack_core.trust import Trust, about_metres
from roomtrack_io import TrackWriter
from roomtrack_io.results.bag_writer import BagWriter
from roomtrack_io.results.staging import staged
from roomtrack_io.results.track_csv import COLUMNS
from roomtrack_view.pictures import Pictures
from roomtrack_view.radars import radar_views
from roomtrack_view.thumbnails import Thumbnails
from roomtrack_wiring.outputs import LATCHED, NAMESPACE
from roomtrack_wiring.pipeline import Pipeline
from roomtrack_wiring.recordings.recording import Recording
from roomtrack_wiring.replay import Moment, Replay
from roomtrack_wiring.room.room_file import load_room_file
from roomtrack_wiring.room.trackers import TRACKERS, kind_of
from roomtrack_wiring.verdict import account_for_nobody, refuse_if_worthless

PICTURE, BAG, REPORT = "tracks.png", "bag", "report.html"
_TABLE = matching(",".join(COLUMNS).encode())
_PAGES = {
    PICTURE: picture(rb"pHYs\x00\x00\x10\xeb"),  # 110 dots to the inch
    REPORT: matching(rb"<!DOCTYPE html>.*<title>roomtrack</title>"),
}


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
    camera: str | None = None,
    video: bool = False,
    mot: bool = False,
    full_bag: bool = False,
    refine: bool = False,
    mqtt: bool = False,
    pictures: Pictures = Pictures.BLURRED,
) -> None:
    """Writes each tracker's CSV, a bag, a picture and the report to `out`, and prints a summary."""
    began = time.perf_counter()
    room_file = load_room_file(room)
    if only and any(kind_of(name).reads_trackers for name in room_file.select(only)):
        only = [*only, *room_file.fused_trackers]
    pipeline = Pipeline(room_file, seed, only)
    tables = {name: f"{name}.csv" for name in pipeline.trackers}
    scored = {name: name for name in tables}  # by table, the tracker that made it
    if refine:
        scored[REFINED] = tracker_to_refine(room_file, only)
    exports = Exports(room_file, pipeline, video, mot, start, pictures)
    events = Events(room_file, only, mqtt)
    results = {f"{name}.csv": _TABLE for name in scored} | events.signatures
    results |= {BAG: bag_of("result")} | exports.signatures | (_PAGES if report else {})
    protect({out / name: known for name, known in results.items()}, [room, room_file, bag, truth])
    outdated = [name for name, is_earlier in _PAGES.items() if is_earlier(out / name)]
    wanted = Truth(truth, room_file, camera) if truth else None
    trails = Trails(pipeline.trackers)
    plan = room_file._laid_floor_plan() if report else None
    error = room_file.distance_error
    page = Report(room.name, room_file, pipeline, plan, pictures) if report else None
    thumbnails = Thumbnails()
    replay = Replay(
        pipeline,
        lambda seen: (
            thumbnails.take(seen) if report and pictures != Pictures.NONE else [],
            exports.take(seen),
            radar_views(seen, room_file.radars),
        ),
        page.inspect if page else None,
        full_bag,
    )
    opener = functools.partial(Recording, room_file, bag, only, reduced=not (video or mot))
    compile_for(pipeline.trackers)
    gc.freeze()  # or each full collection would go through all that was imported
    with replay.running(opener, start, end) as moments, staged(out, outdated) as folder:
        if page:  # slow to import, and the first moment is not here yet
            from roomtrack_cli.report._plan import draw_plan
        with (
            closing(_recorded(moments, folder, tables)) as recorded,
            exports.writing(folder),
            events.writing(folder),
        ):
            for moment in recorded:
                small, frames, radars = moment.preview
                moment.step.angles.extend(radars)
                trails.add(moment.step)
                events.add(moment.step)
                exports.add(frames, moment.step)
                if page:
                    page.add(trails.seconds, dataclasses.replace(moment, preview=small))
        found = any(trails.paths.values())
        refuse_if_worthless(room, room_file, replay, found)
        if refine:
            table = folder / f"{REFINED}.csv"
            trails.include(write_refined(table, room_file, opener, (start, end), seed, only))
        scores = {
            name: score
            for name, tracker in scored.items()
            if wanted
            and (score := score_tracker(tracker, folder / f"{name}.csv", wanted, room_file))
        }
        if page:
            draw_plan(pipeline.room, trails, folder / PICTURE, plan)
            zones, lines = room_file._laid_places()
            places = [*(zone.area for zone in zones), *(line.way for line in lines)]
            bounds = np.concatenate(trails.bounds(pipeline.room, places)).tolist()
            page.write(folder / REPORT, bounds, replay, scores)
    _summarise(replay, trails)
    events.summarise()
    if error and Trust.of(error) is Trust.MEASURED:  # or else it was a warning
        say(f"The {about_metres(error)}.")
    if plan and len(room_file.floor_plan.points if room_file.floor_plan else ()) > 2:
        say(f"The floor plan's points fit to {plan.miss:.2f} m.")
    if not found:
        say("\n".join(account_for_nobody(room_file, pipeline, replay, trails.late)))
    if scores:
        print_scores(scores)
    earlier = (
        path
        for name in (*TRACKERS, REFINED, Path(EVENTS).stem)
        for end in ("", "_*")
        for path in out.glob(f"{name}{end}.csv")
    )
    if stale := sorted({path.name for path in earlier} - set(results)):
        say(f"Not from this run, and left as they were: {', '.join(stale)}.")
    say(
        f"Tracked {trails.seconds:.1f} s of recording in {time.perf_counter() - began:.1f} s. "
        f"Wrote {', '.join(str(out / name) for name in results)}"
    )


def _recorded(
    moments: Iterator[Moment], folder: Path, tables: dict[str, str]
) -> Generator[Moment, None, None]:
    """Passes the moments on, having written each to the trackers' tables and to the bag."""
    with ExitStack() as files, progress_bar() as bar:
        writers = {}
        for name, table in tables.items():
            file = files.enter_context((folder / table).open("w", newline="", encoding="utf-8"))
            writers[name] = TrackWriter(file, kind_of(name).columns)
        bag = files.enter_context(BagWriter(folder / BAG, "result"))
        task = bar.add_task("Starting", total=1)
        for moment in moments:
            for name, tracks in moment.step.tracks.items():
                writers[name].write(tracks)
            for topic, type_name, data in moment.messages:
                name = posixpath.join(NAMESPACE, topic)
                bag.write_encoded(moment.step.t, name, type_name, data, topic in LATCHED)
            bar.update(task, completed=moment.progress, description="Tracking")
            yield moment


def _summarise(replay: Replay, trails: Trails) -> None:
    print_table(
        ["stream", "readings", "dropped", "rate (Hz)"],
        (
            [name, health.used, health.dropped, f"{health.rate:.1f}"]
            for name, health in replay.health.items()
        ),
    )
    for remark in replay.remarks:
        say(f"Warning: {remark}.")
    for sensor, count in trails.late.items():
        say(
            f"{count} readings of {sensor} lagged the other sensors and were left out; check its clock."
        )
    print_table(
        ["tracker", "tracks", "most at once"],
        ([name, len(paths), trails.most_at_once[name]] for name, paths in trails.paths.items()),
    )
