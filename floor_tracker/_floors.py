"""The state of every floor: each tile's history, and the footfalls on all of them."""

from dataclasses import dataclass

import numpy as np

from floor_tracker._footfalls import (
    FLICKER_MEMORY,
    FLICKERING,
    FOOTFALL,
    RING,
    TILE,
    register,
    solidity,
)
from floor_tracker._outlines import on_floor, outline
from roomtrack_core.arrays import Floats, Integers, Record, Records
from roomtrack_core.errors import InputError
from roomtrack_core.jit import kernel
from roomtrack_core.observations import Floor, Pressure

_MOST_NAMED = 8
"""The most faulty tiles whose positions a warning lists."""
_WIDE_TILE = 0.25
"""Metres from which one tile can hold a whole foot."""
_HIT_EVERY = 0.12
"""Seconds. A real foot is sensed at least this often; coinciding glitches are not."""
_LANDED = 0.35
"""Seconds after its onset at which a footfall has landed, and is treated as final."""
_INTERVAL_RATE = 0.3
"""The weight of each frame in a floor's mean interval."""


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
        self._count = self._taken = 0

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
            sensed.interval += (step - sensed.interval) * (
                _INTERVAL_RATE if sensed.interval else 1.0
            )
        sensed.t = t
        self._count = register(
            sensed.tiles, pressed[:, 1] * floor.tiles[0] + pressed[:, 0], floor.centres(pressed),
            self.outlines, float(floor.tile), t, sensed.interval, self._furniture_after,
            self.ring, self._count,
        )  # fmt: skip

    def take_footfalls(self, t: float) -> tuple[Records, int]:
        """The pending footfalls, and how many have landed. The rest are returned again next time."""
        first = max(self._taken, self._count - RING // 2)
        footfalls = self.ring[np.arange(first, self._count) % RING]
        landed = int(np.count_nonzero(footfalls["onset"] < t - _LANDED))
        self._taken = first + landed
        return footfalls, landed

    def last_pressed(self, numbers: Integers) -> float:
        """The latest time at which any of these footfalls was pressed, ignoring glitches."""
        return _last_pressed(self.ring, numbers)

    def is_a_foot(self, walker: Record) -> bool:
        """Whether a walker's last footfall is too wide and too steady to be a tile fault."""
        footfall = self.ring[walker["footfalls"][0] % RING]
        is_wide = footfall["tiles"] > 1 if walker["early"] else _is_plain(footfall)
        is_steady = footfall["hits"] > max(2, (footfall["last"] - footfall["onset"]) / _HIT_EVERY)
        return bool(is_wide and is_steady and not (footfall["rolled"] or footfall["suspect"]))

    def mark_owned(self, numbers: Integers) -> None:
        """Notes that a known person is on these footfalls' tiles, unless they may be faults."""
        _mark_owned(self.ring, numbers)

    def edge_along(self, place: complex, velocity: complex) -> complex:
        """Where a course leaves the floors, if it does within two seconds."""
        for _ in range(20):
            if not on_floor(place.real, place.imag, self.outlines):
                break
            place += velocity / 10
        return place

    def last_point_on(self, start: complex, end: complex) -> complex:
        """Of the line between them, the point on a floor that is nearest to `end`."""
        for tenths in range(10, 0, -1):
            place = start + (end - start) * tenths / 10
            if on_floor(place.real, place.imag, self.outlines):
                return place
        return start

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


@kernel
def _last_pressed(ring: Records, numbers: Integers) -> float:
    latest = -np.inf
    for number in numbers:
        footfall = ring[number % RING]
        if (
            footfall.number == number
            and not footfall.suspect
            and (footfall.standing or solidity(footfall) > 0.5)
        ):
            latest = max(latest, footfall.last)
    return latest


@kernel
def _is_plain(footfall: Record) -> bool:
    is_wide = footfall.tiles > 1 or footfall.blur > _WIDE_TILE**2 / 12
    return bool((is_wide or footfall.rolled) and not footfall.suspect)


@kernel
def _mark_owned(ring: Records, numbers: Integers) -> None:
    for number in numbers:
        footfall = ring[number % RING]
        inherits = footfall.parent >= 0 and ring[footfall.parent % RING].owned
        footfall.owned |= footfall.number == number and (inherits or _is_plain(footfall))
