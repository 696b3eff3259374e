"""The floors heard from so far: their tiles' histories, and the footfalls on all of them."""

from dataclasses import dataclass

import numpy as np

from floor_tracker._footfalls import FLICKER_MEMORY, FLICKERING, FOOTFALL, RING, TILE, register
from floor_tracker._gait import WINDOW
from floor_tracker._outlines import outline
from roomtrack_core.arrays import Floats, Integers, Records
from roomtrack_core.errors import InputError
from roomtrack_core.observations import Floor, Pressure

_MOST_NAMED = 8


@dataclass
class _Sensed:
    floor: Floor
    tiles: Records
    t: float | None = None
    interval: float = 0.0


class Floors:
    """Turns frames into footfalls."""

    def __init__(self, furniture_after: float) -> None:
        self._furniture_after = furniture_after
        self._sensed: dict[str, _Sensed] = {}
        self.outlines: Floats = np.empty((0, 6))
        """As `on_floor` takes them."""
        self.ring: Records = np.zeros(RING, FOOTFALL)
        self._count = self._oldest = 0

    def add(self, t: float, frame: Pressure) -> None:
        """Takes in a frame at `t`."""
        floor = frame.floor
        sensed = self._sensed.get(frame.sensor)
        if sensed is None or sensed.floor != floor:
            tiles = np.zeros(floor.tiles[0] * floor.tiles[1], TILE)
            tiles["last"], tiles["footfall"] = -np.inf, -1
            sensed = self._sensed[frame.sensor] = _Sensed(floor, tiles)
            self.outlines = np.array([outline(one.floor) for one in self._sensed.values()])
        pressed = np.asarray(frame.pressed, np.int64).reshape(-1, 2)
        if len(pressed) and (pressed.min() < 0 or (pressed >= floor.tiles).any()):
            raise InputError(f"a tile pressed at t = {t} lies outside the floor '{frame.sensor}'")
        if sensed.t is not None:
            step = min(max(t - sensed.t, 1e-3), 1.0)
            sensed.interval += (step - sensed.interval) * (0.3 if sensed.interval else 1.0)
        sensed.t = t
        self._count = register(
            sensed.tiles, pressed[:, 1] * floor.tiles[0] + pressed[:, 0], floor.centres(pressed),
            float(floor.tile), t, sensed.interval, self._furniture_after, self.ring, self._count,
        )  # fmt: skip

    def recent(self, t: float) -> Integers:
        """Where in the ring the footfalls of the last moments are."""
        rows = np.arange(max(self._oldest, self._count - RING // 2), self._count) % RING
        rows = rows[self.ring["onset"][rows] > t - WINDOW]
        self._oldest = self._count - len(rows)
        return rows

    def under(self, x: float, y: float) -> tuple[str, ...]:
        """The name of the floor nearest to a place."""
        if len(self._sensed) == 1:
            return tuple(self._sensed)
        return (min(self._sensed, key=lambda name: self._sensed[name].floor.distance(x, y)),)

    def faults(self) -> dict[str, str]:
        """By floor, the tiles that are being ignored."""
        found = {}
        for name, sensed in self._sensed.items():
            tiles, parts = sensed.tiles, []
            idle = (sensed.t or 0.0) - tiles["last"]
            flickering = tiles["flickers"] * np.exp(-idle / FLICKER_MEMORY) > FLICKERING
            stuck = (tiles["unowned"] > self._furniture_after) & (idle < 1) & ~flickering
            for label, flags in (("stuck or under furniture", stuck), ("flickering", flickering)):
                rows, columns = np.divmod(np.flatnonzero(flags), sensed.floor.tiles[0])
                centres = sensed.floor.centres(np.column_stack([columns, rows])[:_MOST_NAMED])
                if len(rows):
                    places = " ".join(f"({x:.2f}, {y:.2f})" for x, y in centres)
                    parts.append(
                        f"{len(rows)} {label} at {places}{' ...' * (len(rows) > _MOST_NAMED)}"
                    )
            if parts:
                found[name] = f"has tiles that are ignored: {'; '.join(parts)}"
        return found
