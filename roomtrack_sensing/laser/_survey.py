"""Finds the people in front of a fixed laser when it starts, who would else be learnt as background.

The first scans also go through the moving laser's detector, which needs no empty room. Two legs are
enough evidence. A torso, or legs that show as one, are too like a chair's back, and must also sway.
"""

import math

import numpy as np

from roomtrack_core.arrays import Floats, Integers
from roomtrack_core.observations import Scan
from roomtrack_core.room import Room
from roomtrack_sensing.laser._scan_matching import Pose2
from roomtrack_sensing.laser._shapes import HIP
from roomtrack_sensing.laser.moving._sweeps import MovingForeground
from roomtrack_sensing.laser.moving._trails import TRAIL
from roomtrack_sensing.settings import SensingSettings

_LEAST_SWAY, _SWAY_SIGMAS = 0.015, 6.0
"""Metres, and standard deviations of the noise, over which a body's distance must range."""


class Survey:
    """The first `TRAIL` seconds of one scanner at one pose."""

    def __init__(self, first: Scan, settings: SensingSettings, room: Room) -> None:
        x, y, z = first.pose.position.tolist()
        self._began, self._pose = first.t, Pose2(complex(x, y), 0.0)
        self._foreground: MovingForeground | None = MovingForeground(settings, room, z)
        self._sees_legs = z <= HIP
        self._scans: list[tuple[Floats, Floats]] = []

    def update(self, t: float, bearings: Floats, ranges: Floats) -> list[Integers]:
        """The beams of each person, once, when the survey ends. `bearings` rise, in the room's frame."""
        if self._foreground is None:
            return []
        sweep = self._foreground.update(t, self._pose, bearings, ranges, np.zeros(len(ranges)))
        self._scans.append((bearings, np.where(np.isfinite(ranges), ranges, np.nan)))
        if abs(t - self._began) < TRAIL:
            return []
        self._foreground = None
        people = [beams for beams, sure in zip(sweep.groups, sweep.proven, strict=True) if sure]
        return [beams for beams in people if self._are_legs(beams) or self._sways(bearings[beams])]

    def _are_legs(self, beams: Integers) -> bool:
        return self._sees_legs and bool((np.abs(np.diff(beams)) > 1).any())

    def _sways(self, bearings: Floats) -> bool:
        ranges = np.array([np.interp(bearings, *scan, period=math.tau) for scan in self._scans])
        changes = np.nan_to_num(ranges - ranges[-1])
        shifts = np.median(changes, axis=1, keepdims=True)
        noise = 2 * np.median(np.abs(changes - shifts)) / math.sqrt(len(bearings))
        return bool(np.ptp(shifts) > max(_LEAST_SWAY, _SWAY_SIGMAS * noise))
