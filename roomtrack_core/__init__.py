"""What trackers share: the room, cameras, observations, tracks and the parts of estimators."""

from typing import TYPE_CHECKING

from roomtrack_core.camera import Camera, Lens
from roomtrack_core.errors import InputError
from roomtrack_core.estimation.positions import Positions
from roomtrack_core.former_paths import moved_names
from roomtrack_core.observations import (
    Announcement,
    Cloud,
    Depth,
    Detections,
    Floor,
    FreeSpace,
    Image,
    Mask,
    Mode,
    Observation,
    Odometry,
    Pressure,
    RobotPose,
    Scan,
    TrackList,
    View,
    ViewKind,
    VisualAngles,
)
from roomtrack_core.pose import Pose
from roomtrack_core.room import Grid, HeightMap, Obstacle, Robot, Room
from roomtrack_core.tracks import Track

if TYPE_CHECKING:
    from roomtrack_sensing.backgrounds import Backgrounds
else:
    __getattr__ = moved_names(__name__, Backgrounds="roomtrack_sensing.backgrounds")

__all__ = [
    "Announcement",
    "Backgrounds",
    "Camera",
    "Cloud",
    "Depth",
    "Detections",
    "Floor",
    "FreeSpace",
    "Grid",
    "HeightMap",
    "Image",
    "InputError",
    "Lens",
    "Mask",
    "Mode",
    "Observation",
    "Obstacle",
    "Odometry",
    "Pose",
    "Positions",
    "Pressure",
    "Robot",
    "RobotPose",
    "Room",
    "Scan",
    "Track",
    "TrackList",
    "View",
    "ViewKind",
    "VisualAngles",
]
