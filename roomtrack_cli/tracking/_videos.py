"""`roomtrack track VIDEO...`: makes the room file that the videos lack."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from roomtrack_cli._console import say
from roomtrack_cli._overwriting import picture, protect, seal, sealed
from roomtrack_cli.autocalibration._command import calibrate_room, drawing_of
from roomtrack_cli.autocalibration._knowledge import Knowledge, read_match
from roomtrack_cli.autocalibration._room_text import RoomText
from roomtrack_cli.room_setup._init import room_text
from roomtrack_cli.tracking._setup import Setup
from roomtrack_core import InputError
from roomtrack_wiring.room.room_file import load_room_file

ROOM = "room.yaml"


def make_room(
    videos: Sequence[Path], out: Path, setup: Setup, span: tuple[float | None, float | None]
) -> Path:
    """Writes the room file and the picture of its calibration into `out`, and returns the former."""
    if bool(setup.floor_plan) != bool(setup.matches) or len(setup.matches) == 1:
        raise InputError("--floor-plan and --match go together; give two or more matching points")
    room, knowledge = out / ROOM, Knowledge(setup.camera_heights, setup.distances, setup.same_lens)
    results = {room: sealed(lambda _: False), drawing_of(room): picture()}
    protect(results, [*videos, setup.detector, setup.floor_plan])
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder) / ROOM
        text, sensors = room_text(videos, None, setup.fps, setup.detector)
        bare.write_text(text, encoding="utf-8")
        for remark in (f"{one.topic}: {remark}" for _, one in sensors for remark in one.remarks):
            say(remark)
        if setup.floor_plan:
            cameras, edited = load_room_file(bare).cameras, RoomText(bare)
            points = [read_match(match, cameras) for match in setup.matches]
            edited.put(
                ("floor_plan",), {"file": str(setup.floor_plan.absolute()), "points": points}
            )
            bare.write_text(edited.text(bare.parent), encoding="utf-8")
        calibrate_room(bare, None, room, setup.height, (), span, knowledge, insists=True)
    seal(room)
    say(f"Wrote {room}. Check the floor's grid in {drawing_of(room)}.")
    return room
