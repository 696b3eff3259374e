"""Who stands before a fixed laser when it starts, and so would be learnt as the room.

For its first moments it is read as a laser on a parked robot is, which needs no empty room.
"""

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.observations import Scan
from roomtrack_core.room import Room
from roomtrack_sensing.laser._scan_matching import Pose2
from roomtrack_sensing.laser.moving._sweeps import MovingForeground
from roomtrack_sensing.laser.moving._trails import TRAIL
from roomtrack_sensing.settings import SensingSettings


class Survey:
    """Of one scanner at one pose."""

    def __init__(self, first: Scan, settings: SensingSettings, room: Room) -> None:
        x, y, z = first.pose.position.tolist()
        self._began, self._pose = first.t, Pose2(complex(x, y), 0.0)
        self._foreground: MovingForeground | None = MovingForeground(settings, room, z)

    def update(self, t: float, bearings: Floats, ranges: Floats) -> list[Integers]:
        """The beams of each person, once, when the survey ends. `bearings` rise, in the room's frame."""
        if self._foreground is None:
            return []
        sweep = self._foreground.update(t, self._pose, bearings, ranges, np.zeros(len(ranges)))
        if abs(t - self._began) < TRAIL:
            return []
        self._foreground = None
        return [beams for beams, sure in zip(sweep.groups, sweep.proven, strict=True) if sure]
