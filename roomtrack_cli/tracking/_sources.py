"""What `roomtrack track` was given: a room file and perhaps its bag, or only videos."""

from collections.abc import Sequence
from pathlib import Path

from roomtrack_cli.room_setup._file_sources import is_bag
from roomtrack_cli.tracking._setup import Setup
from roomtrack_core import InputError
from roomtrack_io.formats.media import VIDEOS, refuse_media, refuse_picture
from roomtrack_io.formats.text import require_file
from roomtrack_io.streams.sequences import is_sequence


def room_and_bag(
    sources: Sequence[Path], out: Path, setup: Setup, start: float | None, end: float | None
) -> tuple[Path, Path | None]:
    """The room file and the bag to track. For videos, a room file is first made in `out`."""
    if start is not None and end is not None and not start <= end:
        raise InputError(f"--start {start} is after --end {end}")
    room, *rest = sources
    if str(room).lower().startswith(("rtsp:", "rtsps:", "http:", "https:")):
        raise InputError(
            "`track` is for recordings; give the address to `roomtrack init`, then use `live`"
        )
    if _is_footage(room):
        from roomtrack_cli.tracking._videos import make_room  # slow to import

        _require_footage(sources)
        if out.resolve() in (one.resolve() for one in sources):
            raise InputError(f"{out} holds the recording; name another folder with -o")
        return make_room(sources, out, setup, (start, end)), None
    if room.exists() and is_bag(room):
        raise InputError(
            f"{room} is no room file, video or folder of images; if it is a bag, "
            f"run `roomtrack init {room}`, and give the room file first"
        )
    refuse_picture(room, "a room file or a video")
    for other in rest:
        refuse_media(other, "a bag")
    if rest[1:]:
        raise InputError(f"{rest[1]} is one too many; give a room file and one bag, or only videos")
    if setup != Setup():
        raise InputError(
            f"--detector, --fps, --floor-plan and what you know of the room are for videos. With {room}, "
            "put `detector`, `fps` or `floor_plan` in it, or run `roomtrack autocalibrate`"
        )
    return room, rest[0] if rest else None


def _is_footage(source: Path) -> bool:
    return source.suffix.lower() in VIDEOS or (is_sequence(source) and not is_bag(source))


def _require_footage(videos: Sequence[Path]) -> None:
    for at, video in enumerate(videos):
        if not is_sequence(video):
            require_file(video)
        refuse_picture(video, "a video")
        if not _is_footage(video):
            raise InputError(
                f"{video} is no video or folder of images; give only those, or a room file first"
            )
        if video.resolve() in (one.resolve() for one in videos[:at]):
            raise InputError(f"{video} is given twice; give each camera's video once")
