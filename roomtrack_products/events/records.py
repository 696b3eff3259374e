"""What a monitor is asked to watch, and what it answers."""

import math
from dataclasses import dataclass

import shapely

from roomtrack_core.settings import require_between


@dataclass(frozen=True)
class Zone:
    """A named part of the floor."""

    name: str
    area: shapely.Polygon
    capacity: float = math.inf
    """More people than this make it too full."""
    longest_stay: float = math.inf
    """Seconds in it after which `too_long` is raised."""
    is_bed: bool = False
    """Whether lying down in it is normal, and raises no `fall`."""


@dataclass(frozen=True)
class Line:
    """A named line on the floor. Crossing to the left of `way`'s direction counts as in."""

    name: str
    way: shapely.LineString


@dataclass(frozen=True)
class Falls:
    """How falls are reported."""

    again_after: float = 15.0
    """Seconds after which `fall` is raised again, for as long as the person stays down."""

    def __post_init__(self) -> None:
        require_between(self, again_after=(1, 1e9))


@dataclass(frozen=True)
class Event:
    """Something that happened at `t`. It may be raised a few seconds later, once it is sure."""

    t: float
    event: str
    """One of enter, leave, too_long, too_full, in, out, fall, rise, unwatched and watched."""
    id: int
    """Of the track; zero if it is about a place. A stay and a fall keep the id that they began with."""
    place: str
    """The zone or line. For a fall, the smallest zone that it is in, if any."""
    x: float
    y: float
    seconds: float = 0.0
    """For how long they had stayed or been down, or the place had been unwatched."""


@dataclass(frozen=True)
class Count:
    """The counts of one zone or line, since the start."""

    place: str
    inside: int
    """People in a zone now; for a line, those who went in less those who went out."""
    entered: int
    left: int
    watched: float
    """The share of the place on which a person would be noticed now."""
    unwatched_seconds: float
    """For how long the count may have missed people."""
