"""What sensors report, free of any file or message format.

Every observation has a stamp `t` in seconds and the name of its `sensor`. Camera and laser readings
carry their calibration, so whatever consumes them needs no other source for it.
"""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from roomtrack_core.arrays import Flags, Floats, Integers, Pixels
from roomtrack_core.camera import Camera
from roomtrack_core.pose import Pose
from roomtrack_core.room import Grid
from roomtrack_core.tracks import Track

MOST_ANGLES = 500
"""The most visual angles or boxes in one reading."""
RADAR_FIELD = math.radians(120)
"""A radar's assumed horizontal field of view about its x axis, which its messages do not state."""


@dataclass(frozen=True, eq=False)
class Image:
    """A camera frame: 8-bit, grey or BGR."""

    t: float
    sensor: str
    camera: Camera | None
    """None for a camera that is not calibrated, which only the robot mode tracker can use."""
    pixels: Pixels


@dataclass(frozen=True, eq=False)
class Depth:
    """A depth frame, registered to the camera's colour."""

    t: float
    sensor: str
    camera: Camera
    metres: Floats
    """Along the optical axis, as float32; NaN where unknown, and infinite where nothing is in range."""


@dataclass(frozen=True, eq=False)
class Mask:
    """A frame already segmented: true or non-zero where someone is."""

    t: float
    sensor: str
    camera: Camera
    pixels: Pixels


@dataclass(frozen=True, eq=False)
class Detections:
    """A person detector's boxes for one frame."""

    t: float
    sensor: str
    camera: Camera
    boxes: Floats
    """One row a box: left, top, width and height in pixels, and a score from 0 to 1."""


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep of a laser scanner."""

    t: float
    sensor: str
    pose: Pose
    angles: Floats
    """Direction of each beam about the scanner's z axis."""
    ranges: Floats
    """Metres; NaN where unknown and +inf where the beam met nothing (REP 117)."""
    max_range: float
    moving: bool = False
    """Whether the scanner is declared mobile. One whose `pose` keeps changing is treated so anyway."""
    sweep: float = 0.0
    """Seconds from the first beam, which has the stamp, to the last."""


@dataclass(frozen=True, eq=False)
class Cloud:
    """One sweep of a 3D lidar, or one frame of a radar."""

    t: float
    sensor: str
    pose: Pose
    points: Floats
    """One row a point: x, y and z in the sensor's frame, as float32. NaN or zeros mean no return."""
    doppler: Floats | None = None
    """Each point's speed away from the sensor, in metres a second."""
    delays: Floats | None = None
    """The seconds from the stamp to each point."""
    moving: bool = False
    """Whether the sensor is carried about."""


class ViewKind(enum.IntEnum):
    """What made a set of visual angles, which fixes the meaning of their near and far edges."""

    BEARINGS = 0
    """Level silhouettes, as in the paper: no near or far edge."""
    SILHOUETTES = 1
    """Regions of a picture. Near and far are the slopes (rise over run) of the rays that pass
    the lowest foot and the highest head."""
    BOXES = 2
    """As silhouettes, but one body each: a hidden body goes missing instead of merging."""
    RANGES = 3
    """Laser returns. Near and far are the least and greatest range in metres."""


@dataclass(frozen=True, eq=False)
class View:
    """The place a sensor looks from, and the part of the floor it could see if that were empty."""

    kind: ViewKind
    position: tuple[float, float, float]
    angle_noise: float = 0.005
    """Standard deviation of an edge, in radians."""
    start: float = -math.pi
    """Bearing at which the field of view starts."""
    span: float = math.tau
    """Width of the field of view, counter-clockwise from `start`."""
    nearest: Floats = field(default_factory=lambda: np.zeros(1))
    """Least distance at which a person is seen, in equal steps of bearing across the field."""
    farthest: Floats = field(default_factory=lambda: np.full(1, np.inf))
    """Greatest such distance, likewise. A moving laser gives here where the room ends its view now."""


@dataclass(frozen=True, eq=False)
class VisualAngles:
    """The wedges of one view that hold someone. None at all means "looked, and saw nobody"."""

    t: float
    sensor: str
    view: View
    edges: Floats
    """One row an angle: lower and upper bearing in the room frame, then near and far (see
    `ViewKind`), which are NaN where the view has none."""
    cut: Flags | None = None
    """Same shape: true where the picture's border or an occluder made the edge, not a body."""
    scores: Floats | None = None
    """A detector's confidence in each angle, from 0 to 1."""
    colours: Floats | None = None
    """One row an angle: a colour histogram that sums to one."""
    clear: Floats | None = None
    """How far the view was unobstructed at this moment, in equal steps across its field."""


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """The floor cells that a depth camera sees to be empty. The other cells are unknown."""

    t: float
    sensor: str
    grid: Grid
    """Aligned with the room's axes (yaw zero)."""
    empty: Flags
    """By row (y) and column (x)."""


@dataclass(frozen=True, eq=False)
class HeadWeights:
    """One camera's weights for the head tracker's particles, in its frame at `t`."""

    t: float
    sensor: str
    serial: int
    depth: Floats
    """By head and particle, the log odds of a head there."""
    colour: Floats
    """Likewise, the log likelihood of the particle's yaw, by colour and by the shoulders."""
    candidates: Floats
    """The x, y and z of whatever looks like a head in the frame, when it was searched."""


@dataclass(frozen=True)
class Floor:
    """A grid of square pressure tiles."""

    origin: tuple[float, float]
    """The outer corner of the first tile."""
    tile: float
    """The side of a tile, in metres."""
    tiles: tuple[int, int]
    """How many there are along the floor's own x and y."""
    yaw: float = 0.0
    """Rotation of the floor about its origin, in radians."""

    def centres(self, tiles: Integers) -> Floats:
        """The centres of tiles, each given as its column and row."""
        return (tiles + 0.5) * self.tile @ self._axes + self.origin

    def tiles_at(self, points: Floats) -> Integers:
        """The column and row under each point, which may be beyond the floor."""
        return np.floor((points - self.origin) @ self._axes.T / self.tile).astype(int)

    def distance(self, x: float, y: float) -> float:
        """From a point to the floor; zero on it."""
        local = self._axes @ np.subtract((x, y), self.origin)
        return math.dist(local, np.clip(local, 0, np.multiply(self.tiles, self.tile)))

    @property
    def _axes(self) -> Floats:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, sin], [-sin, cos]])


@dataclass(frozen=True, eq=False)
class Pressure:
    """One frame of a pressure floor."""

    t: float
    sensor: str
    floor: Floor
    pressed: Integers
    """The column and row of each pressed tile."""
    unknown: Flags | None = None
    """By row and column, the tiles that gave no value, if any did."""


class Mode(enum.Enum):
    """How a robot is moving. Left is counter-clockwise seen from above."""

    STRAIGHT = "straight"
    CURVE = "curve"
    CURVE_LEFT = "curve_left"
    CURVE_RIGHT = "curve_right"
    STOP = "stop"


@dataclass(frozen=True)
class Announcement:
    """A robot's mode, which holds until the next. `sensor` is the robot's name."""

    t: float
    sensor: str
    mode: Mode


@dataclass(frozen=True)
class Odometry:
    """A robot's own motion. `sensor` is the robot's name."""

    t: float
    sensor: str
    speed: float
    turn_rate: float


@dataclass(frozen=True)
class RobotPose:
    """Where a robot believes it is, which holds until the next. `sensor` is the robot's name."""

    t: float
    sensor: str
    x: float
    y: float
    sigma: float = 0.0
    """Standard deviation along its least certain direction; zero where the robot gives none.
    Infinite, with a place of NaN, once its transform has stopped."""


@dataclass(frozen=True, eq=False)
class TrackList:
    """One tracker's report, as fusion takes it. `sensor` is the tracker's name."""

    t: float
    sensor: str
    tracks: Sequence[Track]


class Observation(Protocol):
    """What all of the above have."""

    @property
    def t(self) -> float:
        """The stamp, in seconds."""

    @property
    def sensor(self) -> str:
        """The name of what made it."""
