"""The occlusion tracker's settings. Units are metres and seconds."""

from dataclasses import dataclass, field

from roomtrack_core.settings import require_between
from roomtrack_sensing.settings import BackgroundSettings as BackgroundSettings
from roomtrack_sensing.settings import BodySettings as BodySettings


@dataclass(frozen=True)
class HypothesisSettings:
    """How many hypotheses are weighed and reported."""

    searched: int = 64
    """Hypotheses weighed per update for each group of bodies that interact."""
    kept: int = 6
    """Hypotheses of the whole scene that are reported."""
    stay_probability: float = 0.6
    """Chance that an edge keeps touching the same body from one update to the next."""

    def __post_init__(self) -> None:
        require_between(self, searched=(1, 2000), kept=(1, 1000), stay_probability=(0.01, 0.99))


@dataclass(frozen=True)
class OcclusionSettings:
    """Settings of `OcclusionTracker` and its front ends."""

    body: BodySettings = field(default_factory=BodySettings)
    """The size and speed of a typical body."""
    hypotheses: HypothesisSettings = field(default_factory=HypothesisSettings)
    """How many hypotheses are weighed and reported."""
    background: BackgroundSettings = field(default_factory=BackgroundSettings)
    """How cameras and lasers tell people from the empty room."""
    particles: int = 128
    """Particles for each way of explaining a body."""
    hidden_lifetime: float = 40.0
    """Mean seconds that a body stays while others hide it from every view."""
    learn_sensors: bool = True
    """Whether each sensor's noise, calibration error and reliability are estimated as it runs."""
    use_colour: bool = True
    """Whether colour helps to tell people apart, where a camera gives images."""
    window: float = 0.05
    """Seconds within which the readings of different sensors are gathered into one update."""

    def __post_init__(self) -> None:
        require_between(self, particles=(32, 10_000), hidden_lifetime=(0.1, 1e6), window=(0, 0.25))
