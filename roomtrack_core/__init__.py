"""What trackers share: the room, cameras, observations, tracks and particle kernels."""

from roomtrack_core.camera import Camera, Lens
from roomtrack_core.errors import InputError
from roomtrack_core.observations import (
    Detections,
    Floor,
    Image,
    Mask,
    Observation,
    Pressure,
    Scan,
    View,
    ViewKind,
    VisualAngles,
)
from roomtrack_core.pose import Pose
from roomtrack_core.room import Obstacle, Room
from roomtrack_core.tracks import Track

__all__ = [
    "Camera",
    "Detections",
    "Floor",
    "Image",
    "InputError",
    "Lens",
    "Mask",
    "Observation",
    "Obstacle",
    "Pose",
    "Pressure",
    "Room",
    "Scan",
    "Track",
    "View",
    "ViewKind",
    "VisualAngles",
]
