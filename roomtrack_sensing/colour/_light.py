"""How much brighter a picture is than its camera's background, by row and channel.

Exposure and flickering lamps change the whole picture. A rolling shutter turns flicker into bands.
"""

import numpy as np

from roomtrack_core.arrays import Floats, Pixels
from roomtrack_core.jit import kernel

CLIPPED = 250
"""The level from which a pixel may in truth be any brighter."""
_LEAST_GAIN, _LEAST_BAND = 0.03, 0.05
"""The least relative changes that are corrected: of the whole picture, and of a tenth of its rows."""
_ROWS, _COLUMNS = 4, 16
"""Pixels between the samples."""
_FEWEST = 0.02
"""The share of the samples that must be unclipped."""
_BLACK = 4.0
"""Added to both sides of a ratio of brightness, so that black pixels do not decide it."""
_PARTS = 3
"""Parts of a row, which must all change the same way for a flicker band. People change only some."""


def gains(now: Pixels, mean: Floats) -> Floats:
    """The ratio of the picture to the background, by channel and row. Both are planar."""
    ratios = _ratios(now, mean)
    whole = np.array([_median(own[:: _COLUMNS // _ROWS].ravel()) for own in ratios])
    gain = np.ones((3, now.shape[1]), np.float32)
    bands = _bands(ratios[1] / np.float32(whole[1]))
    if np.count_nonzero(np.abs(bands - 1) > _LEAST_BAND) > len(bands) / 10:
        return gain * np.outer(
            whole, np.interp(np.arange(now.shape[1]) / _ROWS, np.arange(len(bands)), bands)
        ).astype(np.float32)
    return gain * np.where(np.abs(whole - 1) > _LEAST_GAIN, whole, 1.0).astype(np.float32)[:, None]


@kernel
def _ratios(now: Pixels, mean: Floats) -> Floats:
    """Sampled ratios of the picture to the model; NaN where either is clipped."""
    rows, columns = range(0, now.shape[1], _ROWS), range(0, now.shape[2], _COLUMNS)
    ratios = np.empty((3, len(rows), len(columns)), np.float32)
    for channel in range(3):
        for row, y in enumerate(rows):
            for column, x in enumerate(columns):
                seen, known = now[channel, y, x], mean[channel, y, x]
                is_clipped = seen >= CLIPPED or CLIPPED <= known <= 255
                ratios[channel, row, column] = (
                    np.nan if is_clipped else (seen + _BLACK) / (known + _BLACK)
                )
    return ratios


@kernel
def _median(ratios: Floats) -> float:
    """The median of the ratios that are not NaN; one if there are too few."""
    known = ratios[ratios > 0]
    return float(np.median(known)) if len(known) > _FEWEST * len(ratios) else 1.0


@kernel
def _bands(ratios: Floats) -> Floats:
    """By sampled row, its median if all its parts have changed the same way, and else one."""
    bands = np.ones(len(ratios))
    for row in range(len(ratios)):
        above = below = 0
        for part in range(_PARTS):
            own = ratios[
                row, part * ratios.shape[1] // _PARTS : (part + 1) * ratios.shape[1] // _PARTS
            ]
            lead = 0
            for ratio in own:
                lead += (ratio > 1.01) - (ratio < 0.99)
            above, below = above + (lead > 0), below + (lead < 0)
        if max(above, below) == _PARTS:
            bands[row] = _median(ratios[row])
    return bands
