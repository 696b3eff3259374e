"""A video of every camera's pictures with the tracks drawn on them, beside the floor plan."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import shapely

from roomtrack_cli.in_pictures._frames import Frame, box_of
from roomtrack_core import Room, Track
from roomtrack_core.arrays import Floats, Pixels
from roomtrack_io.messages.markers import colour_of
from roomtrack_io.sensors import token

FILE = "tracks.mp4"
_RATE = 15
"""Frames a second."""
_CAMERAS_WIDTH, _WIDEST_TILE, _LEAST_HEIGHT = 1280, 768, 480
_LONGEST_PAUSE = 2.0
"""Seconds of a gap in the stamps from which the video skips it."""
_TRAIL = 3.0
"""Seconds of its path behind each track."""
_MARGIN = 1.0
"""Metres of plan around what it shows."""
_VP9 = {"deadline": "realtime", "cpu-used": "8", "row-mt": "1", "crf": "32", "b": "0"}
"""libvpx's options for its fastest encoding, at constant quality. A higher `crf` gives a smaller file."""
_FONT = cv2.FONT_HERSHEY_SIMPLEX


class Video:
    """Writes at a fixed frame rate, so the video plays in real time whatever the cameras' rates."""

    def __init__(self, room: Room, cameras: Sequence[str]) -> None:
        self._room, self._cameras = room, list(cameras)
        self._columns = math.ceil(math.sqrt(len(cameras)))
        self.tile_width = min(_CAMERAS_WIDTH // max(self._columns, 1), _WIDEST_TILE) // 2 * 2
        self._writer: _Encoder | None = None
        self._due, self._seconds = math.nan, 0.0
        self._tracks: Sequence[Track] = ()
        self._recent: deque[Track] = deque()
        outlines = [room.area] if room.area else [one.footprint for one in room.obstacles]
        self._shown = shapely.get_coordinates(outlines)

    def open(self, folder: Path) -> None:
        """Sets the folder. The file is created once the first picture gives its size."""
        self._path = folder / FILE

    def add(self, frame: Frame, tracks: Sequence[Track]) -> None:
        """Replaces that camera's picture."""
        assert frame.picture is not None
        if self._writer is None:
            self._start(len(frame.picture))
        self._write_until(frame.t)
        picture = frame.picture.copy()
        for track in tracks:
            if frame.camera and (box := box_of(track, frame)) is not None:
                left, top, right, bottom = box * self.tile_width / frame.camera.lens.size[0]
                corners = (round(left), round(top)), (round(right), round(bottom))
                cv2.rectangle(picture, *corners, _colour(track), 2 if track.observed else 1)
                _label(picture, _name(track), left, max(top - 5, 14))
        row, column = divmod(self._cameras.index(frame.sensor), self._columns)
        tile = self._canvas[row * self._tile_height :, column * self.tile_width :]
        if len(picture) > self._tile_height:
            width = max(self.tile_width * self._tile_height // len(picture), 1)
            picture = cv2.resize(picture, (width, self._tile_height), interpolation=cv2.INTER_AREA)
        _label(picture, token(frame.sensor), 8, 20)
        tile[: len(picture), : picture.shape[1]] = picture

    def show(self, t: float, tracks: Sequence[Track]) -> None:
        """Replaces the tracks on the plan."""
        if self._writer is None and not self._cameras:
            self._start(0)
        if self._writer is not None:
            self._write_until(t)
        self._tracks = [track for track in tracks if math.isfinite(track.x)]
        self._recent += self._tracks
        while self._recent and abs(t - self._recent[0].t) > _TRAIL:
            self._recent.popleft()
        if self._tracks and not self._room.area:
            shown = np.vstack([self._shown, [(track.x, track.y) for track in self._tracks]])
            self._shown = np.array([shown.min(axis=0), shown.max(axis=0)])

    def close(self) -> None:
        """Writes the last picture."""
        if self._writer is not None:
            with closing(self._writer):
                self._write_until(self._due + 1 / _RATE)

    def _start(self, tile_height: int) -> None:
        self._tile_height = tile_height
        rows = math.ceil(len(self._cameras) / max(self._columns, 1))
        height = (max(rows * tile_height, _LEAST_HEIGHT) + 1) // 2 * 2
        self._plan_left = self._columns * self.tile_width
        width = self._plan_left + min(height, _WIDEST_TILE)
        self._canvas = np.zeros((height, width, 3), np.uint8)
        self._writer = _Encoder(self._path, width, height)

    def _write_until(self, t: float) -> None:
        assert self._writer is not None
        if not abs(t - self._due) < _LONGEST_PAUSE:
            self._due = t
        while self._due < t - 1e-6:
            self._canvas[:, self._plan_left :] = self._plan()
            self._writer.write(self._canvas)
            self._due, self._seconds = self._due + 1 / _RATE, self._seconds + 1 / _RATE

    def _plan(self) -> Pixels:
        plan = np.full_like(self._canvas[:, self._plan_left :], 255)
        shown = self._shown if len(self._shown) else np.zeros((1, 2))
        low, high = shown.min(axis=0) - _MARGIN, shown.max(axis=0) + _MARGIN
        size = np.array(plan.shape[1::-1])
        scale = (size / (high - low)).min()

        def at(points: Any) -> Floats:
            pixels = (np.reshape(points, (-1, 2)) - (low + high) / 2) * [scale, -scale] + size / 2
            return pixels.clip(-1e5, 1e5).round().astype(np.int32)

        if self._room.area:
            cv2.fillPoly(plan, [at(self._room.area.exterior.coords)], (244, 240, 236))
        for obstacle in self._room.obstacles:
            cv2.fillPoly(plan, [at(obstacle.footprint.exterior.coords)], (200, 192, 184))
        for track in self._tracks:
            trail = at([(one.x, one.y) for one in self._recent if one.id == track.id])
            cv2.polylines(plan, [trail], False, _colour(track), 2, cv2.LINE_AA)
            (x, y), radius = at([track.x, track.y])[0].tolist(), max(round(0.25 * scale), 5)
            cv2.circle(
                plan, (x, y), radius, _colour(track), -1 if track.observed else 2, cv2.LINE_AA
            )
            _label(plan, _name(track), x + radius + 2, y - radius)
        metres = 10 ** max(math.floor(math.log10(size[0] / 3 / scale)), 0)
        cv2.line(plan, (10, len(plan) - 10), (10 + round(metres * scale), len(plan) - 10), 0, 2)
        cv2.putText(plan, f"{metres} m", (10, len(plan) - 18), _FONT, 0.5, 0, 1, cv2.LINE_AA)
        cv2.putText(plan, f"{self._seconds:.1f} s", (10, 20), _FONT, 0.5, 0, 1, cv2.LINE_AA)
        return plan


class _Encoder:
    """Writes BGR frames to an MP4 file in VP9, which browsers play."""

    def __init__(self, path: Path, width: int, height: int) -> None:
        import av  # slow to import

        self._av, self._path = av, path
        self._file = av.open(str(path.absolute()), "w")
        self._stream: Any = self._file.add_stream("libvpx-vp9", _RATE, options=_VP9)
        self._stream.width, self._stream.height, self._stream.pix_fmt = width, height, "yuv420p"

    def write(self, pixels: Pixels) -> None:
        with self._reporting():
            self._file.mux(self._stream.encode(self._av.VideoFrame.from_ndarray(pixels, "bgr24")))

    def close(self) -> None:
        with self._reporting(), closing(self._file):
            self._file.mux(self._stream.encode())

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except self._av.FFmpegError as error:
            raise OSError(
                f"not all frames of {FILE} could be written ({error.strerror}); "
                f"make room on the disk of {self._path.parent.parent}"
            ) from None


def is_our_video(path: Path) -> bool:
    """Whether roomtrack wrote it: it has our frame rate, and the white plan at its right edge."""
    reader = cv2.VideoCapture(str(path))
    is_read, frame = reader.read()
    return is_read and reader.get(cv2.CAP_PROP_FPS) == _RATE and frame[:, -1].mean() > 240


def _name(track: Track) -> str:
    """OpenCV's fonts may have only ASCII."""
    return token(track.name) if track.name else str(track.id)


def _colour(track: Track) -> list[float]:
    return [255 * colour_of(track.id)[channel] for channel in "bgr"]


def _label(picture: Pixels, text: str, x: float, y: float) -> None:
    (width, height), _ = cv2.getTextSize(text, _FONT, 0.5, 1)
    x, y = round(x), round(y)
    cv2.rectangle(picture, (x - 2, y - height - 1), (x + width + 2, y + 3), (30, 30, 30), -1)
    cv2.putText(picture, text, (x, y), _FONT, 0.5, (255, 255, 255), 1, cv2.LINE_AA)
