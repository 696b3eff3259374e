"""The site as trackers know it: a floor at z = 0, an area of interest, and what stands on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import shapely


@dataclass(frozen=True)
class Obstacle:
    """A wall, a pillar or a piece of furniture."""

    footprint: shapely.Polygon
    height: float = math.inf
    """Metres from the floor to its top."""


@dataclass(frozen=True)
class Robot:
    """A robot that announces its mode, and where it starts, if that is known."""

    name: str
    start_time: float = -math.inf
    start_pixels: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By camera."""
    start_position: tuple[float, float] | None = None


@dataclass(frozen=True)
class Room:
    """The fixed geometry of a site. Sensors describe themselves in their observations."""

    frame: str = "map"
    """The TF frame of all coordinates."""
    area: shapely.Polygon | None = None
    """Only what is inside is reported; None reports everything."""
    obstacles: tuple[Obstacle, ...] = ()
    robots: tuple[Robot, ...] = ()

    def contains(self, x: float, y: float) -> bool:
        """Whether a track at this place is reported."""
        return self.area is None or bool(shapely.intersects_xy(self.area, x, y))
