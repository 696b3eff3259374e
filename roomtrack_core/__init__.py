"""What trackers share: the room, cameras, observations, tracks and particle kernels."""

from roomtrack_core._segmentation.backgrounds import Backgrounds
from roomtrack_core.camera import Camera, Lens
from roomtrack_core.errors import InputError
from roomtrack_core.observations import (
    Announcement,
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

__all__ = [
    "Announcement",
    "Backgrounds",
    "Camera",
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
