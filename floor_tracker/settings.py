"""What can be set about the floor tracker. Units are metres and seconds."""

from dataclasses import dataclass

from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class FloorSettings:
    """Settings of `FloorTracker`."""

    particles: int = 128
    """The most hypotheses (assignments of footfalls to people) that are kept."""
    unsensed_for: float = 1.4
    """Seconds for which someone is reported after their last footfall."""
    remembered_for: float = 1800.0
    """Seconds for which someone who vanished in mid-floor gets the same id on return."""
    return_distance: float = 1.0
    """Metres from where someone vanished within which they get the same id on return."""
    furniture_after: float = 2.5
    """Seconds after which a tile that stays pressed, with nobody known to be on it, is ignored."""

    def __post_init__(self) -> None:
        require_between(
            self,
            particles=(16, 100_000),
            unsensed_for=(0.5, 60),
            remembered_for=(0, 1e9),
            return_distance=(0, 100),
            furniture_after=(1, 1e9),
        )
