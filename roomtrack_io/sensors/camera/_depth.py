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
    """Depth, with what the checks need to know of how it came."""

    scale: float = 1.0
    """The metres for which each unit of the image was taken."""
    guessed: bool = False
    """Whether that is neither the room file's nor the encoding's."""


def scaled_metres(message: Any, scale: float | None, units: Units) -> tuple[Floats, float, bool]:
    """The last three fields of `ScaledDepth`, for a `scale` that the room file may give."""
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
        return metres(message), usual, False  # which says what is wrong
    with np.errstate(over="ignore", invalid="ignore"):
        depth = values.astype(np.float32) * np.float32(scale or usual)
        depth[~(depth > 0)] = np.nan
    return depth, scale or usual, guessed


def _float_unit(values: Pixels) -> float | None:
    """None until a frame leaves no doubt."""
    values = values[SPARSE]
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size:
        return None
    if (usual := np.median(values)) < MOST_METRES:
        return 1.0
    return MILLIMETRE if _ROOM_IN_MILLIMETRES[0] <= usual <= _ROOM_IN_MILLIMETRES[1] else None
