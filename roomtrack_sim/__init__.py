"""Simulated worlds with known truth. They share no model with the trackers."""

from roomtrack_sim.ellipses import EllipseWorld, SilhouetteFaults
from roomtrack_sim.footfalls import FloorFaults, FootfallSimulator
from roomtrack_sim.movers import MoverFilm
from roomtrack_sim.scenario import Scenario, load_scenario
from roomtrack_sim.simulation import Simulation

__all__ = [
    "EllipseWorld",
    "FloorFaults",
    "FootfallSimulator",
    "MoverFilm",
    "Scenario",
    "SilhouetteFaults",
    "Simulation",
    "load_scenario",
]
