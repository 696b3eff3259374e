"""The floor that someone takes up: a disc, or a row of discs for someone who lies."""

import cmath
import math

import numpy as np

from roomtrack_core.tracks import Track

_UPRIGHT_RADIUS = 0.25
"""Metres of a body's half length that one disc stands for."""
_DISC_SPACING = 0.25
"""Metres at most between the discs of a row."""
_STOOPED = 1.35
"""Height in metres of a head's centre below which a person is not upright."""
_LONGEST = 2.0
"""Upper limit in metres on a person's half length."""


def is_lying(track: Track) -> bool:
    """Whether it is a person whose footprint is longer than their height."""
    return (
        track.kind == "person"
        and track.semi_axes[0] > max(track.height / 2, _UPRIGHT_RADIUS)
        and track.height > 0
    )


def is_down(track: Track) -> bool:
    """Whether it lies, or is of a head that is lower than an adult's who stands."""
    return is_lying(track) or 0 < track.z < _STOOPED


def disc_centres(track: Track) -> list[complex]:
    """The centres of a track's discs: one, or a row along the long axis if it is lying."""
    centre = complex(track.x, track.y)
    if not is_lying(track) or not math.isfinite(track.yaw):
        return [centre]
    reach = min(track.semi_axes[0], _LONGEST) - _UPRIGHT_RADIUS / 2
    along = np.linspace(-reach, reach, 1 + math.ceil(2 * reach / _DISC_SPACING))
    return [centre + step * cmath.exp(1j * track.yaw) for step in along.tolist()]
