"""What the stages of an update hand to each other."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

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
    """By body: the log probability that it does not exist."""
    detection: Floats
    """By body and view: the probability of being detected when in sight."""
    previous: Integers
    """By body and view: the edges touched in the last frame, or UNSEEN or NEWCOMER."""
    likeness: Floats
    """By body and angle: the log odds of a match in colour."""
    vouched: Flags
    """By body: whether its angles have ever scored high, which a chair's do not."""
    proven: Flags
    """By body: whether it has had angles to itself, and no trusted sensor misses it now."""
    lost: Flags
    """By body: whether no sensor had it in its latest frame."""
    seconds: float
    """Since the last update."""


@dataclass(frozen=True)
class Newcomers:
    """What is expected of bodies not yet known."""

    density: Callable[[Records], Floats]
    """From seeds, to how many there are a square metre."""
    bounds: Floats
    """Least and greatest x and y at which bearings alone may place one."""
    detection: Callable[[Floats], Floats]
    """From places, to the chance of being seen there by each view."""


@dataclass(frozen=True)
class Assignments:
    """Joint hypotheses, one a row, ordered by group and then best first."""

    group: Integers
    starts: Integers
    """The first row of each group."""
    score: Floats
    chosen: Integers
    """Rows of the local hypotheses, padded with -1. A body with none is absent."""

    @cached_property
    def best(self) -> Integers:
        """The local hypotheses of the best hypothesis of every group."""
        chosen = self.chosen[self.starts]
        return chosen[chosen >= 0]


@dataclass(frozen=True)
class Posterior:
    """The outcome. Bodies are numbered as in the priors, with newcomers after them."""

    local_hypotheses: Records
    assignments: Assignments
    probability: Floats
    """Of each hypothesis, within its group."""
    components: Records
    """One for each local hypothesis, weighted by the hypotheses that hold it."""
    cloud: Floats
    """By local hypothesis and particle: x, y and weight."""
