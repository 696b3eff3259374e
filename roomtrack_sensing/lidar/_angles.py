"""One lidar's clouds to visual angles and free space, by way of the depth cameras' own steps."""

import math

import numpy as np
import shapely

from roomtrack_core import Cloud, FreeSpace, View, ViewKind, VisualAngles
from roomtrack_core.arrays import Floats
from roomtrack_core.blind_views import blind_angles, incomplete
from roomtrack_core.mount import differ
from roomtrack_sensing._blindness import Blindness
from roomtrack_sensing.colour._changes import MOVED
from roomtrack_sensing.depth._angles import DepthAngles
from roomtrack_sensing.depth._free_space import FreeSpaceFinder
from roomtrack_sensing.depth.segmenter import SegmentedDepth
from roomtrack_sensing.lidar._fixed import FixedForeground
from roomtrack_sensing.lidar._islands import REACH
from roomtrack_sensing.lidar._moving import OWN, MovingForeground
from roomtrack_sensing.lidar._range_image import COLUMNS, RangeImage, SphereGrid

_LOWEST = 1.5
"""The least height of the view, in metres: from lower down, slopes say little of a range."""
_CHEST, _BEARINGS = 1.2, 120
"""Metres of height that must be in its field; and the steps in which the view says where that is."""
_RING_GAP = 1.2
"""Metres between the middles of the pieces into which rings may cut someone who lies."""
_BODY = 0.2
"""Metres from the front of a body to its middle."""
_YOUNG, _ESTABLISHED = 0.5, 3.0
"""The background's age in seconds below which angles are incomplete, and above which losing it is
warned of."""
_JITTER = 0.01
"""Metres or radians by which a fixed lidar's pose may change."""
_FASTEST = np.array([5.0, 5.0, 6.0])
"""Metres and radians a second beyond which a pose has jumped."""


class LidarAngles:
    """One lidar's front end. It restarts if a fixed lidar moves, or a cloud does not fit its grid."""

    _foreground: FixedForeground | MovingForeground

    def __init__(self, area: shapely.Polygon | None, absorb_after: float) -> None:
        self._area, self._absorb_after = area, absorb_after
        self._blindness = Blindness()
        self._last: Cloud | None = None
        self._seen: SegmentedDepth | None = None
        self._moved = ""

    @property
    def warning(self) -> str:
        """The warning if the lidar is blind at present or has moved; else ""."""
        return (self._seen.blind or self._moved or self._bodies.lost.warning) if self._seen else ""

    def update(self, cloud: Cloud) -> VisualAngles:
        """The bodies in one cloud."""
        last, self._last = self._last, cloud
        if last is None or self._is_another(cloud, last):
            self._start(cloud)
            last = cloud
        seconds, grid = min(max(cloud.t - last.t, 0.0), 1.0), self._grid
        grid.origin[:] = cloud.pose.position
        image = grid.image(cloud, _motion(last, cloud, seconds))
        if last is cloud or cloud.moving:
            self._look_from(cloud, image, is_first=last is cloud)
        self._blindness.expects_open = cloud.moving
        if blind := self._blindness.of_ranges(cloud.t, image.metres[::2].ravel()[::7]):
            self._seen = SegmentedDepth(
                grid, image.metres, image.scanned, image.metres, 0.0, blind, blind
            )
            return blind_angles(cloud.t, cloud.sensor, self._view)
        if (mask := self._foreground.update(cloud.t, seconds, image)) is None:
            self._moved = MOVED if self._foreground.age > _ESTABLISHED else self._moved
            self._foreground = FixedForeground(grid, self._absorb_after)
            mask = self._foreground.update(cloud.t, 0.0, image)
        assert mask is not None
        age, room = self._foreground.age, self._foreground.room
        is_open = image.scanned & ~np.isnan(room).all(axis=0)
        room = np.where(is_open, np.where(np.isnan(room), np.float32(np.inf), room), np.float32(0))
        self._seen = SegmentedDepth(grid, image.metres, mask, room, age, "", "")
        self._bodies.view = self._view
        angles = self._bodies.angles(cloud.t, cloud.sensor, self._seen, None)
        return incomplete(angles) if age < _YOUNG else angles

    def free_space(self, t: float, sensor: str) -> list[FreeSpace]:
        """What the last cloud shows to be empty."""
        return (
            [self._free.find(t, sensor, self._seen)] if self._seen and not self._seen.blind else []
        )

    def _is_another(self, cloud: Cloud, last: Cloud) -> bool:
        has_moved = not cloud.moving and differ(cloud.pose, last.pose, _JITTER)
        return has_moved or cloud.moving != last.moving or not self._grid.holds(cloud)

    def _start(self, cloud: Cloud) -> None:
        self._grid = grid = SphereGrid(cloud)
        self._foreground = (
            MovingForeground(grid) if cloud.moving else FixedForeground(grid, self._absorb_after)
        )
        self._free = FreeSpaceFinder(grid, None if cloud.moving else self._area)

    def _look_from(self, cloud: Cloud, image: RangeImage, is_first: bool) -> None:
        """Sets the view for this cloud's pose, without the blind circle under a high lidar."""
        x, y, z = cloud.pose.position.tolist()
        sines = np.where(image.scanned, self._grid.rays[..., 2], 0)[:, :: COLUMNS // _BEARINGS].min(
            axis=0
        )
        nearest = max(z - _CHEST, 0.0) * np.sqrt(1 - sines**2) / np.maximum(-sines, 1e-3)
        nearest = np.maximum(nearest, (OWN + _BODY) * cloud.moving)
        noise, place = math.pi / COLUMNS, (x, y, max(z, _LOWEST))
        self._view = View(
            ViewKind.SILHOUETTES,
            place,
            noise,
            nearest=nearest.astype(float),
            farthest=np.full(1, REACH),
        )
        if is_first:
            self._bodies = DepthAngles(self._grid, self._view, cloud.moving, _RING_GAP)


def _motion(last: Cloud, cloud: Cloud, seconds: float) -> Floats:
    """The lidar's vx, vy and turn rate; zero if its pose has jumped."""
    turn = cloud.pose.rotation @ last.pose.rotation.T
    change = np.append(
        (cloud.pose.position - last.pose.position)[:2], math.atan2(turn[1, 0], turn[0, 0])
    )
    return change / seconds if (np.abs(change) < _FASTEST * seconds).all() else np.zeros(3)
