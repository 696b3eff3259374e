"""What the outputs for Nav2 need of fusion's settings."""

from typing import Protocol


class Nav2Settings(Protocol):
    """In metres and seconds."""

    @property
    def person_radius(self) -> float:
        """Of a person's disc."""

    @property
    def horizon(self) -> float:
        """For which a course is predicted."""
