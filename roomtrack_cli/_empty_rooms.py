"""A first pass over a recording, for what each camera sees when nobody is there."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from roomtrack_cli._console import progress_bar
from roomtrack_core import Image
from roomtrack_core.arrays import Pixels
from roomtrack_sensing.colour.empty_room import EmptyRoom
from roomtrack_wiring.recordings.recording import Recording
from roomtrack_wiring.room.room_file import RoomFile


def empty_rooms(
    room_file: RoomFile, opener: Callable[[], Recording], start: float | None, end: float | None
) -> dict[str, Pixels]:
    """The estimated picture of the empty room, for each camera that has an `image`."""
    if not any(camera.image for camera in room_file.cameras.values()):
        return {}
    rooms: dict[str, EmptyRoom] = defaultdict(EmptyRoom)
    with unwarned(), opener() as recording, progress_bar() as progress:
        task = progress.add_task("Learning the empty room", total=recording.total)
        for moment in recording.moments(start, end):
            for seen in moment:
                if isinstance(seen, Image):
                    rooms[seen.sensor].take(seen.pixels)
            progress.update(task, completed=recording.passed)
    return {name: room.picture() for name, room in rooms.items()}


@contextmanager
def unwarned() -> Iterator[None]:
    """Silences warnings during an extra pass over a recording. The main pass reports them."""
    log = logging.getLogger("roomtrack")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
