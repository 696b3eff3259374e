"""Track-to-track fusion: combines the tracks of all trackers into one list of people and robots."""

from track_fusion.fusion import TrackFusion
from track_fusion.occupancy import occupancy, rings
from track_fusion.settings import FusionSettings

__all__ = ["FusionSettings", "TrackFusion", "occupancy", "rings"]
