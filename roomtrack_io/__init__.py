"""Input and output: files, messages, sensor streams and results. Re-exports the room file and pipeline."""

from typing import TYPE_CHECKING

from roomtrack_core.former_paths import moved_names
from roomtrack_io.results.track_csv import TrackWriter

if TYPE_CHECKING:
    from roomtrack_wiring.pipeline import Pipeline, Step
    from roomtrack_wiring.recordings.recording import Recording
    from roomtrack_wiring.room.room_file import RoomFile, load_room_file
else:
    __getattr__ = moved_names(
        __name__,
        Pipeline="roomtrack_wiring.pipeline",
        Step="roomtrack_wiring.pipeline",
        Recording="roomtrack_wiring.recordings.recording",
        RoomFile="roomtrack_wiring.room.room_file",
        load_room_file="roomtrack_wiring.room.room_file",
    )

__all__ = ["Pipeline", "Recording", "RoomFile", "Step", "TrackWriter", "load_room_file"]
