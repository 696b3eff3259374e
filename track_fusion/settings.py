"""What can be set about fusion and its outputs for Nav2. Units are metres and seconds."""

from dataclasses import dataclass

from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class FusionSettings:
    """Settings of `TrackFusion`."""

    silent_after: float = 0.6
    """Seconds after which a tracker that has not reported no longer counts."""
    person_radius: float = 0.3
    """Radius in metres of each person's lethal disc in the grid, and of their points in the cloud."""
    horizon: float = 1.5
    """Seconds ahead over which the grid has graded cost."""
    map_topic: str = ""
    """Live only: an OccupancyGrid topic whose size and origin the grid takes, instead of the room's
    map."""
    window: float = 0.0
    """Seconds within which the trackers' lists are gathered into one update. It bounds the rate."""

    def __post_init__(self) -> None:
        require_between(
            self,
            silent_after=(0.05, 60),
            person_radius=(0.01, 10),
            horizon=(0, 30),
            window=(0, 0.25),
        )
