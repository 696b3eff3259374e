"""The truth to score against: a CSV of places, or the boxes of a MOTChallenge `gt.txt`."""

from pathlib import Path

import numpy as np

from roomtrack_cli.evaluation import Positions, read_positions
from roomtrack_core import InputError
from roomtrack_io.formats.box_tables import is_motchallenge, read_boxes
from roomtrack_io.recordings.sampling import sample_streams
from roomtrack_io.sensors.camera.files import frame_rate
from roomtrack_io.streams.sequences import sequence_info
from roomtrack_wiring.room.room_file import RoomFile


class Truth:
    """Reading it at once finds its faults before a long run."""

    def __init__(self, path: Path, room_file: RoomFile | None, camera: str | None = None) -> None:
        """`camera` is that in whose pictures the boxes are."""
        self._path = path
        self._of_boxes = _feet(path, room_file, camera) if is_motchallenge(path) else None
        self.positions()

    def positions(self, kind: str | None = None, head: bool = False) -> Positions:
        """As `read_positions` gives them. Boxes have no kind."""
        if self._of_boxes is None:
            return read_positions(self._path, kind, head)
        return self._of_boxes


def _feet(path: Path, room_file: RoomFile | None, name: str | None) -> Positions:
    """Where the middle of each box's lower side meets the floor."""
    if room_file is None or not (name or len(room_file.cameras) == 1):
        raise InputError(
            f"{path} has boxes in a camera's image; name that camera with --camera"
            + ", and its room file with --room" * (room_file is None)
        )
    name = name or next(iter(room_file.cameras))
    room_file._camera(name, "the room file")
    stream = next(stream for stream in room_file.streams if stream.sensor == name)
    sample = sample_streams([stream], room_file.frame, None)[0]
    if (camera := sample.camera) is None or stream.source.file is None:
        why = sample.problem or "it needs a file, a lens and a pose"
        raise InputError(f"{path} cannot be put on the floor by cameras.{name}: {why}")
    if not (rate := frame_rate(stream) or sequence_info(path).get("framerate")):
        raise InputError(f"{path} numbers its frames; add fps beside the file of {stream}")
    positions: Positions = {}
    for frame, boxes in read_boxes(path).frames:
        if not all(box.id for box in boxes):
            raise InputError(f"{path} has boxes with no id in frame {frame + 1:.0f}; give gt.txt")
        feet = np.reshape([(b.left + b.width / 2, b.top + b.height) for b in boxes], (-1, 2))
        positions[frame / rate + stream.time_offset] = {
            box.id: (x, y)
            for box, (x, y) in zip(boxes, camera.to_plane(feet).tolist(), strict=True)
            if np.isfinite(x)
        }
    return positions
