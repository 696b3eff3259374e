"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Room = Annotated[Path, typer.Argument(metavar="ROOM", help="The room file.", show_default=False)]
Bag = Annotated[
    Path | None,
    typer.Argument(
        metavar="[BAG]",
        help="A rosbag2 folder, .mcap, .db3 or ROS 1 .bag; none if every stream is a file.",
    ),
]
Scenario = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A scenario file, or a built-in name such as `town`."),
]
Out = Annotated[Path, typer.Option("--out", "-o", help="Folder for the results.")]
Seed = Annotated[int, typer.Option(min=0, help="Random seed. The same seed gives the same result.")]
TruthCamera = Annotated[
    str | None,
    typer.Option(help="The camera that a gt.txt's boxes are in, if the room has several."),
]
_KNOWN = "What you know of the room"
Height = Annotated[
    float,
    typer.Option(
        min=0.5,
        max=2.3,
        help="Mean height of the people in view, in metres.",
        rich_help_panel=_KNOWN,
    ),
]
CameraHeights = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[CAMERA=]METRES",
        help="A camera's height above the floor; may be repeated.",
        rich_help_panel=_KNOWN,
    ),
]
Distances = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ENDS=METRES",
        help="A known distance between two cameras (`A,B`) or two pixels of the floor "
        "(`[CAMERA:]U,V,U,V`); may be repeated.",
        rich_help_panel=_KNOWN,
    ),
]
SameLens = Annotated[
    bool,
    typer.Option(
        "--same-lens",
        help="Assume that cameras with the same image size have the same lens and zoom.",
        rich_help_panel=_KNOWN,
    ),
]
