"""Depth images in any unit, as metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.observations import Depth
from roomtrack_io.messages.images import metres, raw_pixels
from roomtrack_io.sensors._units import MOST_METRES
from roomtrack_io.streams.placement import Units

MILLIMETRE = 1e-3
SPARSE = np.s_[::8, ::8]
"""Enough of a frame's pixels for its statistics."""
_ROOM_IN_MILLIMETRES = (1000.0, 20_000.0)
"""The usual range of a depth camera in a room. In centimetres it would be beyond its reach."""


@dataclass(frozen=True, eq=False)
class ScaledDepth(Depth):
    """Depth, with the details of its decoding that the checks need."""

    scale: float = 1.0
    """The metres per image unit that were applied."""
    guessed: bool = False
    """Whether `scale` was inferred from the values, not given by the room file or the encoding."""


def scaled_metres(message: Any, scale: float | None, units: Units) -> tuple[Floats, float, bool]:
    """Depth in metres, the scale applied, and whether that was guessed. `scale` is the room file's."""
    encoding = getattr(message, "encoding", getattr(message, "format", ""))
    usual = 1.0 if encoding.startswith(("32F", "64F")) else MILLIMETRE
    raw_floats = usual == 1.0 and hasattr(message, "encoding")
    guessed = False
    if scale is None and raw_floats:
        scale = units.depth = units.depth or _float_unit(raw_pixels(message))
        guessed = scale == MILLIMETRE
    if not raw_floats or scale == usual:
        depth = metres(message)
        if scale is not None and scale != usual:
            depth *= np.float32(scale / usual)
        return depth, scale or usual, False
    values = raw_pixels(message)
    if values.ndim != 2:
        return metres(message), usual, False  # `metres` raises the fitting error
    with np.errstate(over="ignore", invalid="ignore"):
        depth = values.astype(np.float32) * np.float32(scale or usual)
        depth[~(depth > 0)] = np.nan
    return depth, scale or usual, guessed


def _float_unit(values: Pixels) -> float | None:
    """Metres per unit of a float depth image, from its median; None if that is ambiguous."""
    values = values[SPARSE]
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size:
        return None
    if (usual := np.median(values)) < MOST_METRES:
        return 1.0
    return MILLIMETRE if _ROOM_IN_MILLIMETRES[0] <= usual <= _ROOM_IN_MILLIMETRES[1] else None
