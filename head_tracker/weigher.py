"""One camera's share of the work: particles in, weights out. It may run on that camera's computer."""

import math
from dataclasses import dataclass

import numpy as np

from head_tracker._close_up import close_ups
from head_tracker._facing import Facing
from head_tracker._particles import moved
from head_tracker._search import moving_heads, still_heads
from head_tracker._shape import fit
from head_tracker._shoulders import have_shoulders
from head_tracker.settings import HeadSettings
from roomtrack_core import Depth, Image
from roomtrack_core.arrays import Floats, read_only
from roomtrack_core.observations import HeadWeights as HeadWeights
from roomtrack_sensing.backgrounds import Backgrounds

_SEARCH_EVERY = 0.19
"""Seconds between searches for new heads."""
_PAIRED_WITHIN = 0.04
"""Seconds within which a colour frame belongs to a depth frame."""
_START_UP = 5.0
"""Seconds from a camera's first frame for which a head with shoulders need not have moved."""


@dataclass(frozen=True, eq=False)
class HeadQuery:
    """The particles of every head at one moment."""

    t: float
    serial: int
    particles: Floats
    """By head and particle: x, y, z and yaw."""
    velocities: Floats
    """By head, with which its particles are moved on to a frame's stamp."""


class HeadWeigher:
    """Weighs particles in one camera's frames. Its depth must be registered to its colour."""

    def __init__(
        self, settings: HeadSettings | None = None, backgrounds: Backgrounds | None = None
    ) -> None:
        self._settings = settings or HeadSettings()
        self._backgrounds = backgrounds or Backgrounds()
        self._facing = Facing()
        self._finds_facing = True
        self._t = self._searched = -math.inf
        self._image: Image | None = None

    def see(self, image: Image) -> None:
        """Keeps a colour frame for the depth frame of about the same stamp."""
        self._image = (
            image if self._settings.use_colour and image.pixels.shape[2:] >= (3,) else None
        )

    def weigh(self, query: HeadQuery, frame: Depth) -> HeadWeights:
        """The weights of the query's particles in one frame."""
        metres = read_only(frame.metres, np.float32)
        particles, middles = moved(query.particles, query.velocities, frame.t - query.t)
        seen = self._backgrounds.of_depth(frame)
        knows_room = self._settings.use_room_model
        starting_up = knows_room and seen.age < _START_UP
        seconds, self._t = min(abs(frame.t - self._t), 1.0), frame.t
        depth: Floats = np.zeros(particles.shape[:2])
        yaws = depth
        if len(particles):
            close = close_ups(frame.camera, middles)
            anywhere = (
                have_shoulders(seen, close) if starting_up else np.full(len(close), not knows_room)
            )
            depth = fit(metres, seen.mask, seen.grid.stride, anywhere, close, particles)
        if len(particles) and self._finds_facing:
            image = self._image
            pixels = image.pixels if image and abs(image.t - frame.t) <= _PAIRED_WITHIN else None
            yaws = self._facing.weigh(
                pixels, metres, seen, particles, depth, query.velocities, seconds
            )
        found: Floats = np.empty((0, 3))
        if abs(frame.t - self._searched) >= _SEARCH_EVERY:
            self._searched, found = frame.t, moving_heads(metres, seen)
            if starting_up or not knows_room:
                found = np.concatenate([found, still_heads(metres, seen, knows_room)])
        return HeadWeights(frame.t, frame.sensor, query.serial, depth, yaws, found)
