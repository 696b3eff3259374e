"""Simulated worlds with known truth. They share no model with the trackers."""

from roomtrack_sim.ellipses import EllipseWorld, SilhouetteFaults

__all__ = ["EllipseWorld", "SilhouetteFaults"]
