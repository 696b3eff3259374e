"""The front ends' settings. Units are metres and seconds."""

from dataclasses import dataclass, field
from typing import Protocol

from roomtrack_core.errors import InputError
from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class BodySettings:
    """The typical body: an upright cylinder with an elliptical footprint."""

    semi_axes: tuple[float, float] = (0.25, 0.15)
    """Half the footprint's long and short axis, in metres."""
    size_spread: float = 0.1
    """Standard deviation of a body's size, as a share of `semi_axes`; each body's is estimated."""
    height: float = 1.72
    """Typical height in metres; each body's is estimated where a camera sees its top."""
    max_speed: float = 3.0
    """Top speed in metres a second. With the size it also sets how sharply bodies may turn."""

    def __post_init__(self) -> None:
        require_between(
            self,
            semi_axes=(0.01, 10),
            size_spread=(0, 0.3),
            height=(0.1, 10),
            max_speed=(0.01, 100),
        )
        if self.semi_axes[0] < self.semi_axes[1]:
            raise InputError(f"semi_axes is {self.semi_axes}; give the long one first")


@dataclass(frozen=True)
class BackgroundSettings:
    """How cameras and lasers tell people from the empty room."""

    absorb_after: float = 300.0
    """Seconds after which something that has not moved at all counts as furniture."""

    def __post_init__(self) -> None:
        require_between(self, absorb_after=(1, 1e9))


class SensingSettings(Protocol):
    """What a front end needs of a tracker's settings."""

    @property
    def body(self) -> BodySettings:
        """The size and speed of a typical body."""

    @property
    def background(self) -> BackgroundSettings:
        """How people are told from the empty room."""


@dataclass(frozen=True)
class DefaultSensing:
    """The settings of a front end that is given none."""

    body: BodySettings = field(default_factory=BodySettings)
    """The size and speed of a typical body."""
    background: BackgroundSettings = field(default_factory=BackgroundSettings)
    """How people are told from the empty room."""
