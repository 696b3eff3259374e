"""The site as trackers know it: a floor at z = 0, an area of interest, and what stands on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import shapely

from roomtrack_core.arrays import Floats


@dataclass(frozen=True)
class Obstacle:
    """A wall, a pillar or a piece of furniture."""

    footprint: shapely.Polygon
    height: float = math.inf
    """Metres from the floor to its top."""


@dataclass(frozen=True)
class Robot:
    """A robot, and where it starts, if that is known."""

    name: str
    start_time: float = -math.inf
    start_pixels: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By camera."""
    start_position: tuple[float, float] | None = None
    radius: float = 0.3
    """Radius in metres of the circle that encloses its body."""
    announces_mode: bool = True
    """Whether it sends its mode or odometry, without which the robot mode tracker cannot find it."""


@dataclass(frozen=True)
class Grid:
    """The cells of an occupancy grid."""

    origin: tuple[float, float, float]
    """The x, y and yaw of its corner."""
    resolution: float
    size: tuple[int, int]
    """Columns and rows."""


@dataclass(frozen=True, eq=False)
class HeightMap:
    """How high whatever stands on each cell of the floor is."""

    origin: tuple[float, float]
    cell: float
    heights: Floats
    """By row (y) and column (x)."""


@dataclass(frozen=True)
class Room:
    """The fixed geometry of a site. Sensors describe themselves in their observations."""

    frame: str = "map"
    """The TF frame of all coordinates."""
    area: shapely.Polygon | None = None
    """Only what is inside is reported; None reports everything."""
    obstacles: tuple[Obstacle, ...] = ()
    robots: tuple[Robot, ...] = ()
    model: HeightMap | None = None
    """Obstacle heights from a scan of the room."""
    grid: Grid | None = None
    """The grid on which people are published for Nav2."""

    def contains(self, x: float, y: float) -> bool:
        """Whether a track at this place is reported."""
        if self.area is None:
            return True
        if bounds := self._rectangle:
            return bool(bounds[0] <= x <= bounds[2] and bounds[1] <= y <= bounds[3])
        return bool(shapely.intersects_xy(self.area, x, y))

    @cached_property
    def _rectangle(self) -> tuple[float, ...]:
        """The area's bounds if it is an axis-aligned rectangle; otherwise empty."""
        return self.area.bounds if self.area and self.area.equals(self.area.envelope) else ()
