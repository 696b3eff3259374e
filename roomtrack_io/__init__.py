"""Room files, recordings, and the wiring that takes them to trackers."""

from roomtrack_io.pipeline import Pipeline, Step
from roomtrack_io.recording import Recording
from roomtrack_io.room_file import RoomFile, load_room_file
from roomtrack_io.track_csv import TrackWriter

__all__ = ["Pipeline", "Recording", "RoomFile", "Step", "TrackWriter", "load_room_file"]
