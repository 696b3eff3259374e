"""Optical flow and a robot's announced mode to that robot (Shimeno et al.)."""

from robot_mode_tracker.modes import ModeDetector, ModeSettings
from robot_mode_tracker.settings import RobotModeSettings
from robot_mode_tracker.tracker import RobotModeTracker, RobotParticles

__all__ = [
    "ModeDetector",
    "ModeSettings",
    "RobotModeSettings",
    "RobotModeTracker",
    "RobotParticles",
]
