"""The arguments and help of the commands that track and score. Each imports its work when run."""

from pathlib import Path
from typing import Annotated

import typer

from roomtrack_cli._arguments import (
    Bag,
    CameraHeights,
    Distances,
    Height,
    Out,
    Room,
    SameLens,
    Seed,
    TruthCamera,
)
from roomtrack_view.pictures import Pictures

ShownPictures = Annotated[
    Pictures,
    typer.Option(help="Show the cameras' pictures with people blurred, clear, or not at all."),
]
_VIDEOS = "For videos with no room file"


def track(
    room: Annotated[
        Path,
        typer.Argument(
            metavar="ROOM|VIDEO", help="A room file, or a video or folder of images that has none."
        ),
    ],
    out: Out,
    bag: Bag = None,
    start: Annotated[
        float | None,
        typer.Option(help="First timestamp to track, in seconds on the recording's clock."),
    ] = None,
    end: Annotated[float | None, typer.Option(help="Last timestamp to track, in seconds.")] = None,
    seed: Seed = 0,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRACKER",
            help="Run just this tracker, or for `fused` all that it fuses; may be repeated.",
        ),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html and tracks.png.")] = True,
    truth: Annotated[
        Path | None, typer.Option(help="A CSV or gt.txt of the truth, to score against.")
    ] = None,
    camera: TruthCamera = None,
    video: Annotated[
        bool,
        typer.Option("--video", help="Write tracks.mp4: the tracks on the images and the plan."),
    ] = False,
    mot: Annotated[
        bool, typer.Option("--mot", help="Write MOTChallenge results for each camera.")
    ] = False,
    full_bag: Annotated[
        bool,
        typer.Option(
            "--full-bag", help="Put all markers and hypotheses in the bag, not two a second."
        ),
    ] = False,
    refine: Annotated[
        bool,
        typer.Option("--refine", help="Also write refined.csv: tracks improved with later data."),
    ] = False,
    more: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[VIDEO]...", help="Simultaneous videos of the same room, from other cameras."
        ),
    ] = None,
    detector: Annotated[
        Path | None,
        typer.Option(metavar="MODEL", help="An ONNX person detector.", rich_help_panel=_VIDEOS),
    ] = None,
    fps: Annotated[
        float | None,
        typer.Option(
            min=0.01,
            help="Frame rate of image folders, or of videos that state a wrong one.",
            rich_help_panel=_VIDEOS,
        ),
    ] = None,
    floor_plan: Annotated[
        Path | None,
        typer.Option(
            metavar="PICTURE",
            help="A floor plan to draw the tracks on; needs --match.",
            rich_help_panel=_VIDEOS,
        ),
    ] = None,
    match: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[CAMERA:]U,V=U,V",
            help="A floor point's pixel in the video, and on the floor plan; give two or more.",
            rich_help_panel=_VIDEOS,
        ),
    ] = None,
    height: Height = 1.72,
    camera_height: CameraHeights = None,
    distance: Distances = None,
    same_lens: SameLens = False,
    mqtt: Annotated[
        bool, typer.Option("--mqtt", help="Send the events to the room file's MQTT broker.")
    ] = False,
    pictures: ShownPictures = Pictures.BLURRED,
) -> None:
    """Track a recording, or videos that have no room file yet. Needs no ROS."""
    from roomtrack_cli.tracking._setup import Setup
    from roomtrack_cli.tracking._sources import room_and_bag
    from roomtrack_cli.tracking._track import run_track

    known = camera_height or (), distance or (), same_lens
    setup = Setup(detector, fps, floor_plan, match or (), height, *known)
    room, bag = room_and_bag([room, *filter(None, [bag]), *(more or ())], out, setup, start, end)
    run_track(
        room,
        bag,
        out,
        start=start,
        end=end,
        seed=seed,
        only=only,
        report=report,
        truth=truth,
        camera=camera,
        video=video,
        mot=mot,
        full_bag=full_bag,
        refine=refine,
        mqtt=mqtt,
        pictures=Pictures(pictures),
    )


def live(
    room: Room,
    host: Annotated[
        str, typer.Option(help="Run only the nodes with this `host` in the room file.")
    ] = "",
    namespace: Annotated[str, typer.Option(help="The ROS namespace of all nodes.")] = "/roomtrack",
    use_sim_time: Annotated[
        bool, typer.Option("--use-sim-time", help="Take the time from /clock.")
    ] = False,
    seed: Seed = 0,
    web: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="PORT", help="Serve the live page on this port."),
    ] = None,
    web_address: Annotated[
        str,
        typer.Option(
            help="The address to serve the page on. Any but loopback needs a token in "
            "ROOMTRACK_WEB_TOKEN."
        ),
    ] = "127.0.0.1",
    pictures: ShownPictures = Pictures.BLURRED,
) -> None:
    """Track the room live in one process. Needs ROS 2 only if the room file has topics."""
    from roomtrack_cli.tracking._live import Web, run_live

    page = None if web is None else Web(web, web_address, Pictures(pictures))
    run_live(room, host, namespace, use_sim_time, seed, page)


def filter_points(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="A CSV with t, x, y, and perhaps z and id.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The CSV to write.")],
    particles: Annotated[int, typer.Option(help="Number of particles for each trajectory.")] = 2000,
    lag: Annotated[
        float, typer.Option(help="Smooth each point with this many seconds of later points.")
    ] = 0.0,
    seed: Seed = 0,
    fit: Annotated[
        bool,
        typer.Option("--fit", help="First fit how fast the noise scales change, from the data."),
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Also plot the paths and noise scales to this file.")
    ] = None,
) -> None:
    """Clean noisy trajectories, in any unit."""
    from roomtrack_cli.tracking._filter import run_filter
    from trajectory_filter import TrajectorySettings

    run_filter(points, out, TrajectorySettings(particles, lag), seed, fit, plot)


def predict(
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS", help="A CSV with t, id, x and y.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The CSV to write.")],
    ahead: Annotated[
        str, typer.Option(help="Prediction horizons in seconds, separated by commas.")
    ] = "1,2,4.8",
    learn: Annotated[
        list[Path] | None,
        typer.Option(help="Earlier tracks of the same place, to learn from; may be repeated."),
    ] = None,
    room: Annotated[
        Path | None, typer.Option(help="A room file, for its walls and its learnt `habits`.")
    ] = None,
) -> None:
    """Predict where people will be, with the uncertainty."""
    from roomtrack_cli.tracking._predict import run_predict

    run_predict(tracks, out, ahead, learn or [], room)


def evaluate(
    tracks: Annotated[
        Path, typer.Argument(metavar="TRACKS", help="A tracker's CSV, or MOTChallenge results.")
    ],
    truth: Annotated[
        Path, typer.Argument(metavar="TRUTH", help="A CSV with t, id, x and y, or a gt.txt.")
    ],
    gate: Annotated[
        float, typer.Option(min=1e-9, help="Metres within which a track matches the truth.")
    ] = 1.0,
    room: Annotated[
        Path | None, typer.Option(help="Score only inside this room file's area.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    kind: Annotated[str | None, typer.Option(help="Score only this kind: person or robot.")] = None,
    camera: TruthCamera = None,
) -> None:
    """Print MOTA, IDF1, HOTA and the position error."""
    from roomtrack_cli.tracking._scores import run_evaluate

    run_evaluate(tracks, truth, gate, room, as_json, kind, camera)


def compile_trackers() -> None:
    """Compile the trackers now, so that the first run starts at once."""
    from roomtrack_cli._compile import run_compile

    run_compile()
