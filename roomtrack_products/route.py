"""The way that a robot is about to drive. Places are complex numbers."""

import numpy as np

from roomtrack_core.arrays import Floats, Points

_ASTRAY, _ARRIVED = 1.0, 0.3
"""Metres from its plan at which a robot no longer follows it, and from the end at which it is done."""
_REJOINING = 1.0
"""Metres of driving over which it gets back onto its plan."""
_MOVING = 0.1
"""Metres a second above which its velocity gives its heading."""
_FAR = 100.0
"""Length in metres of the straight route that is assumed without a plan."""


class Route:
    """A robot's plan from its current position, or a straight line if it is following none."""

    def __init__(self) -> None:
        self.plan: Points = np.empty(0, complex)
        """Nav2's latest plan, which another thread may set."""
        self.is_planned = False
        """Whether the robot is following `plan`."""
        self._heading = 0j
        self._places, self._runs, self._offset = np.zeros(1, complex), np.zeros(1), 0j

    def follow(self, place: complex, velocity: complex) -> None:
        """Updates the route from the robot's position and velocity."""
        if abs(velocity) > _MOVING:
            self._heading = velocity / abs(velocity)
        plan, self._places = self.plan, place + self._heading * np.array([0, _FAR])
        apart = np.abs(plan - place)
        self.is_planned = bool(len(plan) and apart[-1] > _ARRIVED and apart.min() < _ASTRAY)
        if self.is_planned:
            self._places = plan[apart.argmin() :]
        self._offset = place - self._places[0]
        self._runs = np.append(0, np.abs(np.diff(self._places)).cumsum())

    def at(self, runs: Floats) -> Points:
        """Where it is after driving so many metres. It stays at the end."""
        return np.interp(runs, self._runs, self._places) + self._offset * np.exp(-runs / _REJOINING)
