"""The truth to score against: a CSV of places, or the boxes of a MOTChallenge `gt.txt`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from roomtrack_cli.evaluation import Positions, Uncounted, read_positions
from roomtrack_core import Camera, InputError
from roomtrack_io.formats.box_tables import Box, is_motchallenge, read_boxes
from roomtrack_io.recordings.sampling import sample_streams
from roomtrack_io.sensors import Stream
from roomtrack_io.sensors.camera.files import frame_rate
from roomtrack_io.streams.sequences import sequence_info
from roomtrack_wiring.room.room_file import RoomFile

_PEDESTRIAN, _DISTRACTORS = "1", {"2", "7", "8", "12"}
"""As TrackEval has them: a person on a vehicle, a static person, a distractor and a reflection.
MOT20 adds vehicles without a motor."""


class Truth:
    """The ground truth. It is read at once, so that its faults are found before a long run."""

    def __init__(self, path: Path, room_file: RoomFile | None, camera: str | None = None) -> None:
        """`camera` names the camera that a gt.txt's boxes are in."""
        self._path = path
        self._of_boxes: Positions | None = None
        self.uncounted: Uncounted | None = None
        """The labels in a `gt.txt` that are not scored."""
        if is_motchallenge(path):
            feet = _Feet(path, room_file, camera, as_truth=True)
            distractors = _DISTRACTORS | ({"6"} if "MOT20" in str(path.absolute()) else set())
            self._of_boxes = feet.of(_is_scored)
            self.uncounted = Uncounted(
                feet.of(lambda box: box.label in distractors),
                feet.of(lambda box: box.label not in distractors and not _is_scored(box)),
            )
        self.positions()

    def positions(self, kind: str | None = None, head: bool = False) -> Positions:
        """As `read_positions` gives them. Boxes have no kind."""
        if self._of_boxes is None:
            return read_positions(self._path, kind, head)
        return self._of_boxes


def read_tracks(
    path: Path, kind: str | None, room_file: RoomFile | None, camera: str | None
) -> Positions:
    """A CSV of places, or MOTChallenge results, whose classes are the camera's."""
    if not is_motchallenge(path):
        return read_positions(path, kind)
    feet = _Feet(path, room_file, camera, as_truth=False)
    return feet.of(lambda box: box.label in (None, *feet.classes))


def _is_scored(box: Box) -> bool:
    return box.counts and box.label in (None, _PEDESTRIAN)


class _Feet:
    """Where the middle of each box's lower side meets the floor."""

    def __init__(
        self, path: Path, room_file: RoomFile | None, name: str | None, as_truth: bool
    ) -> None:
        stream, camera, rate = _camera_of(path, room_file, name)
        self.classes: list[str] = getattr(stream.spec, "classes", [])
        self._frames: dict[float, list[tuple[Box, list[float]]]] = {}
        for frame, boxes in read_boxes(path, as_truth=as_truth).frames:
            if not all(box.id for box in boxes):
                cure = "gt.txt" if as_truth else "a tracker's results"
                raise InputError(
                    f"{path} has boxes with no id in frame {frame + 1:.0f}; give {cure}"
                )
            feet = np.reshape([(b.left + b.width / 2, b.top + b.height) for b in boxes], (-1, 2))
            places = zip(boxes, camera.to_plane(feet).tolist(), strict=True)
            self._frames[frame / rate + stream.time_offset] = list(places)

    def of(self, is_wanted: Callable[[Box], bool]) -> Positions:
        return {
            t: {box.id: (x, y) for box, (x, y) in own if is_wanted(box) and np.isfinite(x)}
            for t, own in self._frames.items()
        }


def _camera_of(
    path: Path, room_file: RoomFile | None, name: str | None
) -> tuple[Stream, Camera, float]:
    """The stream, calibration and frame rate of the camera that the boxes are in."""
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
    return stream, camera, rate
