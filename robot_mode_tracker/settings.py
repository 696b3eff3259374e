"""What can be set about the robot mode tracker."""

from dataclasses import dataclass, field

from robot_mode_tracker.modes import ModeSettings
from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class RobotModeSettings:
    """Settings of `RobotModeTracker`."""

    particles: int = 600
    """Particles for each robot and camera."""
    use_modes: bool = True
    """Whether the announced mode steers the filter."""
    use_flow: bool = True
    """Whether optical flow is evidence."""
    use_appearance: bool = True
    """Whether the robot's colours are learnt while the match is certain, and used."""
    odometry: ModeSettings = field(default_factory=ModeSettings)
    """The thresholds by which a robot's odometry is turned into a mode."""

    def __post_init__(self) -> None:
        require_between(self, particles=(32, 100_000))
