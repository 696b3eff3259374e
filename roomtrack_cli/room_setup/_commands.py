"""The arguments and help of the commands that set up a room. Each imports its work when run."""

import json
from pathlib import Path
from typing import Annotated

import typer

from roomtrack_cli._arguments import Bag, CameraHeights, Distances, Height, Room, SameLens


def init(
    bag: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="A bag, a video, a folder of either or of images, a stream's address, or a webcam.",
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The file to write.")] = Path(
        "room.yaml"
    ),
    more: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SOURCE]...", help="More sources, for further cameras."),
    ] = None,
    fps: Annotated[
        float | None,
        typer.Option(
            min=0.01, help="Frame rate of image folders, or of videos that state a wrong one."
        ),
    ] = None,
    detector: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="An ONNX person detector for every camera.")
    ] = None,
) -> None:
    """Write a room file from a bag, videos, folders of images or live cameras."""
    from roomtrack_cli.room_setup._init import run_init

    run_init(bag, out, more or (), fps, detector)


def check(
    room: Room,
    bag: Bag = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The image to write.")] = Path(
        "coverage.png"
    ),
) -> None:
    """Say what is wrong with each sensor, and draw what they cover."""
    from roomtrack_cli.room_setup._check import run_check

    run_check(room, bag, out)


def autocalibrate(
    room: Room,
    out: Annotated[Path, typer.Option("--out", "-o", help="The new room file to write.")],
    bag: Bag = None,
    height: Height = 1.72,
    redo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SENSOR", help="Calibrate this sensor's pose and clock again; may be repeated."
        ),
    ] = None,
    start: Annotated[float | None, typer.Option(help="First timestamp to use, in seconds.")] = None,
    end: Annotated[float | None, typer.Option(help="Last timestamp to use, in seconds.")] = None,
    camera_height: CameraHeights = None,
    distance: Distances = None,
    same_lens: SameLens = False,
    seconds: Annotated[
        float, typer.Option(min=5, max=600, help="How many seconds to record live cameras for.")
    ] = 60.0,
) -> None:
    """Find the lenses, poses, clocks and area that a room file leaves out, from people who walk."""
    from roomtrack_cli.autocalibration._command import run_autocalibrate
    from roomtrack_cli.autocalibration._knowledge import Knowledge

    knowledge = Knowledge(camera_height or (), distance or (), same_lens)
    run_autocalibrate(room, bag, out, height, redo or (), (start, end), knowledge, seconds)


def calibrate(
    room: Room,
    camera: Annotated[
        str, typer.Argument(metavar="CAMERA", help="The camera's name in the room file.")
    ],
    points: Annotated[
        Path,
        typer.Argument(metavar="POINTS", help="A CSV with x, y on the floor, and pixels u, v."),
    ],
    bag: Annotated[
        Path | None, typer.Option(help="A bag with the camera's CameraInfo or images.")
    ] = None,
) -> None:
    """Find a camera's pose, and if need be its focal length, from points on the floor."""
    from roomtrack_cli.room_setup._calibrate import run_calibrate

    run_calibrate(room, camera, points, bag)


def schema() -> None:
    """Print the room file's JSON Schema, for editors."""
    from roomtrack_wiring.room.room_file import RoomFile

    print(json.dumps(RoomFile.model_json_schema(), indent=1))


def scan_room(
    room: Room,
    bag: Annotated[Path, typer.Argument(metavar="BAG", help="A bag of scans or clouds, with TF.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The model to write.")],
    topic: Annotated[
        list[str] | None, typer.Option(help="Use just this topic; may be repeated.")
    ] = None,
) -> None:
    """Build the head tracker's room model from a tilting or carried laser."""
    from roomtrack_cli.room_setup._scan_room import run_scan_room

    run_scan_room(room, bag, out, topic)
