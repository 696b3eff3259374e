"""Writes tracks as MOTChallenge results: one file for each camera."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from roomtrack_cli._overwriting import folder_of, matching
from roomtrack_cli.in_pictures._frames import Frame, box_of
from roomtrack_core import InputError, Track
from roomtrack_io.sensors import token
from roomtrack_io.sensors.camera.files import frame_rate
from roomtrack_wiring.room.room_file import RoomFile

FOLDER = "mot"
RESULTS = folder_of(matching(rb"-?\d+,\d+,(-?\d+\.\d,){4}1,(-?\d+\.\d{3},){2}0\r?\n"))


class MotResults:
    """Frames are numbered from one: by a camera's `fps`, or else by counting them."""

    def __init__(self, room_file: RoomFile, is_from_the_start: bool) -> None:
        self._counts: Counter[str] = Counter()
        self._clocks: dict[str, tuple[float, float]] = {}
        for stream in (stream for stream in room_file.streams if stream.section == "cameras"):
            if rate := frame_rate(stream):
                self._clocks[stream.sensor] = rate, stream.time_offset
        if not is_from_the_start and (counted := room_file.cameras.keys() - self._clocks.keys()):
            raise InputError(
                f"--mot counts the frames of {min(counted)} from its first; "
                "leave --start out, or add fps beside its file"
            )

    def open(self, folder: Path) -> None:
        """Creates the results' subfolder in `folder`."""
        self._folder = folder / FOLDER
        self._folder.mkdir()

    def add(self, frame: Frame, tracks: Sequence[Track]) -> None:
        """Writes a frame's rows. Pixels count from one. The last three columns are x, y and z in metres."""
        self._counts[frame.sensor] += 1
        number = self._counts[frame.sensor]
        if clock := self._clocks.get(frame.sensor):
            number = round((frame.t - clock[1]) * clock[0]) + 1
        with (self._folder / f"{token(frame.sensor)}.txt").open("a", encoding="ascii") as file:
            for track in tracks:
                if track.kind == "person" and (box := box_of(track, frame)) is not None:
                    left, top, right, bottom = box
                    file.write(
                        f"{number},{track.id},{left + 1:.1f},{top + 1:.1f},{right - left:.1f},"
                        f"{bottom - top:.1f},1,{track.x:.3f},{track.y:.3f},0\n"
                    )
