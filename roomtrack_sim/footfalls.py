"""What a pressure floor senses of people walking on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from roomtrack_core.observations import Floor, Pressure

_STEP_TIME, _STANCE = 0.55, 0.68
_HALF_GAIT = 0.09
_SOLE = np.array(
    [complex(along, across) for along in (-0.11, -0.04, 0.04, 0.11) for across in (-0.03, 0.03)]
)


@dataclass(frozen=True)
class FloorFaults:
    """The error rates of a simulated floor."""

    missed_steps: float = 0.15
    missed_tiles: float = 0.15
    """Chance that a pressed tile is missing from one frame."""
    glitches: float = 0.05
    """Single false tiles, per square metre and second."""
    stuck: int = 4
    flickering: int = 2


@dataclass
class _Foot:
    place: complex
    forward: complex
    landed: float
    sensed: bool


class FootfallSimulator:
    """Feet land ahead of a moving body and stay put; a body at rest stands on both."""

    def __init__(
        self, name: str, floor: Floor, faults: FloorFaults | None = None, seed: int = 0
    ) -> None:
        self._name = name
        self._floor = floor
        self._faults = faults or FloorFaults()
        self._generator = np.random.default_rng(seed)
        self.stuck = self._any_tiles(self._faults.stuck)
        self.flickering = self._any_tiles(self._faults.flickering)
        self._feet: dict[object, list[_Foot]] = {}
        self._sides: dict[object, int] = {}
        self._t: float | None = None

    def sense(
        self,
        t: float,
        bodies: Mapping[object, Sequence[float]],
        loads: Sequence[Sequence[float]] = (),
    ) -> Pressure:
        """One frame. `bodies` has x, y, vx and vy of those on their feet; `loads` are other weights."""
        self._feet = {key: self._step(t, key, *state) for key, state in bodies.items()}
        soles = [
            foot.place + foot.forward * _SOLE
            for feet in self._feet.values()
            for foot in feet
            if foot.sensed
        ]
        points = np.concatenate([*soles, [complex(x, y) for x, y in loads]])
        tiles = self._floor.tiles_at(np.column_stack([points.real, points.imag]))
        tiles = np.unique(tiles[((tiles >= 0) & (tiles < self._floor.tiles)).all(axis=1)], axis=0)
        seconds = 0.0 if self._t is None else t - self._t
        self._t = t
        area = math.prod(self._floor.tiles) * self._floor.tile**2
        chance = self._generator.random
        pressed = [
            tiles[chance(len(tiles)) >= self._faults.missed_tiles],
            self.stuck,
            self.flickering[chance(len(self.flickering)) < 0.5],
            self._any_tiles(self._generator.poisson(self._faults.glitches * area * seconds)),
        ]
        return Pressure(t, self._name, self._floor, np.unique(np.concatenate(pressed), axis=0))

    def _any_tiles(self, count: int) -> np.ndarray:
        return self._generator.integers(0, self._floor.tiles, (count, 2))

    def _step(self, t: float, key: object, x: float, y: float, vx: float, vy: float) -> list[_Foot]:
        feet = self._feet.get(key, [])
        velocity = complex(vx, vy)
        place = complex(x, y)
        moving = abs(velocity) > 0.15
        if moving and len(feet) == 2 and t - feet[0].landed > _STANCE:
            feet = feet[1:]
        settled = (
            not moving and len(feet) == 2 and all(abs(foot.place - place) < 0.2 for foot in feet)
        )
        if not settled and (
            not feet or t - feet[-1].landed >= _STEP_TIME * self._generator.uniform(0.85, 1.05)
        ):
            side = self._sides[key] = -self._sides.get(key, 1)
            forward = velocity / abs(velocity) if moving else feet[-1].forward if feet else 1 + 0j
            target = place + velocity * _STANCE / 2 + 1j * forward * side * _HALF_GAIT
            target += complex(*self._generator.normal(0, 0.03, 2))
            sensed = not moving or self._generator.random() >= self._faults.missed_steps
            feet = [*feet[-1:], _Foot(target, forward, t, sensed)]
        return feet
