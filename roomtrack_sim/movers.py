"""A film of look-alike things that drive straight, curve and stop, seen from above."""

import cmath
from collections.abc import Iterator

import cv2
import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.observations import Mode

SIZE, SIDE, RATE = (480, 360), 22, 10
_MODES = (Mode.STRAIGHT, Mode.CURVE_LEFT, Mode.CURVE_RIGHT, Mode.STOP)
_TURNS = {Mode.CURVE_LEFT: -0.8, Mode.CURVE_RIGHT: 0.8}


class MoverFilm:
    """All movers look and behave alike; only the timing of their modes differs."""

    def __init__(self, movers: int = 5, seed: int = 0) -> None:
        self._generator = generator = np.random.default_rng(seed)
        self._floor = cv2.resize(generator.integers(130, 180, (12, 16, 3), np.uint8), SIZE)
        self._skin = cv2.resize(generator.integers(10, 80, (5, 5, 3), np.uint8), (SIDE, SIDE))
        self._places = generator.uniform(80, np.subtract(SIZE, 80), (movers, 2)) @ [1, 1j]
        self._velocities = generator.uniform(20, 28, movers) * np.exp(
            1j * generator.uniform(0, 7, movers)
        )
        self._modes = [Mode.STOP] * movers
        self._until = np.zeros(movers)

    def frames(self, seconds: float) -> Iterator[tuple[float, Pixels, Floats, list[Mode]]]:
        """The time, the picture, and each mover's pixel and mode."""
        for step in range(round(seconds * RATE)):
            picture = self._floor.copy()
            for index, place in enumerate(self._places):
                if step / RATE >= self._until[index]:
                    self._choose(index, step / RATE)
                self._places[index], self._velocities[index] = _drive(
                    place, self._velocities[index], self._modes[index], 1
                )
                left, top = np.clip(
                    [place.real - SIDE / 2, place.imag - SIDE / 2], 0, np.subtract(SIZE, SIDE)
                ).astype(int)
                picture[top : top + SIDE, left : left + SIDE] = self._skin
            noisy = cv2.add(picture, self._generator.integers(0, 6, picture.shape, np.uint8))
            yield (
                step / RATE,
                noisy,
                np.column_stack([self._places.real, self._places.imag]),
                list(self._modes),
            )

    def _choose(self, index: int, t: float) -> None:
        """Another mode for 2 to 4 s, that keeps it in the picture with room left to turn."""
        for attempt in range(200):
            mode = _MODES[self._generator.integers(4)]
            steps = int(self._generator.integers(2 * RATE, 4 * RATE))
            end, _ = _drive(self._places[index], self._velocities[index], mode, steps)
            fits = 70 < end.real < SIZE[0] - 70 and 70 < end.imag < SIZE[1] - 70
            if fits and (mode != self._modes[index] or attempt > 50):
                break
        self._modes[index] = mode
        self._until[index] = t + steps / RATE


def _drive(place: complex, velocity: complex, mode: Mode, steps: int) -> tuple[complex, complex]:
    for _ in range(steps * (mode != Mode.STOP)):
        velocity *= cmath.exp(1j * _TURNS.get(mode, 0.0) / RATE)
        place += velocity / RATE
    return place, velocity
