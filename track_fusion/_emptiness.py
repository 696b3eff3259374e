"""Evidence that a place is empty: depth cameras that see through it. Silence is no such evidence."""

import cmath
import math

from roomtrack_core import FreeSpace
from track_fusion._entity import Entity

_FRESH = 0.4
"""Seconds for which a camera's free space stays valid."""
_DISC = [
    0j,
    *(0.12 * 1j**n for n in range(4)),
    *(cmath.rect(0.24, n * math.tau / 8) for n in range(8)),
]
"""Offsets in metres from a body's centre, all of which must be seen empty to refute it."""


class Emptiness:
    """The latest free space of each depth camera."""

    def __init__(self) -> None:
        self._latest: dict[str, FreeSpace] = {}

    def hear(self, free: FreeSpace) -> None:
        """Stores one camera's latest free space."""
        self._latest[free.sensor] = free

    def refutes(self, entity: Entity) -> bool:
        """Whether depth cameras see the entity's whole footprint as empty.

        Never true of an entity that a depth camera itself tracks, or of a robot, which may be lower
        than the heights that are checked.
        """
        tracks = [member.track for member in entity.members.values()]
        if entity.robot or any(name in self._latest for one in tracks for name in one.sources):
            return False
        velocity = complex(entity.velocity.x, entity.velocity.y)
        views = [
            (free, entity.position + (free.t - entity.t) * velocity)
            for free in self._latest.values()
            if abs(free.t - entity.t) < _FRESH
        ]
        return all(any(_is_empty(free, at + step) for free, at in views) for step in _DISC)


def _is_empty(free: FreeSpace, place: complex) -> bool:
    grid = free.grid
    column = (place.real - grid.origin[0]) / grid.resolution
    row = (place.imag - grid.origin[1]) / grid.resolution
    inside = 0 <= column < grid.size[0] and 0 <= row < grid.size[1]
    return inside and bool(free.empty[int(row), int(column)])
