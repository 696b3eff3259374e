"""Records live cameras to temporary files for `autocalibrate`."""

import functools
import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import cv2

from roomtrack_cli._console import progress_bar, say
from roomtrack_core import InputError
from roomtrack_core.arrays import Pixels
from roomtrack_io.sensors import Stream, StreamSpec
from roomtrack_io.streams.feed import Feed
from roomtrack_wiring.room.room_file import RoomFile

_EVERY = 0.06
"""Seconds between two frames that are kept, at the least."""
_LEAST_RATE = 1.0
"""Frames a second below which a recording is refused."""


@contextmanager
def recorded(file: RoomFile, seconds: float) -> Iterator[RoomFile]:
    """The room with pictures in a temporary folder, which only this user can read, in place of feeds."""
    if not (streams := [one for one in file.streams if one.source.is_feed]):
        yield file
        return
    for other in (one for one in file.streams if not one.source.is_feed):
        raise InputError(
            f"{other} cannot be recorded beside live cameras; leave it out for the calibration"
        )
    with tempfile.TemporaryDirectory(prefix="roomtrack-") as name:
        folders = {stream: Path(name, str(at)) for at, stream in enumerate(streams)}
        _record(folders, seconds)
        cameras = {
            one.sensor: file.cameras[one.sensor].model_copy(update={"image": StreamSpec(file=own)})
            for one, own in folders.items()
        }
        yield file.model_copy(update={"cameras": cameras})


def _record(folders: dict[Stream, Path], seconds: float) -> None:
    kept = dict.fromkeys(folders, -math.inf)
    origin, began = time.time() - time.monotonic(), math.inf

    def keep(stream: Stream, pixels: Pixels) -> None:
        if (now := time.monotonic()) > max(began, kept[stream] + _EVERY):
            kept[stream] = now
            cv2.imwrite(str(folders[stream] / f"{origin + now:.3f}.jpg"), pixels)

    with ExitStack() as closers, progress_bar() as bar:
        feeds = {s: closers.enter_context(closing(Feed(str(s), s.source))) for s in folders}
        for stream, feed in feeds.items():
            folders[stream].mkdir()
            feed.follow(functools.partial(keep, stream))
        for stream, feed in feeds.items():
            while feed.problem:
                if feed.failures:
                    raise InputError(f"{stream}: {feed.problem}")
                time.sleep(0.05)
        say(f"Recording for {seconds:.0f} s. Walk all over the room now.")
        task, began = bar.add_task("Recording", total=seconds), time.monotonic()
        while (passed := time.monotonic() - began) < seconds:
            bar.update(task, completed=passed)
            time.sleep(0.1)
    for stream, folder in folders.items():
        if (count := len(list(folder.iterdir()))) < _LEAST_RATE * seconds:
            why = (
                feeds[stream].problem or f"check its rate, and the room left in {folder.parents[1]}"
            )
            raise InputError(f"{stream} gave only {count} frames in {seconds:.0f} s: {why}")
