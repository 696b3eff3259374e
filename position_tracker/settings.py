"""What can be set about the position tracker. Units are metres and seconds."""

from dataclasses import dataclass

from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class PositionSettings:
    """Settings of `PositionTracker`."""

    unseen_for: float = 1.5
    """Seconds for which someone is reported after their last position; longer if the source is slow."""
    still_for: float = 120.0
    """Seconds for which a person who has stopped in a radar's field is kept without returns."""

    def __post_init__(self) -> None:
        require_between(self, unseen_for=(0.1, 1e6), still_for=(0, 1e9))
