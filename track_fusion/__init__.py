"""Every tracker's tracks to one list of people and robots, and where the people will be."""

from track_fusion.fusion import TrackFusion
from track_fusion.occupancy import occupancy, rings
from track_fusion.settings import FusionSettings

__all__ = ["FusionSettings", "TrackFusion", "occupancy", "rings"]
