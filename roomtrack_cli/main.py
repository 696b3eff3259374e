"""The commands and their arguments. Each imports its work only when run, so that help is quick."""

import atexit
import gc
import importlib.util
import json
import logging
import os
import sys
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Room = Annotated[Path, typer.Argument(metavar="ROOM", help="The room file.", show_default=False)]
Bag = Annotated[
    Path | None,
    typer.Argument(
        metavar="[BAG]",
        help="A rosbag2 folder, .mcap, .db3 or ROS 1 .bag; none if every stream is a file.",
    ),
]
Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A file, or the built-in `town`.")
]
Out = Annotated[Path, typer.Option("--out", "-o", help="Folder for the results.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
TruthCamera = Annotated[
    str | None, typer.Option(help="That of the boxes in a gt.txt, if the room has several.")
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"roomtrack {metadata.version('roomtrack')}")
        raise typer.Exit


@app.callback()
def _roomtrack(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Tells robots where everyone in a building is, from sensors fixed in the building."""


@app.command()
def demo(out: Out = Path("demo"), seed: Seed = 0) -> None:
    """Simulate the town, track it, print the scores and write the report."""
    from roomtrack_cli.simulation._demo import run_demo

    run_demo(out, seed)


@app.command()
def simulate(
    scenario: Scenario,
    out: Out,
    seed: Seed = 0,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, help="In place of the scenario's.")
    ] = None,
) -> None:
    """Write a scenario as a room file, a bag and the truth."""
    from roomtrack_cli.simulation._demo import run_simulate

    run_simulate(scenario, out, seed, seconds)


@app.command()
def gazebo(scenario: Scenario, out: Out) -> None:
    """Write a scenario as a Gazebo world and its bridge configuration."""
    from roomtrack_cli.simulation._demo import run_gazebo

    run_gazebo(scenario, out)


@app.command()
def init(
    bag: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A bag, a video, or a folder of either or of images."
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write.")] = Path(
        "room.yaml"
    ),
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="[SOURCE]...", help="More videos or folders.")
    ] = None,
    fps: Annotated[
        float | None, typer.Option(min=0.01, help="Of images, or of videos that state it wrongly.")
    ] = None,
    detector: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="An ONNX person detector for every camera.")
    ] = None,
) -> None:
    """Write a room file from a bag, videos or folders of images."""
    from roomtrack_cli.room_setup._init import run_init

    run_init(bag, out, more or (), fps, detector)


@app.command()
def check(
    room: Room,
    bag: Bag = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The picture to write.")] = Path(
        "coverage.png"
    ),
) -> None:
    """Say what is wrong with each sensor, and draw what they cover."""
    from roomtrack_cli.room_setup._check import run_check

    run_check(room, bag, out)


@app.command()
def autocalibrate(
    room: Room,
    out: Annotated[Path, typer.Option("--out", "-o", help="The new room file to write.")],
    bag: Bag = None,
    height: Annotated[
        float, typer.Option(min=0.5, max=2.3, help="Metres: the mean height of those who walk.")
    ] = 1.72,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="SENSOR", help="Find its pose and clock anew; may be repeated."),
    ] = None,
    start: Annotated[float | None, typer.Option(help="First stamp to use.")] = None,
    end: Annotated[float | None, typer.Option(help="Last stamp to use.")] = None,
) -> None:
    """Find the lenses, poses, clocks and area that a room file leaves out, from people who walk."""
    from roomtrack_cli.autocalibration._command import run_autocalibrate

    run_autocalibrate(room, bag, out, height, redo or (), (start, end))


@app.command()
def calibrate(
    room: Room,
    camera: Annotated[str, typer.Argument(metavar="CAMERA", help="Its name in the room file.")],
    points: Annotated[
        Path,
        typer.Argument(metavar="POINTS", help="A CSV with x, y on the floor, and pixels u, v."),
    ],
    bag: Annotated[Path | None, typer.Option(help="For a lens that comes as CameraInfo.")] = None,
) -> None:
    """Find a camera's pose, and if need be its focal length, from points on the floor."""
    from roomtrack_cli.room_setup._calibrate import run_calibrate

    run_calibrate(room, camera, points, bag)


@app.command()
def schema() -> None:
    """Print the room file's JSON Schema, for editors."""
    from roomtrack_io import RoomFile

    print(json.dumps(RoomFile.model_json_schema(), indent=1))


@app.command()
def track(
    room: Room,
    out: Out,
    bag: Bag = None,
    start: Annotated[
        float | None, typer.Option(help="First stamp to track, on the stamps' clock.")
    ] = None,
    end: Annotated[float | None, typer.Option(help="Last stamp to track.")] = None,
    seed: Seed = 0,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRACKER",
            help="Run just this tracker, or for `fused` all that it fuses; may be repeated.",
        ),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write the report and the picture.")] = True,
    truth: Annotated[
        Path | None, typer.Option(help="A CSV or gt.txt of the truth, to score against.")
    ] = None,
    camera: TruthCamera = None,
    video: Annotated[
        bool, typer.Option("--video", help="Write the cameras' pictures and the plan, with tracks.")
    ] = False,
    mot: Annotated[
        bool, typer.Option("--mot", help="Write MOTChallenge results for each camera.")
    ] = False,
) -> None:
    """Track a recording. Needs no ROS."""
    from roomtrack_cli.tracking._track import run_track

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
    )


@app.command()
def live(
    room: Room,
    host: Annotated[str, typer.Option(help="Run only this computer's nodes.")] = "",
    namespace: Annotated[str, typer.Option(help="Of all nodes.")] = "/roomtrack",
    use_sim_time: Annotated[bool, typer.Option("--use-sim-time", help="Follow /clock.")] = False,
    seed: Seed = 0,
) -> None:
    """Run every node of the room in one process. Needs ROS 2."""
    from roomtrack_core.errors import InputError
    from roomtrack_ros.plan import plan_nodes

    plan = plan_nodes(room, host, use_sim_time, seed)
    if importlib.util.find_spec("rclpy") is None:
        raise InputError("rclpy is not found; source ROS 2 and this package's workspace first")
    from roomtrack_ros.run import run

    run(plan, namespace)


@app.command("filter")
def filter_points(
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="A CSV with t, x, y, and perhaps z and id.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The CSV to write.")],
    particles: Annotated[int, typer.Option(help="For each trajectory.")] = 2000,
    lag: Annotated[float, typer.Option(help="Seconds of later points by which to smooth.")] = 0.0,
    seed: Seed = 0,
    fit: Annotated[
        bool, typer.Option("--fit", help="First fit how fast the noise may change.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(help="A picture of the paths and noise scales to write.")
    ] = None,
) -> None:
    """Clean noisy trajectories, in any unit."""
    from roomtrack_cli.tracking._filter import run_filter
    from trajectory_filter import TrajectorySettings

    run_filter(points, out, TrajectorySettings(particles, lag), seed, fit, plot)


@app.command()
def scan_room(
    room: Room,
    bag: Annotated[Path, typer.Argument(metavar="BAG", help="Scans or clouds, with TF.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The model to write.")],
    topic: Annotated[
        list[str] | None, typer.Option(help="Use just this topic; may be repeated.")
    ] = None,
) -> None:
    """Build the head tracker's room model from a tilting or carried laser."""
    from roomtrack_cli.room_setup._scan_room import run_scan_room

    run_scan_room(room, bag, out, topic)


@app.command()
def evaluate(
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS", help="A tracker's CSV.")],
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


class _Warnings(logging.Handler):
    """Writes to whatever standard error is at the time, so that a progress bar makes way."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"warning: {record.getMessage()}", file=sys.stderr)


def main() -> None:
    """Runs a command. A fault in the input exits with status 2, one of the machine with 1."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices its threads only spin
    # Looking for garbage among all that is imported costs a second, at the start and at the exit.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    logging.getLogger("roomtrack").handlers = [_Warnings(logging.WARNING)]
    try:
        app(prog_name="roomtrack")
    except (ValueError, OSError) as error:
        from roomtrack_core.errors import InputError

        if not isinstance(error, InputError | OSError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
