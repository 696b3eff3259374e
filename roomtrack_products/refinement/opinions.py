"""What two runs of a tracker, one in each direction of time, say of one moment."""

from collections.abc import Sequence
from dataclasses import dataclass

from roomtrack_core import Track, VisualAngles


@dataclass(frozen=True, eq=False)
class Opinions:
    """Both runs' tracks at one stamp. Each run has its own ids."""

    t: float
    forward: Sequence[Track]
    backward: Sequence[Track] | None
    """None if there was no such run."""
    angles: Sequence[VisualAngles] = ()
    """What the sensors saw then, for its colours."""
