"""Visual angles from cameras and lasers to people and occlusion hypotheses (Otsuka and Mukawa)."""

from occlusion_tracker.hypotheses import BodyHypothesis, Edge, Hypothesis
from occlusion_tracker.settings import (
    BackgroundSettings,
    BodySettings,
    HypothesisSettings,
    OcclusionSettings,
)
from occlusion_tracker.tracker import OcclusionTracker
from roomtrack_sensing.front_end import FrontEnd

__all__ = [
    "BackgroundSettings",
    "BodyHypothesis",
    "BodySettings",
    "Edge",
    "FrontEnd",
    "Hypothesis",
    "HypothesisSettings",
    "OcclusionSettings",
    "OcclusionTracker",
]
