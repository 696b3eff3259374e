"""What the outputs for Nav2 need of fusion's settings."""

from typing import Protocol


class Nav2Settings(Protocol):
    """The settings that the grid and the clouds need."""

    @property
    def person_radius(self) -> float:
        """The radius of a person's disc, in metres."""

    @property
    def horizon(self) -> float:
        """Seconds ahead over which the grid has graded cost."""
