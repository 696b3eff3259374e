"""What the stages of an update hand to each other."""

from dataclasses import dataclass

from occlusion_tracker._assignment import Assignments
from roomtrack_core.arrays import Flags, Floats, Integers, Records


@dataclass(frozen=True)
class Frame:
    """The views of one update, followed by the latest of the other sensors."""

    names: list[str]
    all_views: Records
    all_angles: Records
    views: Records
    angles: Records


@dataclass(frozen=True)
class Priors:
    """The predicted bodies, and what bears on each: by body and view, or by body and angle."""

    components: Records
    absent: Floats
    detection: Floats
    previous: Integers
    likeness: Floats
    proven: Flags
    """By body: whether it has been seen on its own, and no sensor denies it now."""
    lost: Flags
    """By body: whether no sensor had it in its latest frame."""


@dataclass(frozen=True)
class Newcomers:
    """What is expected of bodies not yet known."""

    density: float
    """Per square metre."""
    bounds: Floats
    """Least and greatest x and y at which bearings alone may place one."""
    detection: Floats
    """By view."""


@dataclass(frozen=True)
class Posterior:
    """The outcome. Bodies are numbered as in the priors, with newcomers after them."""

    options: Records
    assignments: Assignments
    probability: Floats
    """Of each hypothesis, within its group."""
    components: Records
    """One for each option, weighted by the hypotheses that hold it."""
    cloud: Floats
