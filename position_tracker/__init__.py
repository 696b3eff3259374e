"""A radar's points, tags and plain positions to people."""

from position_tracker.settings import PositionSettings
from position_tracker.tracker import PositionTracker

__all__ = ["PositionSettings", "PositionTracker"]
