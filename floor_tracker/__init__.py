"""Pressed tiles to people (Satoh, Wada and Kato)."""

from floor_tracker.settings import FloorSettings
from floor_tracker.tracker import FloorTracker

__all__ = ["FloorSettings", "FloorTracker"]
