"""Pressed tiles to people (Satoh, Wada and Kato)."""

from floor_tracker.hypotheses import FloorHypothesis, Walker
from floor_tracker.settings import FloorSettings
from floor_tracker.tracker import FloorTracker

__all__ = ["FloorHypothesis", "FloorSettings", "FloorTracker", "Walker"]
