"""What `track --video` and `track --mot` write."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from roomtrack_cli.in_pictures._frames import Frame, Pairing, frames_of
from roomtrack_cli.in_pictures._motchallenge import FOLDER, RESULTS, MotResults
from roomtrack_cli.in_pictures._video import FILE, Video, is_our_video
from roomtrack_core import InputError, Observation, Track, VisualAngles
from roomtrack_view.pictures import Pictures
from roomtrack_view.veil import blurred
from roomtrack_wiring.pipeline import Pipeline, Step
from roomtrack_wiring.room.room_file import RoomFile
from roomtrack_wiring.room.trackers import foremost


class Exports:
    """The video and the MOTChallenge files. They show the fused tracks, or else the first tracker's."""

    def __init__(
        self,
        room_file: RoomFile,
        pipeline: Pipeline,
        video: bool,
        mot: bool,
        start: float | None,
        pictures: Pictures,
    ) -> None:
        streams = room_file.streams_for(*pipeline.trackers)
        cameras = list(dict.fromkeys(s.sensor for s in streams if s.section == "cameras"))
        if mot and not cameras:
            raise InputError("--mot writes boxes in cameras' images, but no camera is tracked")
        self._tracker = foremost(pipeline.trackers)
        self._pictures, self._seen = pictures, dict[str, VisualAngles]()
        self._pairing = Pairing(self._tracker)
        self._video = Video(pipeline.room, cameras) if video else None
        self._writers: list[Video | MotResults] = [self._video] if self._video else []
        self._writers += [MotResults(room_file, start is None)] if mot else []
        self.signatures = ({FILE: is_our_video} if video else {}) | (
            {FOLDER: RESULTS} if mot else {}
        )
        """By file name, how to recognise an earlier result that may be replaced."""

    def take(self, observations: Sequence[Observation]) -> list[Frame]:
        """Reduces the observations to small frames. It runs in the process that decodes them."""
        width = self._video.tile_width if self._video else 0
        return frames_of(observations, width) if self._writers else []

    @contextmanager
    def writing(self, folder: Path) -> Iterator[None]:
        """Opens the files in `folder`. Call `add` inside this context."""
        for writer in self._writers:
            writer.open(folder)
        try:
            yield
        finally:
            if self._video:
                self._video.close()

    def add(self, frames: Sequence[Frame], step: Step) -> None:
        """Takes in one moment."""
        self._seen |= {one.sensor: one for one in step.angles}
        for frame, tracks in self._pairing.add(frames, step):
            shown = self._veiled(frame, tracks)
            for writer in self._writers:
                writer.add(shown, tracks)
        if self._video and self._tracker in step.tracks:
            self._video.show(step.t, step.tracks[self._tracker])

    def _veiled(self, frame: Frame, tracks: Sequence[Track]) -> Frame:
        if frame.picture is None or self._pictures == Pictures.CLEAR:
            return frame
        if self._pictures == Pictures.NONE:
            return replace(frame, picture=0 * frame.picture)
        seen = self._seen.get(frame.sensor)
        return replace(frame, picture=blurred(frame.picture, frame.camera, tracks, seen))
