"""What can be set about the head tracker."""

from dataclasses import dataclass

from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class HeadSettings:
    """Settings of `HeadTracker`."""

    particles: int = 512
    """Particles for each head and frame."""
    unseen_for: float = 1.0
    """Seconds for which a head that no camera sees is kept."""
    use_room_model: bool = True
    """Whether the static background, walls, furniture and height limit where a head can be."""
    use_colour: bool = True
    """Whether colour is evidence of the yaw, besides walking and the shoulders."""

    def __post_init__(self) -> None:
        require_between(self, particles=(128, 20_000), unseen_for=(0.1, 60))
