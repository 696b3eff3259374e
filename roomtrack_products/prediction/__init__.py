"""Predicts people's paths, and learns the habits of a place from the tracks that it is given."""

from roomtrack_products.prediction.habits import Habits
from roomtrack_products.prediction.predictor import PathPredictor

__all__ = ["Habits", "PathPredictor"]
