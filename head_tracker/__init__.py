"""Colour and depth cameras and a room model to head position and yaw (Suzuki et al.)."""

from head_tracker.room_model import RoomModel, RoomScanner
from head_tracker.settings import HeadSettings
from head_tracker.tracker import HeadTracker
from head_tracker.weigher import HeadQuery, HeadWeigher, HeadWeights

__all__ = [
    "HeadQuery",
    "HeadSettings",
    "HeadTracker",
    "HeadWeigher",
    "HeadWeights",
    "RoomModel",
    "RoomScanner",
]
